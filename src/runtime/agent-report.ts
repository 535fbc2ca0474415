import type { FleetModel } from '../model/fleet/fleet.ts';
import type { Agent } from '../node/agent.ts';
import type { AgentReport } from '../node/mesh/messages/codec.ts';
import { DROP_REASONS } from '../node/mesh/wire/frame.ts';
import { causeOfState } from './cause.ts';
import type { SavedParameters } from './saved-parameters.ts';

/** The part of a report that the agent itself knows. */
export function reportOf(
  fleet: FleetModel,
  agent: Agent,
  saved: SavedParameters,
): Omit<AgentReport, 'nonce' | 'boot' | 'revision' | 'readings' | 'faults' | 'overruns' | 'lateness'> {
  const { solver, wire, parameters, membership, session, dispatcher } = agent;
  const ids = (neighbours: readonly { peer: number }[]): string[] =>
    neighbours.map(({ peer }) => fleet.agents[peer].id);
  const cause = causeOfState(fleet, agent);
  const { parent } = session.role.rollCall;
  return {
    agent: fleet.agents[agent.index].id,
    state: dispatcher.state,
    ...(cause && { cause }),
    ...(parent >= 0 && { parent: fleet.agents[session.view.members[parent]].id }),
    outcome: solver.outcome,
    x: agent.variables.map(({ name }, v) => [name, dispatcher.setpoints[v]]),
    dryRun: fleet.dryRun === true,
    constraints: dispatcher.state === 'dispatching' ? session.constraints() : [],
    parameters: fleet.parameters.map(({ name }, k) => {
      const override = parameters.override(k);
      return {
        name,
        version: Math.max(parameters.lasting(k).version, override.version),
        value: parameters.values[k],
        savedVersion: Math.max(saved.get(name)?.version ?? 0, override.version),
        expiresInMs: override.ticksLeft * fleet.tickMs,
      };
    }),
    group: session.view.members.length,
    majority: !session.role.relayOnly,
    linksDown: ids(membership.neighbours.filter(({ state }) => state === 'down')),
    twins: ids(membership.neighbours.filter(({ channel }) => channel.twins)),
    drops: DROP_REASONS.flatMap((reason, k): [string, number][] =>
      wire.drops[k] > 0 ? [[reason, wire.drops[k]]] : [],
    ),
  };
}
