import { mentioned } from '../expression/expression.ts';
import { type Quorum, quorumsOf } from '../site/leases.ts';
import { feeds } from '../site/site.ts';
import { type FleetModel, ownersOf } from './fleet.ts';

/** Who may dispatch something, by name, so that it can be held against another revision of the fleet file. */
export interface Mandate {
  /** The circuit or constraint, and its variables. */
  readonly covers: readonly string[];
  /** A group needs all of these. */
  readonly quorums: readonly Quorum<string>[];
}

/** One for each circuit that has no parent, and for each constraint that is not within one such circuit. */
export function mandatesOf({ agents, variables, constraints, site }: FleetModel): Mandate[] {
  const ids = (indices: readonly number[]): string[] => indices.map((agent) => agents[agent].id);
  const ofCircuits = (site?.circuits ?? []).flatMap(({ name, path }, circuit) => {
    if (!site || path.length > 1) return [];
    return {
      covers: [name, ...site.devices.filter((device) => feeds(site, device, circuit)).map((device) => device.name)],
      quorums: quorumsOf(site, circuit).map(({ voters, readers }) => ({ voters: ids(voters), readers: ids(readers) })),
    };
  });
  const ofConstraints = constraints.flatMap(({ name, terms }) => {
    const members = mentioned('variable', terms);
    const names = members.map((v) => variables[v].name);
    if (ofCircuits.some(({ covers }) => names.every((one) => covers.includes(one)))) return [];
    return { covers: [name, ...names], quorums: [{ voters: ids(ownersOf(variables, members)), readers: [] }] };
  });
  return [...ofCircuits, ...ofConstraints];
}
