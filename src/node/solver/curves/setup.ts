import {
  degreeOf,
  type Expression,
  isLinear,
  mentioned,
  pinned,
  substituted,
  variable,
} from '../../../model/expression/expression.ts';
import { type Constraint, type FleetModel, ownersOf, parametersFor } from '../../../model/fleet/fleet.ts';
import { piecesOf } from '../../../model/fleet/smooth.ts';
import type { Tree } from '../../../model/graph.ts';
import { layOut, type SweepSetup, withParameters } from '../sweep/layout.ts';
import type { UnitsSpec } from './own-units.ts';
import { MOST_POINTS } from './protocol.ts';

export interface CurvesSetup {
  /** A child's position is its place among the children. */
  readonly sweep: SweepSetup;
  readonly own: UnitsSpec;
  /** How many a frame holds. */
  readonly points: number;
  /** At the root: the constraint, with only its terms that hold no variable. */
  readonly row: Constraint | undefined;
}

/** Whether the agents try the curve sweep. It must not depend on costs, since each knows only its own. */
export function triesCurves({ solver, constraints, variables }: FleetModel): boolean {
  const isOwn = (term: Expression): boolean => ownersOf(variables, mentioned('variable', [term])).length <= 1;
  const isPlain = ({ terms }: Constraint): boolean => terms.every((term) => isLinear(term) && isOwn(term));
  return (solver.method ?? 'curves') === 'curves' && constraints.length === 1 && isPlain(constraints[0]);
}

/** Why the form of a problem rules the curve sweep out, if it does. */
export function misfitOfCurves(fleet: FleetModel): string | undefined {
  if (!triesCurves(fleet)) return 'exactly one constraint, which is linear';
  const isPlain = (term: Expression): boolean => degreeOf(term) <= 2 && mentioned('variable', [term]).length <= 1;
  const odd = fleet.agents.find(({ cost }) => !pinned(cost, fleet.variables).every(isPlain));
  return (
    odd && `costs that are quadratic or piecewise linear in one variable at a time, and that of "${odd.id}" is not`
  );
}

export function setUpCurves(fleet: FleetModel, tree: Tree): CurvesSetup[] {
  const [row] = fleet.constraints;
  const termsOfAgent = fleet.agents.map((): Expression[] => []);
  const constants: Expression[] = [];
  for (const term of row.terms) {
    const [agent] = ownersOf(fleet.variables, mentioned('variable', [term]));
    (termsOfAgent[agent] ?? constants).push(term);
  }
  const layouts = layOut(tree, []).map((layout) => ({
    ...layout,
    children: layout.children.map(({ peer }, k) => ({ peer, positions: [k] })),
  }));
  const used = fleet.site ? [] : termsOfAgent.map((terms) => parametersFor(fleet, terms));
  // A site's costs have no corners, so its curves are never longer than this.
  const belowRoot = fleet.variables.length - fleet.agents[tree.root].variables.length;
  const points = fleet.site ? Math.min(MOST_POINTS, Math.max(1, 2 * belowRoot)) : MOST_POINTS;
  return withParameters(layouts, used).map((sweep, agent) => {
    const { variables, cost, curves } = fleet.agents[agent];
    const localized = (terms: readonly Expression[]): Expression[] =>
      terms.map((term) => substituted(term, (v) => variable(variables.indexOf(v))));
    const units = variables.map((v) => {
      const { min, max, start } = fleet.variables[v];
      const { kinks, slopes } = piecesOf(
        fleet.variables[v],
        curves.filter((curve) => curve.variable === v),
      );
      return { corners: [min, ...kinks, max], slopes, start };
    });
    const own = { units, cost: localized(cost), terms: localized(termsOfAgent[agent]) };
    return { sweep, own, points, row: agent === tree.root ? { ...row, terms: constants } : undefined };
  });
}
