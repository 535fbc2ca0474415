import { createHash } from 'node:crypto';
import type { FleetModel } from '../../../model/fleet/fleet.ts';

export const NAME_BYTES = 4;
export const IDENTITY_BYTES = 8;
/** Of the layout of a site's census and problem. Agents that differ in it must not form one group. */
const SITE_CONTROL_VERSION = 2;

/**
 * What a frame carries to name its fleet: a hash of the name, then one of everything that agents must agree on.
 * Costs, the broker and the parameters' values are left out, so a board may change those alone.
 */
export function identityOf(fleet: FleetModel): Uint8Array {
  const { method = 'newton', ...settings } = fleet.solver;
  const shape = [
    fleet.tickMs,
    [fleet.timing.timeout, fleet.timing.lease, fleet.timing.hold],
    fleet.agents.map(({ id }) => id),
    fleet.variables.map(({ name, agent, min, max, fallback }) => [name, agent, min, max, fallback]),
    fleet.parameters.map(({ name }) => name),
    fleet.constraints.map(({ name, relation, terms }) => [name, relation, terms]),
    fleet.graph,
    fleet.site?.circuits.map(({ path, meter }) => [path, meter?.agent]),
    fleet.site?.devices.map(({ kind, circuit, reversionMs }) => [kind, circuit, reversionMs]),
    method === 'newton' ? [] : [method, Object.entries(settings).sort()],
    fleet.dryRun === true,
    ...(fleet.site ? [SITE_CONTROL_VERSION] : []),
  ];
  const hash = (value: unknown, bytes: number): Uint8Array =>
    createHash('sha256').update(JSON.stringify(value)).digest().subarray(0, bytes);
  return Uint8Array.from([...hash(fleet.name, NAME_BYTES), ...hash(shape, IDENTITY_BYTES - NAME_BYTES)]);
}
