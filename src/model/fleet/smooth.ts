import {
  type Curve,
  type Expression,
  scaled,
  segmentAt,
  slopeOf,
  substituted,
  variable,
} from '../expression/expression.ts';
import type { Constraint, FleetModel, Range, Variable } from './fleet.ts';

export interface Unknown extends Range {
  readonly agent: number;
}

/** A fleet's problem in which every function is smooth. Its expressions are over unknowns, not variables. */
export interface SmoothProblem {
  readonly unknowns: readonly Unknown[];
  /** Each variable of the fleet is the sum of these unknowns. */
  readonly parts: readonly (readonly number[])[];
  /** Each agent's cost, up to a constant. */
  readonly costs: readonly (readonly Expression[])[];
  readonly constraints: readonly Constraint[];
}

/** A variable with a piecewise-linear cost becomes one unknown per segment. */
export function smoothed(fleet: FleetModel): SmoothProblem {
  const unknowns: Unknown[] = [];
  const segmentCosts = fleet.agents.map((): Expression[] => []);
  const parts = fleet.variables.map((whole, index) => {
    const curves = fleet.agents[whole.agent].curves.filter((curve) => curve.variable === index);
    return segmentsOf(whole, curves).map(({ slope, ...range }) => {
      const unknown = unknowns.push({ ...range, agent: whole.agent }) - 1;
      if (slope !== 0) segmentCosts[whole.agent].push(scaled(slope, variable(unknown)));
      return unknown;
    });
  });
  const sumOf = (index: number): Expression =>
    parts[index].length === 1 ? variable(parts[index][0]) : { kind: 'sum', terms: parts[index].map(variable) };
  const rewritten = (terms: readonly Expression[]): Expression[] => terms.map((term) => substituted(term, sumOf));
  return {
    unknowns,
    parts,
    costs: fleet.agents.map(({ cost }, agent) => [...rewritten(cost), ...segmentCosts[agent]]),
    constraints: fleet.constraints.map((constraint) => ({ ...constraint, terms: rewritten(constraint.terms) })),
  };
}

/** Where the sum of a variable's curves bends inside its range, and its slope before, between and after those. */
export function piecesOf({ min, max }: Range, curves: readonly Curve[]): { kinks: number[]; slopes: number[] } {
  const slopeFrom = (x: number): number => curves.reduce((sum, curve) => sum + slopeOf(curve, segmentAt(curve, x)), 0);
  const corners = curves.flatMap(({ points }) => points.slice(1, -1).map(([x]) => x));
  const kinks = [...new Set(corners)].filter((x) => x > min && x < max).sort((a, b) => a - b);
  return { kinks, slopes: [min, ...kinks].map(slopeFrom) };
}

/** The first segment runs from min to the first kink, and each later one from 0 to its length. */
function segmentsOf(whole: Variable, curves: readonly Curve[]): (Range & { slope: number })[] {
  const { min, max, start, givenStart, scale } = whole;
  const { kinks, slopes } = piecesOf(whole, curves);
  if (kinks.length === 0) return [{ min, max, start, givenStart, scale, slope: slopes[0] }];
  const low = Math.max(min, Math.min(kinks[0], start) - scale);
  const high = Math.min(max, Math.max(kinks[kinks.length - 1], start) + scale);
  // Every segment starts equally full, so that they add up to the variable's start.
  const share = (start - low) / (high - low);
  return [min, ...kinks].map((from, k) => {
    const length = (kinks[k] ?? high) - (k === 0 ? low : from);
    const to = kinks[k] ?? max;
    const range =
      k === 0 ? { min, max: to, start: low + share * length } : { min: 0, max: to - from, start: share * length };
    return { ...range, scale: length, slope: slopes[k] };
  });
}
