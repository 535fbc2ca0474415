import type { FleetModel } from '../model/fleet/fleet.ts';
import { isDeviceSetting } from '../model/site/settings.ts';
import type { Agent } from '../node/agent.ts';
import { deviceNewsOf } from '../node/device-news.ts';
import type { AgentReport } from '../node/mesh/messages/codec.ts';
import { DROP_REASONS } from '../node/mesh/wire/frame.ts';
import { causeOfState } from './cause.ts';
import type { SavedState } from './saved-state.ts';

/** What a report gives as the time left of a value that stays until further notice. */
const MOST_TICKS = 1e15;

/** The part of a report that the agent itself knows. */
export function reportOf(
  fleet: FleetModel,
  agent: Agent,
  saved: SavedState,
): Omit<AgentReport, 'nonce' | 'boot' | 'revision' | 'readings' | 'faults' | 'overruns' | 'lateness'> {
  const { solver, wire, parameters, membership, session, dispatcher } = agent;
  const ids = (neighbours: readonly { peer: number }[]): string[] =>
    neighbours.map(({ peer }) => fleet.agents[peer].id);
  const cause = causeOfState(fleet, agent);
  const { parent } = session.role.rollCall;
  const devices = deviceNewsOf(agent);
  const ownSettings = agent.localPlant?.requests.map(({ estimate }) => estimate.device.setting) ?? [];
  return {
    agent: fleet.agents[agent.index].id,
    state: dispatcher.state,
    ...(cause && { cause }),
    ...(parent >= 0 && { parent: fleet.agents[session.view.members[parent]].id }),
    outcome: solver.outcome,
    x: agent.variables.map(({ name }, v) => [name, dispatcher.setpoints[v]]),
    ...(devices.length > 0 && { devices }),
    dryRun: fleet.dryRun === true,
    constraints: dispatcher.state === 'dispatching' ? session.constraints() : [],
    parameters: fleet.parameters.flatMap(({ name, value: file }, k) => {
      const { value, source, version, overrideVersion, ticksLeft, strictest } = parameters.stateOf(k);
      if (isDeviceSetting(fleet, k) && version === 0 && !ownSettings.includes(k)) return [];
      const savedVersion = Math.max(saved.get(name)?.version ?? 0, overrideVersion);
      return {
        name,
        version,
        value,
        savedVersion,
        expiresInMs: Math.min(MOST_TICKS, ticksLeft) * fleet.tickMs,
        source,
        file,
        ...(strictest && { strictest: [fleet.agents[strictest.agent].id, strictest.value] as [string, number] }),
      };
    }),
    clock: parameters.clock,
    reads: (agent.localPlant?.meters ?? []).flatMap(({ circuit, serves }) =>
      serves ? `${fleet.site?.circuits[circuit].name}.meter` : [],
    ),
    group: session.view.members.length,
    majority: !session.role.relayOnly,
    linksDown: ids(membership.neighbours.filter(({ state }) => state === 'down')),
    twins: ids(membership.neighbours.filter(({ channel }) => channel.twins)),
    drops: DROP_REASONS.flatMap((reason, k): [string, number][] =>
      wire.drops[k] > 0 ? [[reason, wire.drops[k]]] : [],
    ),
  };
}
