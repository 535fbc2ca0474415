import { formatNumber, printable } from '../../model/format.ts';

/** Columns under their headings. A heading that starts with ">" aligns its column to the right. */
export function formatTable(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const all = [headings.map((heading) => heading.replace(/^>/, '')), ...rows];
  const widths = headings.map((_, column) => all.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    headings[column].startsWith('>') ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return all.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** Keeps text as text in HTML, SVG and XML. */
export function escapeMarkup(text: string): string {
  return printable(text).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

const BAR_WIDTH = 24;

/** Where a value stands in its range. */
export function bar({ min, max }: { readonly min: number; readonly max: number }, value: number): string {
  if (!Number.isFinite(max - min) || min === max) return '';
  const filled = Math.round(BAR_WIDTH * Math.min(1, Math.max(0, (value - min) / (max - min))));
  return `${'█'.repeat(filled)}${'·'.repeat(BAR_WIDTH - filled)} ${formatNumber(min)} to ${formatNumber(max)}`;
}
