import type { Log } from '../hal/ports/log.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';
import { formatNumber } from '../model/format.ts';
import type { Agent } from '../node/agent.ts';
import type { View } from '../node/mesh/membership/views.ts';
import { describeMiss, describeSpikes, describeStop, describeTwins } from '../node/mesh/messages/wording.ts';
import { Drop } from '../node/mesh/wire/frame.ts';
import { meterNewsOf } from '../node/meter-news.ts';
import { causeOfState, describeObjection } from './cause.ts';

const DROP_WARNINGS: readonly (readonly [reason: number, warning: string])[] = [
  [Drop.mac, 'Dropping frames that fail their MAC. Does every board have the same key?'],
  [
    Drop.revision,
    'Dropping frames from a different revision of the fleet file, or version of wattmesh. Give every board the same ones, and --dry-run to all or none.',
  ],
  [Drop.version, 'Dropping frames of another wire version. Does every board run the same wattmesh?'],
];
const MOST_LISTED = 10;
const MOST_REMEMBERED = 100;

/** Tells the operator what changed in an agent. It writes a line for each event, never one for each tick. */
export class AgentLog {
  private state = 'starting';
  private outcome = 'solving';
  /** Whether the last that was said is not that it has the optimum. */
  private missed = false;
  private readonly warned = new Set<string>();

  /** For each of the agent's meters, what was last said of it. */
  private readonly meters: { fault: number; spikes: number }[];
  private view: View;

  constructor(
    private readonly fleet: FleetModel,
    private readonly agent: Agent,
    private readonly log: Log,
  ) {
    this.view = agent.session.view;
    this.meters = agent.localPlant?.meters.map(() => ({ fault: 0, spikes: 0 })) ?? [];
  }

  update(): void {
    const stopping = this.agent.isRetired;
    const { dispatcher, solver, wire } = this.agent;
    this.logMeters();
    if (this.view !== this.agent.session.view) this.logView();
    const { state } = dispatcher;
    const { outcome } = solver;
    if (state !== this.state && state !== 'dispatching') {
      const news = state === 'holding' ? 'Holding its setpoints.' : `Falling back: ${this.setpoints()}.`;
      const cause = stopping ? 'It is stopping.' : causeOfState(this.fleet, this.agent);
      this.log(cause ? `${news} ${cause}` : news, stopping ? 'info' : 'warn', { state });
    }
    if (outcome !== this.outcome && outcome === 'stopped')
      this.log(`No dispatch. ${describeStop(solver.progress().reason)}`);
    // A site is solved again all the time.
    const solved = outcome !== this.outcome && !this.fleet.site;
    if (state === 'dispatching' && (solved || state !== this.state))
      this.logOutcome(state !== this.state || this.missed);
    this.state = state;
    this.outcome = outcome;
    for (const [reason, warning] of DROP_WARNINGS) if (wire.drops[reason] > 0) this.once(warning);
    for (const { peer, channel } of this.agent.membership.neighbours) {
      if (channel.twins) this.once(describeTwins(this.fleet.agents[peer].id));
    }
  }

  refused(refusal: string): void {
    this.once(`Refusing a command. ${refusal}`);
  }

  unsignedRequest(): void {
    this.once('Ignoring a command that is not signed with the key of this fleet.');
  }

  /** A meter that keeps spiking is worth a line each time that its count has doubled. */
  private logMeters(): void {
    for (let k = 0; k < this.meters.length; k++) {
      const said = this.meters[k];
      const { fault: trust = 0, misfit = 0, spikes = 0 } = this.agent.localPlant?.meters[k] ?? {};
      const fault = trust || -misfit;
      const hasSpiked = spikes > 0 && spikes >= 2 * said.spikes;
      if (fault === said.fault && !hasSpiked) continue;
      const news = meterNewsOf(this.agent)[k];
      const about = { device: news.name };
      if (hasSpiked) this.log(`${news.name}: ${describeSpikes(spikes)}`, 'warn', about);
      else this.log(`${news.name}: ${news.fault ?? 'It is tried again.'}`, news.fault ? 'warn' : 'info', about);
      Object.assign(said, hasSpiked ? { spikes } : { fault });
    }
  }

  private logView(): void {
    const { view, role } = this.agent.session;
    const objection = describeObjection(this.fleet, this.agent);
    if (objection) this.log(`It may not dispatch. ${objection}`);
    const missing = this.fleet.agents.flatMap(({ id }, agent) => (view.roles.has(agent) ? [] : id));
    const listed = missing.slice(0, MOST_LISTED).join(', ') + (missing.length > MOST_LISTED ? ', ...' : '');
    const isLeased = ({ site }: View, circuit: number): boolean => site?.circuits.includes(circuit) === true;
    for (const [circuit, { name }] of this.fleet.site?.circuits.entries() ?? []) {
      const [reader, before] = [view, this.view].map(({ site }) => site?.duties[circuit].reader);
      if (
        reader !== undefined &&
        reader !== before &&
        this.fleet.site?.circuits[circuit].meter?.readers[1] !== undefined
      )
        this.log(`The meter of "${name}" is now read by "${this.fleet.agents[reader].id}".`, 'info');
      if (isLeased(view, circuit) === isLeased(this.view, circuit)) continue;
      if (isLeased(view, circuit)) this.log(`The circuit "${name}" has a lease again.`, 'info');
      else if (!objection)
        this.log(`The circuit "${name}" has no lease: a meter is stale or out of reach, or its agents are.`);
    }
    const minority =
      role.relayOnly && !view.site && !objection ? ' Without them it has no majority, and may not dispatch.' : '';
    if (missing.length > 0 && String(view.members) !== String(this.view.members))
      this.log(`It cannot reach ${listed}.${minority}`);
    if (missing.length === 0 && view.members.length > this.view.members.length)
      this.log('It can reach the whole fleet.', 'info');
    this.view = view;
  }

  /** One optimum after another is no news. */
  private logOutcome(isNews: boolean): void {
    const { solver } = this.agent;
    if (this.fleet.site) {
      this.log('Dispatching.', 'info', { state: 'dispatching' });
      return;
    }
    if (solver.outcome !== 'solving' || isNews) this.missed = solver.outcome !== 'optimal';
    if (solver.outcome === 'optimal')
      this.log(`Dispatching the optimum: ${this.setpoints()}.`, isNews ? 'info' : 'debug', { state: 'dispatching' });
    if (solver.outcome !== 'infeasible') return;
    this.log(`Infeasible. Dispatching the nearest: ${this.setpoints()}.`);
    for (const { name, excess } of solver.constraints()) if (excess !== 0) this.log(describeMiss(name, excess));
  }

  private setpoints(): string {
    const { variables, dispatcher } = this.agent;
    const values = variables.map(({ name, scale }, v) => `${name} = ${formatNumber(dispatcher.setpoints[v], scale)}`);
    return values.join(', ') || 'no variables';
  }

  private once(warning: string): void {
    if (!this.warned.has(warning)) this.log(warning);
    if (this.warned.size < MOST_REMEMBERED) this.warned.add(warning);
  }
}
