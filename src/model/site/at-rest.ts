import { type Curve, combine, constant, scaled, variable } from '../expression/expression.ts';
import type { Constraint, FleetModel, Variable } from '../fleet/fleet.ts';
import { NONE, SETTINGS } from './circuit-settings.ts';
import { curvatureOf } from './problem.ts';
import { feeds, type Site } from './site.ts';

/** Missing a target costs this many times the dearest thing that could be done about it. */
export const TARGET_WEIGHT = 10;

/**
 * A site in the general form, as `solve` sees it: no uncontrolled load, and every device free over its whole range.
 * Each circuit's import is the variable `<circuit>.power`.
 */
export function atRest(fleet: FleetModel, site: Site): FleetModel {
  const reach = site.devices.reduce((sum, { rating }) => sum + rating, 0);
  const settingsOf = (circuit: number): number[] =>
    SETTINGS.map((_, k) => fleet.parameters[SETTINGS.length * circuit + k].value);
  const dearest = site.circuits.reduce(
    (sum, _, circuit) => sum + Math.abs(settingsOf(circuit)[2]) + Math.abs(settingsOf(circuit)[3]),
    site.costScale,
  );
  const agents = fleet.agents.map((agent) => ({
    ...agent,
    variables: [...agent.variables],
    cost: agent.variables.flatMap((d) => [
      scaled(site.devices[d].linear, variable(d)),
      scaled(curvatureOf(site, site.devices[d]), combine('^', variable(d), constant(2))),
    ]),
    curves: [] as Curve[],
  }));
  const variables: Variable[] = [...fleet.variables];
  const balances = site.circuits.map(({ name, meter }, circuit): Constraint => {
    const [importLimit, exportLimit, importPrice, exportPrice, target] = settingsOf(circuit);
    const [min, max] = [-Math.min(exportLimit, 2 * reach), Math.min(importLimit, 2 * reach)];
    const agent = meter?.readers[0] ?? 0;
    const index =
      variables.push({
        name: `${name}.power`,
        agent,
        min,
        max,
        start: (min + max) / 2,
        scale: max - min,
        fallback: 0,
      }) - 1;
    const [pivot, below, above] =
      target === NONE
        ? [0, Math.min(exportPrice, importPrice), importPrice]
        : [target, -TARGET_WEIGHT * dearest, TARGET_WEIGHT * dearest];
    agents[agent].variables.push(index);
    agents[agent].curves.push({
      kind: 'curve',
      variable: index,
      points: [
        [pivot - 1, -below],
        [pivot, 0],
        [pivot + 1, above],
      ],
    });
    const flows = site.devices.flatMap((device, d) =>
      feeds(site, device, circuit) ? scaled(-device.sign, variable(d)) : [],
    );
    return { name, relation: '==', terms: [variable(index), ...flows], scale: reach };
  });
  return { ...fleet, site: undefined, agents, variables, constraints: [...balances, ...fleet.constraints] };
}
