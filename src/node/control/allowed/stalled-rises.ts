import { Sum } from '../protocol.ts';

/** Each collapse doubles the time constant and adds the first, up to the second. It fades with the third. */
const DAMPING = { stepMs: 250, mostMs: 8000, fadesMs: 30_000 } as const;

/**
 * The rises in one row that other rows hold back, and on which its optimum must not count. Once the optimum has backed
 * off they may no longer be asked for, and so it may swing. The oftener they collapse, the more slowly they count.
 */
export class StalledRises {
  up = -0;
  down = -0;
  private dampingMs = -0;
  private timeMs = -0;

  /** A rise below `leastKW` does not matter. */
  constructor(private readonly leastKW: number) {}

  /** Takes the row's sums of a census. */
  update(sums: Float64Array, census: { readonly timeMs: number }): void {
    const up = sums[Sum.heldUp];
    const down = sums[Sum.heldDown];
    const sinceMs = census.timeMs - this.timeMs;
    const hasCollapsed = Math.max(this.up - 2 * up, this.down - 2 * down) > this.leastKW;
    this.timeMs = census.timeMs;
    this.dampingMs *= Math.max(0, 1 - sinceMs / DAMPING.fadesMs);
    if (hasCollapsed) this.dampingMs = Math.min(DAMPING.mostMs, 2 * this.dampingMs + DAMPING.stepMs);
    const rate = sinceMs >= this.dampingMs ? 1 : sinceMs / this.dampingMs;
    this.up = Math.min(up, this.up + rate * (up - this.up));
    this.down = Math.min(down, this.down + rate * (down - this.down));
  }
}
