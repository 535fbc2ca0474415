import type { Layout, Update } from '../api.ts';

/** Redraws a panel. The update's samples are all that the page has. */
export type Show = (update: Update) => void;

/** One part of the page. It builds its elements once, and is then shown every update. */
export type Panel = (layout: Layout) => Show;
