import { dimensionOfSignal, type Expectation, TRACE_PERIOD_MS } from '../../model/scenario/scenario.ts';
import { AGENT_STATES } from '../../model/scenario/schema.ts';
import { type Score, scoreOf } from './score.ts';
import type { Trace } from './trace.ts';

export interface Verdict {
  /** The expectation in words, and its line in the scenario. */
  readonly expectation: string;
  readonly line: number;
  readonly passed: boolean;
  /** What was seen. */
  readonly detail: string;
}

const round = (value: number): number => Number(value.toFixed(3)) + 0;

/** It looks at the rows from `from` up to `to`. The row at `to` already shows what happens then, unless it is the last. */
export function judge(expectation: Expectation, trace: Trace): Verdict {
  const { text, line, signal, fromMs, toMs } = expectation;
  const first = Math.ceil(fromMs / TRACE_PERIOD_MS);
  const atEnd = toMs >= (trace.rows - 1) * TRACE_PERIOD_MS;
  const end = atEnd ? trace.rows : Math.ceil(toMs / TRACE_PERIOD_MS);
  const judged = trace.columns.has(signal) ? judgeSignal : judgeScore;
  return { expectation: text, line, ...judged(expectation, trace, first, end) };
}

type Finding = Pick<Verdict, 'passed' | 'detail'>;

function judgeSignal({ signal, min, max, graceMs }: Expectation, trace: Trace, first: number, end: number): Finding {
  const column = trace.column(signal);
  const isState = column instanceof Uint8Array;
  const unit = { share: ' %', current: ' A', power: ' kW' }[dimensionOfSignal(signal)];
  const show = (value: number): string =>
    isState ? AGENT_STATES[value] : Number.isNaN(value) ? 'not set' : round(value) + unit;
  let [least, most, since] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, -1];
  for (let row = first; row < end; row++) {
    const value = column[row];
    [least, most] = [Math.min(least, value), Math.max(most, value)];
    if (value >= min && value <= max) since = -1;
    else if (since < 0) since = row;
    if (since < 0 || (row - since) * TRACE_PERIOD_MS < graceMs) continue;
    const at = (one: number): string => `${(one * TRACE_PERIOD_MS) / 1000} s`;
    return {
      passed: false,
      detail: `It was ${show(value)} at ${at(row)}${since < row ? `, and outside since ${at(since)}` : ''}.`,
    };
  }
  if (isState) return { passed: true, detail: least === most ? 'It was throughout.' : 'It was, within the grace.' };
  return { passed: true, detail: `It was from ${show(least)} to ${show(most)}.` };
}

function judgeScore({ signal, min, max }: Expectation, trace: Trace, first: number, end: number): Finding {
  const dot = signal.lastIndexOf('.');
  const [circuit, part] = [signal.slice(0, dot), signal.slice(dot + 1) as keyof Score];
  const value = scoreOf(trace.column(`${circuit}.target`), trace.column(`${circuit}.power`), first, end)?.[part];
  if (value === undefined)
    return { passed: false, detail: 'There is no score without five minutes of a target that varies.' };
  return { passed: value >= min && value <= max, detail: `It was ${round(value)}.` };
}
