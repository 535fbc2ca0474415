import { type Expression, mentioned, substituted, variable } from '../expression/expression.ts';
import type { Graph } from '../graph.ts';
import { type FleetModel, ownersOf } from './fleet.ts';

/** What a group of agents solves without the others. */
export interface Restriction {
  /** Its agents are the group's, in order. Its last parameters stand in for variables that it cannot set. */
  readonly fleet: FleetModel;
  /** Those variables, by their index in the whole fleet. */
  readonly standIns: readonly number[];
  /** The variables that it may dispatch: those of its agents that are in no constraint without a majority. */
  readonly active: readonly number[];
}

export interface Group<Agent> {
  has(agent: Agent): boolean;
}

/** A group may dispatch a constraint if it holds more than half of the agents in it. */
export function hasMajority<Agent>(members: readonly Agent[], group: Group<Agent>): boolean {
  return 2 * members.filter((agent) => group.has(agent)).length > members.length;
}

/** `graph` is over the group. */
export function restrict(fleet: FleetModel, group: readonly number[], graph: Graph, excludeAll = false): Restriction {
  const memberIndexOf = new Map(group.map((agent, memberIndex) => [agent, memberIndex]));
  const relayOnly = new Set(excludeAll ? group : []);
  for (const { terms } of fleet.constraints) {
    const members = ownersOf(fleet.variables, mentioned('variable', terms));
    if (!hasMajority(members, memberIndexOf)) for (const agent of members) relayOnly.add(agent);
  }
  const active = group.flatMap((agent) => (relayOnly.has(agent) ? [] : fleet.agents[agent].variables));
  const indexOf = new Map(active.map((whole, index) => [whole, index]));
  const renumbered = (whole: number): number => indexOf.get(whole) as number;

  const live = fleet.constraints.filter(({ terms }) => mentioned('variable', terms).some((v) => indexOf.has(v)));
  const standIns = mentioned(
    'variable',
    live.flatMap(({ terms }) => terms),
  ).filter((v) => !indexOf.has(v));
  const parameterOf = new Map(standIns.map((whole, k) => [whole, fleet.parameters.length + k]));
  const replacement = (whole: number): Expression =>
    indexOf.has(whole) ? variable(renumbered(whole)) : { kind: 'parameter', index: parameterOf.get(whole) as number };
  const rewritten = (terms: readonly Expression[]): Expression[] => terms.map((term) => substituted(term, replacement));

  const agents = group.map((agent) => {
    const { id, variables, cost, curves } = fleet.agents[agent];
    if (relayOnly.has(agent)) return { id, variables: [], cost: [], curves: [] };
    const moved = curves.map((curve) => ({ ...curve, variable: renumbered(curve.variable) }));
    return { id, variables: variables.map(renumbered), cost: rewritten(cost), curves: moved };
  });
  const parameters = standIns.map((v) => ({
    name: fleet.variables[v].name,
    value: fleet.variables[v].fallback,
    standsIn: true,
  }));
  return {
    fleet: {
      ...fleet,
      graph,
      agents,
      variables: active.map((v) => ({
        ...fleet.variables[v],
        agent: memberIndexOf.get(fleet.variables[v].agent) as number,
      })),
      parameters: [...fleet.parameters, ...parameters],
      constraints: live.map((constraint) => ({ ...constraint, terms: rewritten(constraint.terms) })),
    },
    standIns,
    active,
  };
}
