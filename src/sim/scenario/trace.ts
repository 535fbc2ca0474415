import { InputError } from '../../model/input-error.ts';
import { describeBytes, freeBytes } from '../../model/memory.ts';
import { type Scenario, TRACE_PERIOD_MS, traceSignals } from '../../model/scenario/scenario.ts';

const CSV_ROWS_PER_CHUNK = 2000;
/** What the agents, the verdicts and the report need beside the trace. */
const SPARE_BYTES = 256 * 2 ** 20;
const SURELY_FITS = 16 * 2 ** 20;

/** What happened, with a row every 100 ms. A target that is not set is NaN. */
export class Trace {
  readonly rows: number;
  /** The trace's signals, and then each agent's `<id>.state`, as an index among AGENT_STATES. */
  readonly columns: ReadonlyMap<string, Float64Array | Uint8Array>;
  private readonly signals: readonly string[];

  /** Throws an `InputError` if there is no memory for it. */
  constructor({ file, fleet, durationMs }: Scenario) {
    this.rows = 1 + Math.floor(durationMs / TRACE_PERIOD_MS);
    this.signals = traceSignals(fleet.site);
    const [bytes, free] = [this.rows * (8 * this.signals.length + fleet.agents.length), freeBytes() - SPARE_BYTES];
    if (bytes > Math.max(SURELY_FITS, free)) {
      const needs = `Its trace of ${this.signals.length} signals needs ${describeBytes(bytes)} of memory`;
      const hours = Math.floor((10 * Math.max(0, free / bytes) * durationMs) / 3_600_000) / 10;
      const message = `duration: ${needs}, and this process has ${describeBytes(free)}. Shorten it to ${hours} h.`;
      throw new InputError({ file, message });
    }
    this.columns = new Map<string, Float64Array | Uint8Array>([
      ...this.signals.map((signal) => [signal, new Float64Array(this.rows)] as const),
      ...fleet.agents.map(({ id }) => [`${id}.state`, new Uint8Array(this.rows)] as const),
    ]);
  }

  column(signal: string): ArrayLike<number> {
    return this.columns.get(signal) as ArrayLike<number>;
  }

  /** The CSV text, in pieces. */
  *csv(): Generator<string> {
    yield `${['time', ...this.signals].map(csvText).join(',')}\n`;
    const columns = this.signals.map((signal) => this.column(signal));
    for (let first = 0; first < this.rows; first += CSV_ROWS_PER_CHUNK) {
      const lines: string[] = [];
      for (let row = first; row < Math.min(this.rows, first + CSV_ROWS_PER_CHUNK); row++) {
        const cells = columns.map((column) =>
          Number.isNaN(column[row]) ? '' : Math.round(column[row] * 1e4) / 1e4 + 0,
        );
        lines.push(`${(row * TRACE_PERIOD_MS) / 1000},${cells.join(',')}\n`);
      }
      yield lines.join('');
    }
  }
}

/** A spreadsheet would run a heading that starts like a formula. */
function csvText(text: string): string {
  const safe = /^[=+\-@]/.test(text) ? `'${text}` : text;
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
