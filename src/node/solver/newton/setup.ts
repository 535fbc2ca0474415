import { type Expression, substituted, variable } from '../../../model/expression/expression.ts';
import { type FleetModel, parametersFor } from '../../../model/fleet/fleet.ts';
import { separate } from '../../../model/fleet/separable.ts';
import { smoothed, type Unknown } from '../../../model/fleet/smooth.ts';
import type { Tree } from '../../../model/graph.ts';
import { layOut, type SweepSetup, withParameters } from '../sweep/layout.ts';
import type { LocalSpec } from './local-problem.ts';

export interface NewtonSetup {
  readonly kind: 'newton';
  readonly sweep: SweepSetup;
  readonly local: LocalSpec;
  /** Each of the agent's variables is the sum of these unknowns. */
  readonly parts: readonly (readonly number[])[];
}

export function setUpNewton(fleet: FleetModel, tree: Tree): NewtonSetup[] {
  const problem = smoothed(fleet);
  const { unknowns, rows } = separate(problem, fleet.graph);
  const owned = fleet.agents.map((): Unknown[] => []);
  const slots = unknowns.map((unknown) => owned[unknown.agent].push(unknown) - 1);
  const localized = (terms: readonly Expression[]): Expression[] =>
    terms.map((term) => substituted(term, (unknown) => variable(slots[unknown])));

  const members = rows.map(({ shares }) => [...shares.keys()]);
  const layouts = layOut(tree, members);
  const locals = layouts.map(
    (layout, agent): LocalSpec => ({
      unknowns: owned[agent],
      cost: localized(problem.costs[agent]),
      rows: layout.rows.map((row, position) => {
        const { shares, constants, scale, constraint } = rows[row];
        const terms = localized(shares.get(agent) ?? []);
        if (position >= layout.owned || constraint === undefined) return { terms, scale };
        return {
          terms: [...terms, ...constants],
          scale,
          constraint: { name: constraint.name, relation: constraint.relation },
        };
      }),
    }),
  );
  const used = locals.map((local) =>
    parametersFor(
      fleet,
      local.rows.flatMap(({ terms }) => terms),
    ),
  );
  return withParameters(layouts, fleet.site ? [] : used).map((sweep, agent) => ({
    kind: 'newton',
    sweep,
    local: locals[agent],
    parts: fleet.agents[agent].variables.map((v) => problem.parts[v].map((unknown) => slots[unknown])),
  }));
}
