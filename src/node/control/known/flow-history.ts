import { MeterField } from '../protocol.ts';

const ENTRIES = 256;
/** Censuses within this time share an entry. */
const ENTRY_MS = 100;

/** Where the sum of a circuit's devices has been, so that a meter's reading can be held against the same moment. */
export class FlowHistory {
  /** Set these before `find` or `widen`. */
  fromMs = -0;
  toMs = -0;
  /** What `find` found: the least and the most that the sum may have been, and the load estimate at the start. */
  low = -0;
  high = -0;
  load = -0;
  /** The sum as it was last read before the end. */
  measured = -0;
  /** Each entry covers the time from its own until the next one's. */
  private readonly timesMs = new Float64Array(ENTRIES);
  private readonly lows = new Float64Array(ENTRIES);
  private readonly highs = new Float64Array(ENTRIES);
  private readonly loads = new Float64Array(ENTRIES);
  private readonly sums = new Float64Array(ENTRIES);
  private newest = 0;
  private count = 0;

  /** Takes a census, whose meter fields start at `at`. The first stands for all earlier time too. */
  add(report: Float64Array, at: number, census: { readonly timeMs: number }, before: { readonly load: number }): void {
    const { timesMs, lows, highs } = this;
    if (this.count > 1) this.include(report, at);
    if (this.count > 1 && census.timeMs < timesMs[this.newest] + ENTRY_MS) return;
    this.newest = (this.newest + 1) % ENTRIES;
    this.count = Math.min(ENTRIES, this.count + 1);
    timesMs[this.newest] = census.timeMs;
    lows[this.newest] = Number.POSITIVE_INFINITY;
    highs[this.newest] = Number.NEGATIVE_INFINITY;
    this.loads[this.newest] = before.load;
    this.sums[this.newest] = report[at + MeterField.measured];
    this.include(report, at);
  }

  /** Returns whether the history reaches back to `fromMs`. */
  find(): boolean {
    this.low = Number.POSITIVE_INFINITY;
    this.high = Number.NEGATIVE_INFINITY;
    for (let back = 0; back < this.count; back++) {
      const entry = (this.newest + ENTRIES - back) % ENTRIES;
      if (this.timesMs[entry] > this.toMs && back + 1 < this.count) continue;
      if (this.low > this.high) this.measured = this.sums[entry];
      this.low = Math.min(this.low, this.lows[entry]);
      this.high = Math.max(this.high, this.highs[entry]);
      this.load = this.loads[entry];
      if (this.timesMs[entry] <= this.fromMs) return true;
    }
    return false;
  }

  /** Devices have moved unforeseen, at some time since `fromMs`. */
  widen(report: Float64Array, at: number): void {
    for (let back = 1; back < this.count; back++) {
      const entry = (this.newest + ENTRIES - back) % ENTRIES;
      this.lows[entry] -= report[at + MeterField.surpriseDown];
      this.highs[entry] += report[at + MeterField.surpriseUp];
      if (this.timesMs[entry] <= this.fromMs) return;
    }
  }

  private include(report: Float64Array, at: number): void {
    this.lows[this.newest] = Math.min(this.lows[this.newest], report[at + MeterField.likelyLow]);
    this.highs[this.newest] = Math.max(this.highs[this.newest], report[at + MeterField.likelyHigh]);
  }
}
