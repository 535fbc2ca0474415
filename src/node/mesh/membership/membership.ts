import type { Channel } from '../wire/channel.ts';
import { Gossip } from './gossip.ts';
import { Neighbour } from './neighbour.ts';
import type { View, ViewBuilder } from './views.ts';

const DOWN = 1;

/** What is known of a variable. `held` comes with its last setpoint; `released` means that it is at its fallback. */
export const Presence = { present: 0, held: 1, released: 2 } as const;

/** News comes in bursts. The view is worked out after this many quiet ticks, or this many in all. */
const QUIET_TICKS = 2;
const MOST_WAITING_TICKS = 20;

/** Tells the fleet which of this agent's links are down, and works out from the fleet's news whom it can reach. */
export class Membership {
  readonly gossip: Gossip;
  readonly neighbours: readonly Neighbour[];
  readonly channels: readonly Channel[];
  view: View;
  private readonly variables: readonly number[];
  private seenRevision = 0;
  private quietTicks = 0;
  private waitingTicks = 0;

  constructor(
    private readonly viewBuilder: ViewBuilder,
    private readonly agent: number,
  ) {
    const { graph, agents } = viewBuilder.fleet;
    this.variables = agents[agent].variables;
    this.gossip = new Gossip(graph[agent]);
    this.neighbours = graph[agent].map(
      (peer) =>
        new Neighbour(peer, this.variables.length, agents[peer].variables.length, viewBuilder.timing.timeoutTicks),
    );
    this.channels = [...this.neighbours.map(({ channel }) => channel), ...this.gossip.channels];
    // Until told otherwise, it takes the fleet to be whole, so a cold start loses no time.
    this.view = viewBuilder.viewOf(agent, []);
  }

  /** The key of the fact about a variable. Those of the links come before, and those of the meters after. */
  keyOf(variable: number): number {
    return this.viewBuilder.fleet.agents.length ** 2 + variable;
  }

  /** Runs once a tick, after frames were received. */
  update(): void {
    const { gossip, neighbours } = this;
    gossip.receive();
    for (let k = 0; k < neighbours.length; k++) {
      const neighbour = neighbours[k];
      const wasUp = neighbour.state === 'up';
      const changed = neighbour.watch();
      if (changed && wasUp) this.postLastSetpoints(neighbour);
      // The facts may also hold what this agent said before it restarted.
      if (changed || gossip.revision !== this.seenRevision) this.announce(neighbour);
    }
    if (gossip.revision !== this.seenRevision) {
      this.seenRevision = gossip.revision;
      this.quietTicks = 0;
      this.waitingTicks ||= 1;
    }
    if (this.waitingTicks > 0 && (++this.quietTicks > QUIET_TICKS || ++this.waitingTicks > MOST_WAITING_TICKS))
      this.review();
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

  /** A circuit whose meter is stale cannot be dispatched. `fault` says why, and is 0 for a meter that is only silent. */
  reportMeter({ circuit, stale, fault }: { circuit: number; stale: boolean; fault: number }): void {
    if (this.isMeterStale(circuit) !== stale || this.faultOfMeter(circuit) !== fault)
      this.gossip.post(this.keyOfMeter(circuit), stale ? DOWN : 0, fault);
  }

  isMeterStale(circuit: number): boolean {
    return this.gossip.statusOf(this.keyOfMeter(circuit)) === DOWN;
  }

  faultOfMeter(circuit: number): number {
    return (this.gossip.facts.get(this.keyOfMeter(circuit))?.value ?? 0) | 0;
  }

  private keyOfMeter(circuit: number): number {
    return this.keyOf(this.viewBuilder.fleet.variables.length + circuit);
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

  private review(): void {
    const failed = [...this.gossip.facts].flatMap(([key, { status }]) => (status === DOWN ? key : []));
    const firstMeter = this.keyOfMeter(0);
    const down = failed.filter((key) => key < this.keyOf(0));
    const staleMeters = failed.flatMap((key) => (key >= firstMeter ? key - firstMeter : []));
    const view = this.viewBuilder.viewOf(this.agent, down, staleMeters);
    if (view.id !== this.view.id) this.view = view;
    this.waitingTicks = 0;
  }
}
