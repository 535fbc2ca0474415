import {
  combine,
  constant,
  type Expression,
  isLinear,
  mentioned,
  scaled,
  substituted,
  variable,
} from '../expression/expression.ts';
import { type Constraint, type FleetModel, ownersOf, type Variable } from '../fleet/fleet.ts';
import { hasMajority } from '../fleet/restrict.ts';
import type { Graph } from '../graph.ts';
import { dutyOf, leasedCircuits, type MeterDuty, type StaleReader } from './leases.ts';
import { type Device, feeds, type Site } from './site.ts';
import { PHASES, shareOn, TOTAL } from './supply.ts';

/**
 * What a group solves for a site. Ranges change with every reading, so each variable runs from 0 to 1, and parameters
 * say what its ends mean. Only the agent whose term holds a parameter knows its value.
 */
export interface SiteProblem {
  readonly fleet: FleetModel;
  /** The circuits and the devices that the group may dispatch, and the other devices in those circuits or constraints. */
  readonly circuits: readonly number[];
  readonly devices: readonly number[];
  readonly standIns: readonly number[];
  /** For each circuit of the site, who reads its meter. */
  readonly duties: readonly MeterDuty[];
  /** Those circuits and their phases, and then the written constraints that are linear. They are the first of `fleet.constraints`. */
  readonly rows: readonly SiteRow[];
  /** The parameters are the operator's, then the stand-ins, then from these places on the devices' and the rows'. */
  readonly devicesAt: number;
  readonly rowsAt: number;
}

/** A limit on a weighted sum of devices. */
export interface SiteRow {
  readonly name: string;
  /** -1 for a written constraint. */
  readonly circuit: number;
  /** TOTAL, unless it is a phase's current. That is in kW too: amperes times the nominal voltage. */
  readonly phase: number;
  /** Over the site's devices. */
  readonly constraint?: Constraint;
  readonly members: readonly number[];
}

/**
 * A device's power is low + span x its variable, at a price. A battery's charging is a second such part. From `weights`
 * on, each phase has a factor on the device's even share of it. `gain` is its power per kW of setpoint.
 */
export const DeviceInput = { low: 0, span: 1, price: 2, charging: 3, weights: 6, gain: 9 } as const;
export const DEVICE_INPUTS = 10;

/** How many variables a device has. */
export function partsOf({ storage }: Device): number {
  return storage ? 2 : 1;
}

/**
 * A row's flow is a pivot, plus a part above it and less a part below it, each with its own span and price.
 * `offset` is the uncontrolled load less the pivot. `beyond` is the pivot less the target, and is only for reports.
 */
export const RowInput = { offset: 0, spanAbove: 1, spanBelow: 2, priceAbove: 3, priceBelow: 4, beyond: 5 } as const;
export const ROW_INPUTS = 6;

/** Each cost gets this much more curvature per unit of rating, so that devices of equal cost share by rating. */
const SHARING = 1e-4;

export function curvatureOf(site: Site, { quadratic, rating }: Device): number {
  return quadratic > 0 ? quadratic : (SHARING * site.costScale) / rating;
}

/** A circuit's import, and then the current on each of its phases if that matters. */
export function rowsOf(site: Site, circuit: number): SiteRow[] {
  const { name, hasPhaseRows, phases } = site.circuits[circuit];
  return [TOTAL, ...(hasPhaseRows ? phases : [])].map((phase) => ({
    name: phase === TOTAL ? name : `${name}.${PHASES[phase]}`,
    circuit,
    phase,
    members: site.devices.flatMap((device, d) => (feeds(site, device, circuit) && shareOn(device, phase) > 0 ? d : [])),
  }));
}

