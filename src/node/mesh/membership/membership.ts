import type { Channel } from '../wire/channel.ts';
import type { Electorate } from './electorate.ts';
import { Gossip } from './gossip.ts';
import { Neighbour } from './neighbour.ts';
import { type LeaseState, Objection, Succession } from './succession.ts';
import type { View, ViewBuilder } from './views.ts';

const DOWN = 1;

/** What is known of a variable. `held` comes with its last setpoint; `released` means that it is at its fallback. */
export const Presence = { present: 0, held: 1, released: 2 } as const;

/** An agent that restarts forgets what its devices did, and a site's root would take that for their move. */
const TOLERATED_RESTARTS = { onSite: 0, otherwise: 2 } as const;

/** News comes in bursts. The view is worked out after this many quiet ticks, or this many in all. */
const QUIET_TICKS = 2;
const MOST_WAITING_TICKS = 20;

/** Tells the fleet which of this agent's links are down, and works out from the fleet's news whom it can reach. */
export class Membership {
  readonly gossip: Gossip;
  readonly neighbours: readonly Neighbour[];
  readonly channels: readonly Channel[];
  readonly succession: Succession;
  view: View;
  /** This agent's objection at the last review, and whether any agent of the group had one. */
  private objection: number = Objection.none;
  private isBarred = false;
  private readonly variables: readonly number[];
  private seenRevision = 0;
  private quietTicks = 0;
  private waitingTicks = 0;

  constructor(
    private readonly viewBuilder: ViewBuilder,
    private readonly agent: number,
    past: readonly Electorate[],
  ) {
    const { graph, agents, site } = viewBuilder.fleet;
    const { timing } = viewBuilder;
    const restarts = site ? TOLERATED_RESTARTS.onSite : TOLERATED_RESTARTS.otherwise;
    this.variables = agents[agent].variables;
    this.gossip = new Gossip(graph[agent]);
    this.neighbours = graph[agent].map(
      (peer) => new Neighbour(peer, this.variables.length, agents[peer].variables.length, timing, restarts),
    );
    this.channels = [...this.neighbours.map(({ channel }) => channel), ...this.gossip.channels];
    // Until told otherwise, it takes the fleet to be whole, so a cold start loses no time.
    this.view = viewBuilder.viewOf(agent, []);
    this.succession = new Succession(viewBuilder, this.view, past);
  }

  /** The key of the fact about a variable. Those of the links come before, and those of objections and meters after. */
  keyOf(variable: number): number {
    return this.viewBuilder.fleet.agents.length ** 2 + variable;
  }

  /** Until it must next work, if no frame comes. */
  get spareTicks(): number {
    const { neighbours } = this;
    const isCalm = this.waitingTicks === 0 && this.gossip.revision === this.seenRevision && this.succession.isCalm;
    let ticks = isCalm ? this.viewBuilder.timing.timeoutTicks : 0;
    for (let k = 0; k < neighbours.length; k++) ticks = Math.min(ticks, neighbours[k].spareTicks);
    return ticks;
  }

  /** Runs once a step of so many ticks, after frames were received. `lease` is that of the view. */
  update(lease: LeaseState, ticks: number): void {
    const { gossip, neighbours, succession } = this;
    succession.update(lease, this.isBarred);
    gossip.receive();
    for (let k = 0; k < neighbours.length; k++) {
      const neighbour = neighbours[k];
      const wasUp = neighbour.state === 'up';
      const changed = neighbour.watch(ticks);
      if (changed && wasUp) this.postLastSetpoints(neighbour);
      // The facts may also hold what this agent said before it restarted.
      if (changed || gossip.revision !== this.seenRevision) this.announce(neighbour);
    }
    if (gossip.revision !== this.seenRevision) {
      this.seenRevision = gossip.revision;
      this.quietTicks = 0;
      this.waitingTicks ||= 1;
    }
    const isDue =
      this.waitingTicks > 0 && (++this.quietTicks > QUIET_TICKS || ++this.waitingTicks > MOST_WAITING_TICKS);
    if (isDue || succession.objection !== this.objection) this.review();
  }

  shareSetpoints(setpoints: Float64Array): void {
    for (let k = 0; k < this.neighbours.length; k++) {
      const { channel } = this.neighbours[k];
      channel.outgoing.set(setpoints);
      channel.publish();
    }
  }

