import { dimensionOfSignal, SAMPLE_MS, type Scenario } from '../../model/scenario/scenario.ts';
import { BLOCK_ROWS, type Block } from './block.ts';

/** Turns samples into the rows of a trace. A power or a current is the mean over its row's period, and all else is as at its start. */
export class TraceRows {
  /** The rows that the last block completed: which of the trace's is their first, and how many they are. */
  first = 0;
  rows = 0;
  readonly columns: readonly Float64Array[];
  private readonly samplesPerRow: number;
  /** For each signal, what the row under way has so far. */
  private readonly sums: Float64Array;
  private readonly counts: Float64Array;

  constructor(
    { tracePeriodMs }: Scenario,
    private readonly signals: readonly string[],
  ) {
    this.samplesPerRow = tracePeriodMs / SAMPLE_MS;
    this.columns = signals.map(() => new Float64Array(BLOCK_ROWS));
    this.sums = new Float64Array(signals.length);
    this.counts = new Float64Array(signals.length);
  }

  take(block: Block): void {
    this.first += this.rows;
    this.rows = block.rows;
    for (const [k, signal] of this.signals.entries()) {
      if (this.samplesPerRow === 1) this.columns[k].set(block.column(signal));
      else this.average(block, k, dimensionOfSignal(signal) !== 'share' && !signal.endsWith('.state'));
    }
  }

  private average(block: Block, k: number, isMean: boolean): void {
    const { samplesPerRow } = this;
    const [samples, column] = [block.column(this.signals[k]), this.columns[k]];
    let [sum, count, rows] = [this.sums[k], this.counts[k], 0];
    for (let i = 0, place = block.first % samplesPerRow; i < block.rows; i++) {
      if ((isMean || place === 0) && !Number.isNaN(samples[i])) {
        sum += samples[i];
        count++;
      }
      if (++place < samplesPerRow && !(i === block.rows - 1 && block.isLast)) continue;
      column[rows++] = sum / count;
      sum = count = place = 0;
    }
    [this.sums[k], this.counts[k], this.rows] = [sum, count, rows];
  }
}
