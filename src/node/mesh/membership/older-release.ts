// Release 0.1.0 does not say whether it dispatches, so what it could do under a file that differs from ours is inferred.
import type { FleetModel } from '../../../model/fleet/fleet.ts';
import { mandatesOf } from '../../../model/fleet/mandates.ts';
import type { Quorum } from '../../../model/site/leases.ts';
import { releasedRevisionsOf } from '../wire/identity.ts';
import type { View } from './views.ts';

/** One agent that reads no meter cannot dispatch. One that is not in today's file at all could be anything. */
export function mayOlderDispatch(fleet: FleetModel, { roles }: View, revision: number): boolean {
  const missing = [...fleet.agents.keys()].filter((agent) => !roles.has(agent));
  const mayMeet = ({ readers }: Quorum<string>): boolean =>
    readers.length === 0 ? missing.length > 1 : missing.some((agent) => readers.includes(fleet.agents[agent].id));
  return (
    missing.length === 0 ||
    mandatesOf(fleet).some(({ quorums }) => quorums.some(mayMeet)) ||
    missing.some((agent) => revisionsReadBy(fleet, agent).includes(revision))
  );
}

/** What the release would make of today's file if this agent were the only reader of one meter, or of all. */
function revisionsReadBy(fleet: FleetModel, agent: number): number[] {
  const { site } = fleet;
  if (!site) return [];
  const revisionWith = (moved: readonly number[]): number => {
    const circuits = site.circuits.map(({ meter, ...rest }, k) => ({
      ...rest,
      meter: meter && { ...meter, readers: [moved.includes(k) ? agent : meter.readers[0]] },
    }));
    return releasedRevisionsOf({ ...fleet, site: { ...site, circuits } })[0];
  };
  const metered = site.circuits.flatMap(({ meter }, k) => (meter ? k : []));
  return [...metered.map((k) => revisionWith([k])), revisionWith(metered)];
}
