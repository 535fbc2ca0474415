import { type Curve, combine, constant, type Expression, scaled, variable } from '../expression/expression.ts';
import type { Constraint, FleetModel, Variable } from '../fleet/fleet.ts';
import { NONE, SETTINGS } from './circuit-settings.ts';
import { Mode } from './kinds.ts';
import { PRECEDENCE, PriceScale } from './prices.ts';
import { curvatureOf, rowsOf } from './problem.ts';
import { chargingPriceOf, feeds, type Site } from './site.ts';
import { shareOn } from './supply.ts';

/** The sides of so many circuits are tried in every combination. Any further ones import. */
const MOST_SIDES = 4;

/**
 * A site in the general form, as `solve` sees it: no uncontrolled load, and every device free over its whole range.
 * Where export pays more than import costs, the cost is not convex. Then there is a problem for each side, and the
 * cheapest holds.
 */
export function atRest(fleet: FleetModel, site: Site): FleetModel[] {
  const inverted = [...site.circuits.keys()].filter((circuit) => {
    const [, , importPrice, exportPrice, target] = settingsOf(fleet, circuit);
    return exportPrice > importPrice && target === NONE;
  });
  return Array.from({ length: 2 ** Math.min(MOST_SIDES, inverted.length) }, (_, bits) =>
    problemOf(
      fleet,
      site,
      inverted.filter((_, k) => k < MOST_SIDES && (bits >> k) & 1),
    ),
  );
}

function settingsOf({ parameters }: FleetModel, circuit: number): number[] {
  return SETTINGS.map((_, k) => parameters[SETTINGS.length * circuit + k].value);
}

function kinked(index: number, pivot: number, below: number, above: number): Curve {
  return {
    kind: 'curve',
    variable: index,
    points: [
      [pivot - 1, -below],
      [pivot, 0],
      [pivot + 1, above],
    ],
  };
}

/** Each circuit's import is the variable `<circuit>.power`. */
function problemOf(fleet: FleetModel, site: Site, exporting: readonly number[]): FleetModel {
  const { devices } = site;
  const reach = devices.reduce((sum, { rating }) => sum + rating, 0);
  const scale = new PriceScale(site);
  scale.refresh(fleet.parameters.map(({ value }) => value));
  const isIn = (d: number, mode: number): boolean =>
    devices[d].kind === 'charger' && fleet.parameters[devices[d].setting as number].value === mode;
  const agents = fleet.agents.map((agent) => ({
    ...agent,
    variables: [...agent.variables],
    cost: agent.variables.flatMap((d) => [
      scaled(devices[d].linear - (isIn(d, Mode.fast) ? PRECEDENCE.fast * scale.dearest : 0), variable(d)),
      scaled(curvatureOf(site, devices[d]), combine('^', variable(d), constant(2))),
    ]),
    curves: agent.variables.flatMap((d) =>
      devices[d].storage ? kinked(d, 0, chargingPriceOf(devices[d]) - devices[d].linear, 0) : [],
    ),
  }));
  const variables = fleet.variables.map((one, d): Variable => (isIn(d, Mode.off) ? { ...one, max: 0, start: 0 } : one));
  const balances = site.circuits.map(({ name, meter }, circuit): Constraint => {
    const [importLimit, exportLimit, importPrice, exportPrice, target] = settingsOf(fleet, circuit);
    const [min, max] = [-Math.min(exportLimit, 2 * reach), Math.min(importLimit, 2 * reach)];
    const agent = meter?.readers[0] ?? 0;
    const power = { name: `${name}.power`, agent, min, max, start: (min + max) / 2, scale: max - min, fallback: 0 };
    const index = variables.push(power) - 1;
    const above = exporting.includes(circuit) ? exportPrice : importPrice;
    const missed = PRECEDENCE.target * scale.dearest;
    agents[agent].variables.push(index);
    agents[agent].curves.push(
      target === NONE ? kinked(index, 0, Math.min(exportPrice, above), above) : kinked(index, target, -missed, missed),
    );
    const flows = devices.flatMap((device, d) =>
      feeds(site, device, circuit) ? scaled(-device.sign, variable(d)) : [],
    );
    return { name, relation: '==', terms: [variable(index), ...flows], scale: reach };
  });
  const constraints = [...balances, ...fusesOf(fleet, site, reach), ...fleet.constraints];
  return { ...fleet, site: undefined, agents, variables, constraints };
}

/** For each phase and direction, in amperes. */
function fusesOf({ parameters }: FleetModel, site: Site, reach: number): Constraint[] {
  return site.circuits.flatMap(({ fuse, voltage }, circuit) => {
    const rows = fuse === undefined ? [] : rowsOf(site, circuit).slice(1);
    return rows.flatMap(({ name, phase, members }) =>
      (members.length === 0 ? [] : [1, -1]).map((way): Constraint => {
        const currentOf = (d: number): Expression =>
          scaled((way * site.devices[d].sign * shareOn(site.devices[d], phase) * 1000) / voltage, variable(d));
        const terms = [...members.map(currentOf), constant(-parameters[fuse as number].value)];
        return { name: way > 0 ? name : `${name}.export`, relation: '<=', terms, scale: (1000 * reach) / voltage };
      }),
    );
  });
}
