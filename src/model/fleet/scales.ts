import { contains, type Expression, isLinear, mentioned, pinned } from '../expression/expression.ts';
import { SmoothFunction } from '../expression/smooth-function.ts';
import { LIMITS } from '../limits.ts';
import type { Path, YamlSource } from '../yaml-source.ts';
import type { Constraint, FleetAgent, FleetModel, Parameter, Variable } from './fleet.ts';

export interface DeclaredVariable extends Omit<Variable, 'start' | 'scale'> {
  readonly start: number | undefined;
}

interface Draft {
  readonly agents: readonly FleetAgent[];
  readonly variables: readonly DeclaredVariable[];
  readonly constraints: readonly Omit<Constraint, 'scale'>[];
  readonly parameters: readonly Parameter[];
}

/** A range this many times wider than its constraints suggest, like `max: 1e12`, is a way to write "no limit". */
const NOMINAL_RANGE = 1e4;
/** How far into its range a start is moved, as a share of its scale. The barrier cannot start on a bound. */
const START_MARGIN = 0.05;
const GOLDEN_RATIO = 1.618033988749895;
const PROPAGATION_PASSES = 20;
/** Where else to try, in scales from the first choice, when a function is undefined at a start that we chose. */
const START_OFFSETS = [0, 0.25, -0.25, 0.45, -0.45, 1, -1, 10, -10, 1e3, -1e3];

/** Gives each variable a start and a scale, and each constraint a scale. The scales depend on no cost. */
export function withScales(source: YamlSource, draft: Draft): Pick<FleetModel, 'variables' | 'constraints'> {
  const formulas = [
    ...draft.constraints.map(({ name, terms }) => ({ path: ['constraints', name], terms })),
    ...draft.agents.map(({ id, cost }) => ({ path: ['agents', id, 'cost'], terms: cost })),
  ];
  for (const { path, terms } of formulas) checkCoupling(source, path, terms);
  source.throwIfFaulty();

  const parameters = Float64Array.from(draft.parameters, ({ value }) => value);
  const rows = draft.constraints.map(({ terms }) => new SmoothFunction(pinned(terms, draft.variables)));
  const scales = variableScales(draft.variables, rows, parameters);
  const x = Float64Array.from(draft.variables, (variable, j) =>
    inside(variable, scales[j], firstChoice(variable, scales[j])),
  );
  const constraints = draft.constraints.map((constraint, r) => {
    rows[r].evaluate(x, parameters);
    return { ...constraint, scale: rowScale(rows[r], scales) };
  });

  const delicate = formulas.flatMap(({ path, terms }) =>
    terms
      .filter((term) => !isLinear(term) || contains('parameter', term))
      .map((term) => ({ path, term: new SmoothFunction(pinned([term], draft.variables)) })),
  );
  for (const { term } of delicate) breakSymmetry(term, draft.variables, scales, x, parameters);
  for (const { term } of delicate) moveIntoDomain(term, draft.variables, scales, x, parameters);
  for (const { path, term } of delicate) {
    term.evaluate(x, parameters);
    if (!term.defined) source.report(path, undefinedAt(term, draft.variables, x));
  }
  const variables = draft.variables.map((variable, j) => ({
    ...variable,
    givenStart: variable.start,
    start: x[j],
    scale: scales[j],
  }));
  return { variables, constraints };
}

/** How far the variables can move a row. Its constants do not count: a demand may be far out of reach. */
function rowScale(row: SmoothFunction, scales: Float64Array): number {
  const { slots, gradient, hessian, hessianRows, hessianColumns, magnitude } = row;
  const linear = gradient.reduce((sum, slope, k) => sum + Math.abs(slope) * scales[slots[k]], 0);
  const curved = hessian.reduce(
    (sum, secondDerivative, k) => sum + Math.abs(secondDerivative) * scales[hessianRows[k]] * scales[hessianColumns[k]],
    0,
  );
  return positiveOr(Math.max(linear, curved / 2), positiveOr(magnitude, 1));
}

function checkCoupling(source: YamlSource, path: Path, terms: readonly Expression[]): void {
  if (terms.every((term) => isLinear(term) || mentioned('variable', [term]).length <= LIMITS.coupledVariables)) return;
  source.report(
    path,
    `A nonlinear term may hold at most ${LIMITS.coupledVariables} variables. Give their sum a variable of its own.`,
  );
}

