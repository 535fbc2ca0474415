import { createHash } from 'node:crypto';
import type { FleetModel } from '../../../model/fleet/fleet.ts';
import { DeviceInput, RowInput } from '../../../model/site/problem.ts';
import { isDeviceSetting } from '../../../model/site/settings.ts';
import * as census from '../../control/protocol.ts';
import * as curves from '../../solver/curves/protocol.ts';
import * as newton from '../../solver/newton/protocol.ts';
import * as penalty from '../../solver/penalty/protocol.ts';
import * as parameters from '../parameters/entries.ts';

export const NAME_BYTES = 4;
export const IDENTITY_BYTES = 8;
/** Raise it when a field keeps its name and place but changes its meaning, or when views or gossip do. */
const PROTOCOL_VERSION = 5;

/**
 * What a frame carries to name its fleet: a hash of the name, then one of everything that agents must agree on.
 * Costs, the broker and the parameters' values are left out, so a board may change those alone.
 */
export function identityOf(fleet: FleetModel): Uint8Array {
  const modules = [parameters, curves, newton, penalty, ...(fleet.site ? [census, { DeviceInput, RowInput }] : [])];
  // Bundlers list a module's exports in different orders.
  const layouts = modules.map((module) => Object.entries(module).sort(([a], [b]) => (a < b ? -1 : 1)));
  return hashed(fleet, [
    ...shapeOf(fleet),
    PROTOCOL_VERSION,
    layouts,
    wiringOf(fleet),
    fleet.solver.method === 'newton',
  ]);
}

/** The second half of an identity, cut to a small integer. It starts at `at`. */
export function revisionOf(bytes: Uint8Array, at = 0): number {
  const first = at + NAME_BYTES;
  return ((bytes[first] & 0x3f) << 24) | (bytes[first + 1] << 16) | (bytes[first + 2] << 8) | bytes[first + 3];
}

/** The revisions that release 0.1.0 gives this file, live and in a dry run. */
export function releasedRevisionsOf(fleet: FleetModel): number[] {
  return [false, true].map((dryRun) => revisionOf(hashed(fleet, shapeOf({ ...fleet, dryRun }))));
}

/** What phases and switches add to the shape. */
function wiringOf({ site }: FleetModel): unknown {
  return [
    site?.circuits.map(({ hasPhaseRows, phases, voltage }) => hasPhaseRows && [phases, voltage]),
    site?.devices.map(({ isFused, phases, kind, minPower }) => [isFused && phases, kind !== 'charger' && minPower > 0]),
  ];
}

/** As in release 0.1.0, for every file that it reads. */
function shapeOf(fleet: FleetModel): unknown[] {
  const { method = 'newton', ...settings } = fleet.solver;
  return [
    fleet.tickMs,
    [fleet.timing.timeout, fleet.timing.lease, fleet.timing.hold],
    fleet.agents.map(({ id }) => id),
    fleet.variables.map(({ name, agent, min, max, fallback }) => [name, agent, min, max, fallback]),
    fleet.parameters.flatMap(({ name }, index) => (isDeviceSetting(fleet, index) ? [] : name)),
    fleet.constraints.map(({ name, relation, terms }) => [name, relation, terms]),
    fleet.graph,
    fleet.site?.circuits.map(({ path, meter }) => [path, ...(meter?.readers ?? [undefined])]),
    fleet.site?.devices.map(({ kind, circuit, reversionMs }) => [kind, circuit, reversionMs]),
    method === 'newton' || method === 'curves' ? [] : [method, Object.entries(settings).sort()],
    fleet.dryRun === true,
  ];
}

function hashed({ name }: FleetModel, shape: unknown): Uint8Array {
  const hash = (value: unknown, bytes: number): Uint8Array =>
    createHash('sha256').update(JSON.stringify(value)).digest().subarray(0, bytes);
  return Uint8Array.from([...hash(name, NAME_BYTES), ...hash(shape, IDENTITY_BYTES - NAME_BYTES)]);
}
