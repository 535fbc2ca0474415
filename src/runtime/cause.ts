import type { FleetModel } from '../model/fleet/fleet.ts';
import { type Site, topmostMeter } from '../model/site/site.ts';
import type { Agent } from '../node/agent.ts';
import { describeMeterFault, describeStop } from '../node/mesh/messages/wording.ts';

/** Why an agent, or some of its devices, cannot be dispatched; undefined if all can. */
export function causeOfState(fleet: FleetModel, agent: Agent): string | undefined {
  const { view, role, solver, lease } = agent.session;
  const { site } = fleet;
  if (agent.brokenRule !== undefined) return describeBrokenRule(agent.brokenRule);
  if (role.active.includes(false)) {
    const idle = fleet.agents[agent.index].variables.filter((_, k) => !role.active[k]);
    const unleased =
      site &&
      idle
        .flatMap((d) => site.circuits[site.devices[d].circuit].path)
        .findLast((c) => !view.site?.circuits.includes(c));
    if (site && unleased !== undefined) return whyUnleased(fleet, site, agent, unleased);
    return `It reaches ${view.members.length} of ${fleet.agents.length} agents, which is no majority of a constraint.`;
  }
  if (agent.dispatcher.state === 'dispatching') return undefined;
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
  const { name, meter } = site.circuits[circuit];
  const needed = meter
    ? [circuit]
    : site.circuits.flatMap(({ path }, other) =>
        path.includes(circuit) ? (topmostMeter(site, other, circuit) ?? []) : [],
      );
  for (const metered of needed) {
    const { name: own, meter: { agent = 0 } = {} } = site.circuits[metered];
    if (!session.view.roles.has(agent))
      return `It cannot reach "${fleet.agents[agent].id}", which reads the meter of "${own}".`;
    const fault = membership.faultOfMeter(metered);
    if (fault !== 0) return `The meter of "${own}" has a fault. ${describeMeterFault(fault)}`;
    if (membership.isMeterStale(metered)) return `The meter of "${own}" gives no fresh reading.`;
  }
  return `It cannot reach a majority of the agents in "${name}".`;
}