/** The rows' own variables go to the member `root`. A group that is `barred` dispatches nothing. */
export function siteProblem(
  fleet: FleetModel,
  site: Site,
  group: readonly number[],
  graph: Graph,
  root: number,
  stale: readonly StaleReader[],
  barred: boolean,
): SiteProblem {
  const memberIndexOf = new Map(group.map((agent, memberIndex) => [agent, memberIndex]));
  const duties = site.circuits.map((_, circuit) => dutyOf(site, circuit, memberIndexOf, stale));
  const circuits = barred ? [] : leasedCircuits(site, memberIndexOf, duties);
  const mentionedBy = fleet.constraints.map(({ terms }) => mentioned('variable', terms));
  const outvoted = new Set(
    mentionedBy.filter((all) => !hasMajority(ownersOf(site.devices, all), memberIndexOf)).flat(),
  );
  const everyDevice = [...site.devices.keys()];
  const devices = everyDevice.filter(
    (d) => memberIndexOf.has(site.devices[d].agent) && circuits.includes(site.devices[d].circuit) && !outvoted.has(d),
  );
  const live = fleet.constraints.filter((_, r) => mentionedBy[r].some((d) => devices.includes(d)));
  const needed = new Set(
    mentioned(
      'variable',
      live.flatMap(({ terms }) => terms),
    ),
  );
  const standIns = everyDevice.filter(
    (d) => !devices.includes(d) && (needed.has(d) || circuits.some((c) => feeds(site, site.devices[d], c))),
  );

  const devicesAt = fleet.parameters.length + standIns.length;
  const rowsAt = devicesAt + DEVICE_INPUTS * devices.length;
  const input = (index: number): Expression => ({ kind: 'parameter', index });
  const agents = group.map((agent) => ({
    id: fleet.agents[agent].id,
    variables: [] as number[],
    cost: [] as Expression[],
    curves: [],
  }));
  const variables: Variable[] = [];
  const declare = (name: string, memberIndex: number): Expression => {
    agents[memberIndex].variables.push(variables.length);
    return variable(
      variables.push({ name, agent: memberIndex, min: 0, max: 1, start: 0.5, scale: 1, fallback: 0 }) - 1,
    );
  };

  const powers = devices.map((d, k): Expression => {
    const device = site.devices[d];
    const memberIndex = memberIndexOf.get(device.agent) as number;
    const terms = Array.from({ length: partsOf(device) }, (_, part) => {
      const at = devicesAt + DEVICE_INPUTS * k + DeviceInput.charging * part;
      const moved = combine('*', input(at + DeviceInput.span), declare(device.name, memberIndex));
      const kW: Expression = { kind: 'sum', terms: [input(at + DeviceInput.low), moved] };
      agents[memberIndex].cost.push(
        combine('*', input(at + DeviceInput.price), kW),
        scaled(curvatureOf(site, device), combine('^', kW, constant(2))),
      );
      return kW.terms;
    });
    return { kind: 'sum', terms: terms.flat() };
  });
  const power = (d: number): Expression =>
    powers[devices.indexOf(d)] ?? input(fleet.parameters.length + standIns.indexOf(d));
  const flowOn = (phase: number, d: number): Expression => {
    const weight = input(devicesAt + DEVICE_INPUTS * devices.indexOf(d) + DeviceInput.weights + phase);
    const device = site.devices[d];
    return scaled(device.sign * shareOn(device, phase), phase === TOTAL ? power(d) : combine('*', weight, power(d)));
  };
  const isRow = ({ terms }: Constraint): boolean => terms.every(isLinear);
  const rows: SiteRow[] = [
    ...circuits.flatMap((circuit) => rowsOf(site, circuit)),
    ...live.filter(isRow).map((constraint) => ({
      name: constraint.name,
      circuit: -1,
      phase: TOTAL,
      constraint,
      members: mentioned('variable', constraint.terms),
    })),
  ];
  // One scale for all circuits makes a kilowatt over any limit count the same.
  const circuitScale = site.devices.reduce((sum, { rating }) => sum + rating, 0);
  const balances = rows.map(({ name, phase, constraint, members }, k): Constraint => {
    const own = (key: keyof typeof RowInput): Expression => input(rowsAt + ROW_INPUTS * k + RowInput[key]);
    const above = combine('*', own('spanAbove'), declare(`${name}.above`, root));
    const below = scaled(-1, combine('*', own('spanBelow'), declare(`${name}.below`, root)));
    agents[root].cost.push(combine('*', own('priceAbove'), above), combine('*', own('priceBelow'), below));
    // The offset holds the devices that the group cannot dispatch.
    const dispatched = (d: number): Expression => (devices.includes(d) ? power(d) : constant(0));
    const flows = constraint
      ? constraint.terms.map((term) => substituted(term, dispatched))
      : members.filter((d) => devices.includes(d)).map((d) => flowOn(phase, d));
    const scale = constraint?.scale ?? circuitScale;
    return { name, relation: '==', terms: [...flows, own('offset'), scaled(-1, above), scaled(-1, below)], scale };
  });
  const nonlinear = live
    .filter((constraint) => !isRow(constraint))
    .map((constraint) => ({
      ...constraint,
      terms: constraint.terms.map((term) => substituted(term, power)),
    }));
  return {
    fleet: { ...fleet, graph, agents, variables, constraints: [...balances, ...nonlinear] },
    circuits,
    devices,
    standIns,
    duties,
    rows,
    devicesAt,
    rowsAt,
  };
}
