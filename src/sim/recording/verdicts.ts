import {
  dimensionOfSignal,
  type Expectation,
  SAMPLE_MS,
  SCORES,
  type Scenario,
} from '../../model/scenario/scenario.ts';
import { AGENT_STATES } from '../../model/scenario/schema.ts';
import { type Block, type Sink, samplesOf } from './block.ts';
import { type Score, Scorer } from './score.ts';

export interface Verdict {
  /** The expectation in words, and its line in the scenario. */
  readonly expectation: string;
  readonly line: number;
  readonly passed: boolean;
  /** What was seen. */
  readonly detail: string;
}

/** @internal */
export interface Judge extends Sink {
  verdict(): Verdict;
}

const round = (value: number): number => Number(value.toFixed(3)) + 0;

/**
 * It looks at the samples from `from` up to `to`. The one at `to` already shows what happens then, unless it is the last.
 * @internal
 */
export function judgeOf(expectation: Expectation, scenario: Scenario): Judge {
  const { signal, fromMs, toMs } = expectation;
  const samples = samplesOf(scenario);
  const first = Math.ceil(fromMs / SAMPLE_MS);
  const end = toMs >= (samples - 1) * SAMPLE_MS ? samples : Math.ceil(toMs / SAMPLE_MS);
  const part = SCORES.find((one) => signal.endsWith(`.${one}`));
  return part ? scoreJudge(expectation, part, first, end) : new SignalJudge(expectation, first, end);
}

class SignalJudge implements Judge {
  private least = Number.POSITIVE_INFINITY;
  private most = Number.NEGATIVE_INFINITY;
  /** The sample at which it last left its bounds, or -1 while it is within them. */
  private since = -1;
  private breach: string | undefined = undefined;

  constructor(
    private readonly expectation: Expectation,
    private readonly first: number,
    private readonly end: number,
  ) {}

  take(block: Block): void {
    const { signal, min, max, graceMs } = this.expectation;
    const column = block.column(signal);
    const end = Math.min(this.end, block.first + block.rows);
    for (let row = Math.max(this.first, block.first); row < end && this.breach === undefined; row++) {
      const value = column[row - block.first];
      this.least = Math.min(this.least, value);
      this.most = Math.max(this.most, value);
      if (value >= min && value <= max) this.since = -1;
      else if (this.since < 0) this.since = row;
      if (this.since < 0 || (row - this.since) * SAMPLE_MS < graceMs) continue;
      const earlier = this.since < row ? `, and outside since ${timeOf(this.since)}` : '';
      this.breach = `It was ${this.show(value)} at ${timeOf(row)}${earlier}.`;
    }
  }

  verdict(): Verdict {
    const { expectation, least, most, breach } = this;
    const ofState = least === most ? 'It was throughout.' : 'It was, within the grace.';
    const detail = breach ?? (this.isState ? ofState : `It was from ${this.show(least)} to ${this.show(most)}.`);
    return { expectation: expectation.text, line: expectation.line, passed: breach === undefined, detail };
  }

  private get isState(): boolean {
    return this.expectation.signal.endsWith('.state');
  }

  private show(value: number): string {
    const unit = { share: ' %', current: ' A', power: ' kW' }[dimensionOfSignal(this.expectation.signal)];
    return this.isState ? AGENT_STATES[value] : Number.isNaN(value) ? 'not set' : round(value) + unit;
  }
}

function timeOf(sample: number): string {
  return `${(sample * SAMPLE_MS) / 1000} s`;
}

function scoreJudge(
  { text, line, signal, min, max }: Expectation,
  part: keyof Score,
  first: number,
  end: number,
): Judge {
  const scorer = new Scorer(signal.slice(0, -part.length - 1), first, end);
  return {
    take: (block) => scorer.take(block),
    verdict(): Verdict {
      const value = scorer.score()?.[part];
      const detail =
        value === undefined
          ? 'There is no score without five minutes of a target that varies.'
          : `It was ${round(value)}.`;
      return { expectation: text, line, passed: value !== undefined && value >= min && value <= max, detail };
    },
  };
}