/** A variable's scale is its range. An open one takes the distance that would matter to its constraints. */
function variableScales(
  variables: readonly DeclaredVariable[],
  rows: readonly SmoothFunction[],
  parameters: Float64Array,
): Float64Array {
  const x = Float64Array.from(variables, (variable) => variable.start ?? nearestZero(variable));
  for (const row of rows) row.evaluate(x, parameters);
  const needed = impliedScales(rows, new Float64Array(x.length));
  const scales = Float64Array.from(variables, ({ min, max }, j) => {
    const nominal = needed[j] > 0 && max - min > NOMINAL_RANGE * Math.max(needed[j], Math.abs(x[j]));
    return nominal ? 0 : positiveOr(max - min, 0);
  });
  for (let pass = 0, learned = true; learned && pass < PROPAGATION_PASSES; pass++) {
    learned = false;
    impliedScales(rows, scales).forEach((implied, j) => {
      if (scales[j] > 0 || implied === 0 || variables[j].min === variables[j].max) return;
      scales[j] = Math.max(implied, Math.abs(x[j]));
      learned = true;
    });
  }
  return scales.map((scale, j) => (variables[j].min === variables[j].max ? 0 : scale || Math.abs(x[j]) || 1));
}

/** For each variable, the greatest move that it would need to outweigh the rest of one of its rows. */
function impliedScales(rows: readonly SmoothFunction[], known: Float64Array): Float64Array {
  const implied = new Float64Array(known.length);
  for (const { slots, gradient, magnitude, defined } of rows) {
    if (!defined) continue;
    const size = slots.reduce((most, j, k) => Math.max(most, Math.abs(gradient[k]) * known[j]), magnitude);
    slots.forEach((j, k) => {
      implied[j] = Math.max(implied[j], positiveOr(size / Math.abs(gradient[k]), 0));
    });
  }
  return implied;
}

function firstChoice(variable: DeclaredVariable, scale: number): number {
  const { min, max, start } = variable;
  const zero = nearestZero(variable);
  return start ?? Math.min(max - scale / 2, Math.max(min + scale / 2, zero));
}

function nearestZero({ min, max }: DeclaredVariable): number {
  return Math.min(max, Math.max(min, 0));
}

function inside({ min, max }: DeclaredVariable, scale: number, value: number): number {
  return Math.min(max - START_MARGIN * scale, Math.max(min + START_MARGIN * scale, value));
}

/**
 * Where a term has no slope, as x*y at the origin, no method can tell which way to go. And equal units with concave
 * costs that start level stay level, at the worst dispatch. So each variable is moved by its own amount.
 */
function breakSymmetry(
  term: SmoothFunction,
  variables: readonly DeclaredVariable[],
  scales: Float64Array,
  x: Float64Array,
  parameters: Float64Array,
): void {
  term.evaluate(x, parameters);
  const flat = term.hessian.length > 0 && term.gradient.every((slope) => slope === 0);
  const concave = term.hessian.some(
    (secondDerivative, k) => secondDerivative < 0 && term.hessianRows[k] === term.hessianColumns[k],
  );
  if (!flat && !concave) return;
  for (const j of term.slots) {
    if (variables[j].start === undefined)
      x[j] = inside(variables[j], scales[j], x[j] + (0.1 + 0.2 * ((GOLDEN_RATIO * j) % 1)) * scales[j]);
  }
}

/** Shifts the starts that the file leaves open, together and then one by one, until the term is defined. */
function moveIntoDomain(
  term: SmoothFunction,
  variables: readonly DeclaredVariable[],
  scales: Float64Array,
  x: Float64Array,
  parameters: Float64Array,
): void {
  const works = (slots: readonly number[], place: (j: number) => number): boolean => {
    const before = slots.map((j) => x[j]);
    for (const j of slots) x[j] = place(j);
    term.evaluate(x, parameters);
    if (term.defined) return true;
    slots.forEach((j, k) => {
      x[j] = before[k];
    });
    return false;
  };
  const open = [...term.slots].filter((j) => variables[j].start === undefined);
  for (const slots of [open, ...open.map((j) => [j])]) {
    for (const offset of START_OFFSETS) {
      if (works(slots, (j) => inside(variables[j], scales[j], x[j] + offset * scales[j]))) return;
    }
  }
  // The margin may have pushed a given start out of a narrow domain.
  works([...term.slots], (j) => {
    const { min, max, start = min } = variables[j];
    return start > min && start < max ? start : x[j];
  });
}

function undefinedAt(term: SmoothFunction, variables: readonly DeclaredVariable[], x: Float64Array): string {
  if (term.slots.length === 0) return 'It is undefined at the values of its parameters.';
  const point = [...term.slots.slice(0, 5)].map((j) => `${variables[j].name} = ${x[j]}`).join(', ');
  return `It or its slope is undefined at the starting point, ${point}. Give a start at which it is defined.`;
}

function positiveOr(value: number, otherwise: number): number {
  return value > 0 && Number.isFinite(value) ? value : otherwise;
}
