import { SAMPLE_MS } from '../../model/scenario/scenario.ts';
import type { Block, Sink } from './block.ts';

/** How well a circuit followed its target, by PJM's rules for regulation. Each part is from 0 to 1. */
export interface Score {
  readonly score: number;
  readonly correlation: number;
  readonly delay: number;
  readonly precision: number;
}

const ROWS_PER_SAMPLE = 10_000 / SAMPLE_MS;
/** Five minutes of samples: the window, and the longest delay. */
const WINDOW = 30;

/**
 * Collects a circuit's target and import as means over 10 s, from the sample `first` up to `end`.
 * @internal
 */
export class Scorer implements Sink {
  private readonly asked: number[] = [];
  private readonly given: number[] = [];
  private readonly sums = { asked: 0, given: 0, rows: 0 };

  constructor(
    readonly circuit: string,
    private readonly first: number,
    private readonly end: number,
  ) {}

  take(block: Block): void {
    const { sums } = this;
    const [target, power] = [block.column(`${this.circuit}.target`), block.column(`${this.circuit}.power`)];
    for (let i = Math.max(0, this.first - block.first); i < Math.min(block.rows, this.end - block.first); i++) {
      sums.asked += target[i];
      sums.given += power[i];
      if (++sums.rows < ROWS_PER_SAMPLE) continue;
      if (!Number.isNaN(sums.asked)) {
        this.asked.push(sums.asked / ROWS_PER_SAMPLE);
        this.given.push(sums.given / ROWS_PER_SAMPLE);
      }
      sums.asked = sums.given = sums.rows = 0;
    }
  }

  score(): Score | undefined {
    return scoreOf(this.asked, this.given);
  }
}

/**
 * The signal is the target's distance from the middle of its own range, so that a base load cannot flatter the
 * precision. Undefined unless the target is set, and varies, for five minutes.
 * @internal
 */
export function scoreOf(asked: readonly number[], given: readonly number[]): Score | undefined {
  const middle =
    (asked.reduce((a, b) => Math.min(a, b), Infinity) + asked.reduce((a, b) => Math.max(a, b), -Infinity)) / 2;
  const size = mean(asked.map((value) => Math.abs(value - middle)));
  if (asked.length < WINDOW || !(size > 0)) return undefined;
  const precision = Math.max(0, 1 - mean(asked.map((value, i) => Math.abs(given[i] - value))) / size);

  const windows: { correlation: number; delay: number }[] = [];
  for (let first = 0; first + WINDOW <= asked.length; first++) {
    const signal = asked.slice(first, first + WINDOW);
    // A signal that stands still correlates with nothing.
    if (signal.every((value) => value === signal[0])) continue;
    let best = { correlation: 0, delay: 0 };
    for (let shift = 0; shift <= WINDOW && first + shift + WINDOW <= given.length; shift++) {
      const correlation = pearson(signal, given, first + shift);
      const delay = 1 - shift / WINDOW;
      if (correlation > 0 && correlation + delay > best.correlation + best.delay) best = { correlation, delay };
    }
    windows.push(best);
  }
  const [correlation, delay] = [mean(windows.map((one) => one.correlation)), mean(windows.map((one) => one.delay))];
  return { score: (correlation + delay + precision) / 3, correlation, delay, precision };
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** `b` counts from `start` on. */
function pearson(a: readonly number[], b: readonly number[], start: number): number {
  let [meanA, meanB, ab, aa, bb] = [0, 0, 0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    meanA += a[i];
    meanB += b[start + i];
  }
  for (let i = 0; i < a.length; i++) {
    const x = a[i] - meanA / a.length;
    const y = b[start + i] - meanB / a.length;
    ab += x * y;
    aa += x * x;
    bb += y * y;
  }
  return ab / Math.sqrt(aa * bb);
}
