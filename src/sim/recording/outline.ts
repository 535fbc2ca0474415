import { SAMPLE_MS, type Scenario, traceSignals } from '../../model/scenario/scenario.ts';
import { type Block, type Sink, samplesOf, stateSignals } from './block.ts';

/** From this time on, an agent was in the state with this index among AGENT_STATES. */
export interface Spell {
  readonly fromMs: number;
  readonly state: number;
}

/** The least and the greatest sample of one part of a run, and which came first. Both are NaN if it has none. */
interface Extremes {
  low: number;
  high: number;
  rises: boolean;
}

/** Further changes of state within one part replace the last. */
const SPELLS_PER_PART = 8;

/** What a plot needs of a run: each signal's extremes in so many equal parts, so that no spike is lost, and the agents' states. */
export class Outline implements Sink {
  private readonly samples: number;
  private readonly parts: number;
  private readonly extremes: ReadonlyMap<string, Extremes[]>;
  private readonly spells: ReadonlyMap<string, Spell[]>;

  constructor(scenario: Scenario, mostParts: number) {
    this.samples = samplesOf(scenario);
    this.parts = Math.min(this.samples, mostParts);
    const empty = (): Extremes[] =>
      Array.from({ length: this.parts }, () => ({ low: Number.NaN, high: Number.NaN, rises: true }));
    this.extremes = new Map(traceSignals(scenario.fleet.site).map((signal) => [signal, empty()]));
    this.spells = new Map(stateSignals(scenario).map((signal) => [signal, []]));
  }

  /** For each part, its extremes in the order in which they came. */
  pairsOf(signal: string): number[][] {
    return (this.extremes.get(signal) ?? []).map(({ low, high, rises }) => (rises ? [low, high] : [high, low]));
  }

  spellsOf(signal: string): readonly Spell[] {
    return this.spells.get(signal) ?? [];
  }

  take(block: Block): void {
    for (const [signal, extremes] of this.extremes) this.widen(extremes, block.column(signal), block);
    for (const [signal, spells] of this.spells) this.follow(spells, block.column(signal), block);
  }

  private partOf(sample: number): number {
    return Math.floor((sample * this.parts) / this.samples);
  }

  private widen(extremes: Extremes[], column: Float64Array, { first, rows }: Block): void {
    for (let i = 0; i < rows; i++) {
      const [part, value] = [extremes[this.partOf(first + i)], column[i]];
      if (Number.isNaN(part.low)) part.low = part.high = value;
      if (value < part.low || value > part.high) part.rises = value > part.high;
      if (value < part.low) part.low = value;
      if (value > part.high) part.high = value;
    }
  }

  private follow(spells: Spell[], column: Float64Array, { first, rows }: Block): void {
    for (let i = 0, state = spells.at(-1)?.state; i < rows; i++) {
      if (column[i] === state) continue;
      state = column[i];
      const earlier = spells.at(-SPELLS_PER_PART);
      if (earlier && this.partOf(earlier.fromMs / SAMPLE_MS) === this.partOf(first + i)) spells.pop();
      spells.push({ fromMs: (first + i) * SAMPLE_MS, state });
    }
  }
}
