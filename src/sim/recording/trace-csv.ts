import { type Scenario, traceSignals } from '../../model/scenario/scenario.ts';
import type { Block, Sink } from './block.ts';
import { TraceRows } from './trace-rows.ts';

/** Writes a trace as CSV text, piece by piece. */
export class TraceCsv implements Sink {
  private readonly rows: TraceRows;

  constructor(
    private readonly scenario: Scenario,
    private readonly write: (text: string) => void,
  ) {
    const signals = traceSignals(scenario.fleet.site);
    this.rows = new TraceRows(scenario, signals);
    write(`${['time', ...signals].map(csvText).join(',')}\n`);
  }

  take(block: Block): void {
    this.rows.take(block);
    const { first, rows, columns } = this.rows;
    let text = '';
    for (let row = 0; row < rows; row++) {
      text += ((first + row) * this.scenario.tracePeriodMs) / 1000;
      for (const column of columns)
        text += Number.isNaN(column[row]) ? ',' : `,${Math.round(column[row] * 1e4) / 1e4 + 0}`;
      text += '\n';
    }
    if (rows > 0) this.write(text);
  }
}

/** A spreadsheet would run a heading that starts like a formula. */
function csvText(text: string): string {
  const safe = /^[=+\-@]/.test(text) ? `'${text}` : text;
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
