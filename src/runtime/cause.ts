import type { FleetModel } from '../model/fleet/fleet.ts';
import { meets, metersFor, quorumOf } from '../model/site/leases.ts';
import type { Site } from '../model/site/site.ts';
import type { Agent } from '../node/agent.ts';
import { Trust } from '../node/control/protocol.ts';
import { Objection } from '../node/mesh/membership/succession.ts';
import { describeMeterFault, describeStop } from '../node/mesh/messages/wording.ts';

const SPLIT = 'Some boards run another revision of the fleet file, or another version of wattmesh.';

/** Why an agent, or some of its devices, cannot be dispatched; undefined if all can. */
export function causeOfState(fleet: FleetModel, agent: Agent): string | undefined {
  const { view, role, solver, lease } = agent.session;
  const { site } = fleet;
  if (agent.brokenRule !== undefined) return describeBrokenRule(agent.brokenRule);
  const objection = describeObjection(fleet, agent);
  if (objection) return objection;
  if (role.active.includes(false)) {
    const idle = fleet.agents[agent.index].variables.filter((_, k) => !role.active[k]);
    const unleased =
      site &&
      idle
        .flatMap((d) => site.circuits[site.devices[d].circuit].path)
        .findLast((c) => !view.site?.circuits.includes(c));
    const split = agent.membership.succession.hearsStrangers ? ` ${SPLIT}` : '';
    if (site && unleased !== undefined) return whyUnleased(fleet, site, agent, unleased) + split;
    return `It reaches ${view.members.length} of ${fleet.agents.length} agents, which is no majority of a constraint.${split}`;
  }
  if (agent.dispatcher.state === 'dispatching') return undefined;
  if (agent.isRetired) return 'It is stopping.';
  if (solver.outcome === 'stopped') return `The solver found no dispatch. ${describeStop(solver.progress().reason)}`;
  if (lease.valid && agent.session.isStalled) return 'Its group has stopped sharing readings.';
  return lease.valid
    ? 'Its group is solving.'
    : 'Its group has no lease yet: not all of it has answered the roll call.';
}

export function describeBrokenRule(rule: string): string {
  return `A safety check failed, which is a bug in wattmesh: "${rule}"`;
}

function whyUnleased(fleet: FleetModel, site: Site, { session, membership }: Agent, circuit: number): string {
  const { roles, site: problem } = session.view;
  const noMajority = (one: number): string =>
    `It cannot reach a majority of the agents in "${site.circuits[one].name}".`;
  for (const metered of metersFor(site, circuit)) {
    const { name } = site.circuits[metered];
    const quorum = quorumOf(site, metered);
    const readers = quorum.readers.map((agent) => `"${fleet.agents[agent].id}"`);
    if (!quorum.readers.some((agent) => roles.has(agent)))
      return `It cannot reach ${readers.join(' or ')}, which ${readers.length > 1 ? 'read' : 'reads'} the meter of "${name}".`;
    if (!meets(roles, quorum)) return noMajority(metered);
    const fault = membership.faultOfMeter(metered);
    if (fault !== Trust.unjudged) return `The meter of "${name}" has a fault. ${describeMeterFault(fault)}`;
    if (problem?.duties[metered].reader === undefined) return `The meter of "${name}" gives no fresh reading.`;
  }
  return noMajority(circuit);
}

/** Why the agent's group may not dispatch, although it could. */
export function describeObjection(fleet: FleetModel, { membership, index }: Agent): string | undefined {
  const objector = membership.objector();
  if (!objector) return undefined;
  const { outsiders } = membership.succession;
  const who = outsiders.length > 0 ? outsiders.join(', ') : 'Other boards';
  const by = objector.agent === index ? '' : `, says "${fleet.agents[objector.agent].id}"`;
  const advice = 'Give every board the same file and the same wattmesh.';
  switch (objector.objection) {
    case Objection.formerQuorum:
      return `${who} may still draw or dispatch under an earlier revision of the fleet file${by}. ${advice} Take a board that is gone out of the file.`;
    case Objection.formerDevices:
      return `${who} may still hold setpoints from an earlier revision of the fleet file${by}. It waits until those have ended.`;
    case Objection.rival:
      return `Other boards dispatch under another revision of the fleet file${by}. ${advice}`;
    default:
      return `Other boards run an older wattmesh with another revision of the fleet file, and may dispatch${by}. ${advice}`;
  }
}