  /** Gossips the setpoints that this agent may not dispatch. Under a lease, it marks its other variables present again. */
  postOwnSetpoints(setpoints: Float64Array, active: readonly boolean[], leased: boolean): void {
    for (let k = 0; k < this.variables.length; k++) {
      if (active[k] && (!leased || this.gossip.facts.size === 0)) continue;
      const key = this.keyOf(this.variables[k]);
      const fact = this.gossip.facts.get(key);
      const said = fact !== undefined && fact.status !== Presence.present;
      if (active[k] && said) this.gossip.post(key, Presence.present);
      if (!active[k] && (!said || fact.value !== setpoints[k])) this.gossip.post(key, Presence.held, setpoints[k]);
    }
  }

  /** `fault` says why this agent cannot use a meter, and is 0 for one that is only silent. */
  reportMeter({ circuit, stale, fault }: { circuit: number; stale: boolean; fault: number }): void {
    const key = this.keyOfMeter(circuit, this.agent);
    const fact = this.gossip.facts.get(key);
    if ((fact?.status === DOWN) !== stale || ((fact?.value ?? 0) | 0) !== fault)
      this.gossip.post(key, stale ? DOWN : 0, fault);
  }

  /** What a reader in the group has found wrong with a meter, or 0. It allocates. */
  faultOfMeter(circuit: number): number {
    const faults = this.view.members.map((agent) => this.gossip.facts.get(this.keyOfMeter(circuit, agent))?.value);
    return faults.find(Boolean) ?? 0;
  }

  /** The first agent of the group that keeps it from dispatching, and why. It allocates. */
  objector({ members }: View = this.view): { agent: number; objection: number } | undefined {
    const agent = members.find((member) => this.gossip.statusOf(this.keyOfObjection(member)) !== Objection.none);
    return agent === undefined ? undefined : { agent, objection: this.gossip.statusOf(this.keyOfObjection(agent)) };
  }

  private keyOfObjection(agent: number): number {
    return this.keyOf(this.viewBuilder.fleet.variables.length + agent);
  }

  private keyOfMeter(circuit: number, reader: number): number {
    return this.keyOfObjection((1 + circuit) * this.viewBuilder.fleet.agents.length + reader);
  }

  private announce({ peer, state }: Neighbour): void {
    const key = this.viewBuilder.linkKey(this.agent, peer);
    const status = state === 'down' ? DOWN : 0;
    if (state !== 'unknown' && this.gossip.statusOf(key) !== status) this.gossip.post(key, status);
  }

  private postLastSetpoints({ peer, channel }: Neighbour): void {
    // Nobody clears `fresh` on this channel, so it says whether setpoints ever came.
    if (!channel.fresh) return;
    for (const [k, variable] of this.viewBuilder.fleet.agents[peer].variables.entries()) {
      this.gossip.post(this.keyOf(variable), Presence.held, channel.incoming[k]);
    }
  }

  /** Agents that may have dispatched under another revision need not be where they were last known to be. */
  private forgetAbsent({ roles }: View): void {
    for (const [variable, { agent }] of this.viewBuilder.fleet.variables.entries()) {
      const key = this.keyOf(variable);
      if (!roles.has(agent) && this.gossip.statusOf(key) !== Presence.present) this.gossip.post(key, Presence.present);
    }
  }

  private review(): void {
    const { viewBuilder, gossip, succession, agent } = this;
    const down = [...gossip.facts].flatMap(([key, { status }]) => (status === DOWN && key < this.keyOf(0) ? key : []));
    const stale = (viewBuilder.fleet.site?.circuits ?? []).flatMap(({ meter }, circuit) =>
      (meter?.readers ?? []).flatMap((reader) => {
        const fact = gossip.facts.get(this.keyOfMeter(circuit, reader));
        return fact?.status === DOWN ? { circuit, agent: reader, hasFault: fact.value !== 0 } : [];
      }),
    );
    const unbarred = viewBuilder.viewOf(agent, down, stale);
    succession.consider(unbarred);
    this.objection = succession.objection;
    const key = this.keyOfObjection(agent);
    if (gossip.statusOf(key) !== this.objection) {
      gossip.post(key, this.objection);
      this.forgetAbsent(unbarred);
    }
    // A barred view has another id, so no lease can be had without the objector's consent.
    this.isBarred = this.objector(unbarred) !== undefined;
    const view = this.isBarred ? viewBuilder.viewOf(agent, down, stale, true) : unbarred;
    if (view.id !== this.view.id) this.view = view;
    this.waitingTicks = 0;
  }
}
