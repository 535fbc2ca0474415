import type { Pace } from '../../pace.ts';

const PARTS = 6;

/** The least and the most that a value has been over at least the last `spanMs`, which may change. */
export class RecentRange {
  low = Number.POSITIVE_INFINITY;
  high = Number.NEGATIVE_INFINITY;
  private readonly lows = new Float64Array(PARTS + 1).fill(Number.POSITIVE_INFINITY);
  private readonly highs = new Float64Array(PARTS + 1).fill(Number.NEGATIVE_INFINITY);
  private part = 0;
  private ticksInPart = 0;

  constructor(
    private readonly window: { readonly spanMs: number },
    private readonly pace: Pace,
  ) {}

  /** Runs once a step. */
  add(now: { readonly low: number; readonly high: number }): void {
    this.ticksInPart += this.pace.ticks;
    if (this.ticksInPart * this.pace.tickMs * PARTS >= this.window.spanMs) this.nextPart();
    this.lows[this.part] = Math.min(this.lows[this.part], now.low);
    this.highs[this.part] = Math.max(this.highs[this.part], now.high);
    this.low = Math.min(this.low, now.low);
    this.high = Math.max(this.high, now.high);
  }

  clear(): void {
    this.lows.fill(Number.POSITIVE_INFINITY);
    this.highs.fill(Number.NEGATIVE_INFINITY);
    this.nextPart();
  }

  private nextPart(): void {
    const { lows, highs } = this;
    const fullParts = Math.min(PARTS, Math.ceil(this.window.spanMs / this.pace.tickMs)) | 0;
    this.ticksInPart = 0;
    this.part = (this.part + 1) % lows.length;
    lows[this.part] = this.low = Number.POSITIVE_INFINITY;
    highs[this.part] = this.high = Number.NEGATIVE_INFINITY;
    for (let back = 1; back <= fullParts; back++) {
      const part = (this.part + lows.length - back) % lows.length;
      this.low = Math.min(this.low, lows[part]);
      this.high = Math.max(this.high, highs[part]);
    }
  }
}
