// Which group of agents may dispatch a circuit, and who reads its meter. docs/faults.md explains it.
import { type Group, hasMajority } from '../fleet/restrict.ts';
import { feeds, type Site, topmostMeter } from './site.ts';

/** A group meets it with more than half of the voters, and one of the readers if there are any. */
export interface Quorum<Agent = number> {
  readonly voters: readonly Agent[];
  readonly readers: readonly Agent[];
}

/** An agent's word that it gets no fresh reading of a meter, or has found that the meter lies. */
export interface StaleReader {
  readonly circuit: number;
  readonly agent: number;
  readonly hasFault: boolean;
}

export interface MeterDuty {
  /** The agent whose readings count, if the meter can be used. */
  readonly reader: number | undefined;
  /** The agents that ask the meter. The rest leave it alone, since it may allow only one connection. */
  readonly asking: readonly number[];
}

export function meets<Agent>(group: Group<Agent>, { voters, readers }: Quorum<Agent>): boolean {
  return hasMajority(voters, group) && (readers.length === 0 || readers.some((agent) => group.has(agent)));
}

/** A meter's only reader can be in one group alone. Several can be on both sides of a split, so they need a majority. */
export function quorumOf(site: Site, circuit: number): Quorum {
  const readers = site.circuits[circuit].meter?.readers ?? [];
  const members = site.devices.filter((device) => feeds(site, device, circuit)).map(({ agent }) => agent);
  return { voters: readers.length === 1 ? readers : [...new Set([...members, ...readers])], readers };
}

/** A circuit's own meter; or without one those below it, which are all that it knows of its load. */
export function metersFor(site: Site, circuit: number): number[] {
  if (site.circuits[circuit].meter) return [circuit];
  const below = site.circuits.flatMap(({ path }, other) =>
    path.includes(circuit) ? (topmostMeter(site, other, circuit) ?? []) : [],
  );
  return [...new Set(below)];
}

export function quorumsOf(site: Site, circuit: number): Quorum[] {
  return [...new Set([circuit, ...metersFor(site, circuit)])].map((one) => quorumOf(site, one));
}

/** The first reader that is not stale serves. A meter that lies to one would lie to all, so nobody takes that over. */
export function dutyOf(site: Site, circuit: number, group: Group<number>, stale: readonly StaleReader[]): MeterDuty {
  const quorum = quorumOf(site, circuit);
  const present = meets(group, quorum) ? quorum.readers.filter((agent) => group.has(agent)) : [];
  const wordOf = (reader: number): StaleReader | undefined =>
    stale.find((one) => one.circuit === circuit && one.agent === reader);
  const witness = present.find((agent) => wordOf(agent)?.hasFault);
  if (witness !== undefined) return { reader: undefined, asking: [witness] };
  const reader = present.find((agent) => !wordOf(agent));
  return { reader, asking: reader === undefined ? present : [reader] };
}

/** A circuit needs its quorum, its meters' readings, and the lease of every circuit above it. */
export function leasedCircuits(site: Site, group: Group<number>, duties: readonly MeterDuty[]): number[] {
  const eligible = site.circuits.map(
    (_, circuit) =>
      meets(group, quorumOf(site, circuit)) &&
      metersFor(site, circuit).every((one) => duties[one].reader !== undefined),
  );
  return [...site.circuits.keys()].filter((circuit) => site.circuits[circuit].path.every((one) => eligible[one]));
}
