import { SAMPLE_MS, type Scenario, traceSignals } from '../../model/scenario/scenario.ts';

export const BLOCK_ROWS = 1000;

/** Takes a run's samples as they come, and keeps what it needs of them. So a long run takes no more memory than a short one. */
export interface Sink {
  take(block: Block): void;
}

/** The newest samples of a run, one row every 100 ms. A target that is not set is NaN. */
export class Block {
  /** The rows of the whole run. */
  readonly allRows: number;
  /** Which of those is its first, and how many it holds. */
  first = 0;
  rows = 0;
  /** Column after column: the trace's signals, and then each agent's `<id>.state`, as an index among AGENT_STATES. */
  readonly values: Float64Array;
  private readonly columns: ReadonlyMap<string, Float64Array>;

  constructor(scenario: Scenario) {
    const names = [...traceSignals(scenario.fleet.site), ...stateSignals(scenario)];
    this.allRows = samplesOf(scenario);
    this.values = new Float64Array(BLOCK_ROWS * names.length);
    this.columns = new Map(names.map((name, k) => [name, this.values.subarray(BLOCK_ROWS * k, BLOCK_ROWS * (k + 1))]));
  }

  get isLast(): boolean {
    return this.first + this.rows === this.allRows;
  }

  column(signal: string): Float64Array {
    return this.columns.get(signal) as Float64Array;
  }
}

export function samplesOf({ durationMs }: Scenario): number {
  return 1 + Math.floor(durationMs / SAMPLE_MS);
}

export function stateSignals({ fleet }: Scenario): string[] {
  return fleet.agents.map(({ id }) => `${id}.state`);
}
