import { InputError } from '../../model/input-error.ts';
import { describeBytes, freeBytes } from '../../model/memory.ts';
import type { Scenario } from '../../model/scenario/scenario.ts';
import type { Block, Sink } from './block.ts';
import { TraceRows } from './trace-rows.ts';

/** What the agents and the verdicts need beside the trace. */
const SPARE_BYTES = 256 * 2 ** 20;
const SURELY_FITS = 16 * 2 ** 20;

/** A whole trace, in memory. */
export class Trace implements Sink {
  readonly columns: Record<string, Float64Array>;
  private readonly rows: TraceRows;

  /** Throws an `InputError` if there is no memory for it. */
  constructor(
    scenario: Scenario,
    private readonly signals: readonly string[],
  ) {
    const { file, durationMs, tracePeriodMs } = scenario;
    const rows = 1 + Math.floor(durationMs / tracePeriodMs);
    const [bytes, free] = [8 * rows * signals.length, freeBytes() - SPARE_BYTES];
    const room = Math.max(SURELY_FITS, free);
    if (bytes > room) {
      const needs = `Its trace of ${signals.length} signals needs ${describeBytes(bytes)} of memory`;
      const seconds = Math.ceil((tracePeriodMs * bytes) / room / 1000);
      const advice = `Shorten it, or give it a "tracePeriod" of ${seconds} s or more.`;
      throw new InputError({
        file,
        message: `duration: ${needs}, and this process has ${describeBytes(free)}. ${advice}`,
      });
    }
    this.rows = new TraceRows(scenario, signals);
    this.columns = Object.fromEntries(signals.map((signal) => [signal, new Float64Array(rows)]));
  }

  take(block: Block): void {
    const { rows } = this;
    rows.take(block);
    for (const [k, signal] of this.signals.entries())
      this.columns[signal].set(rows.columns[k].subarray(0, rows.rows), rows.first);
  }
}
