import { Channel } from '../../mesh/wire/channel.ts';
import { ChannelId } from '../../mesh/wire/transceiver.ts';
import type { SweepSetup } from './layout.ts';

/**
 * What a round carries beside the order and the report; see Front. The values from `owned` up to `size` come from the
 * parent, and each child gets those at its positions.
 */
export interface Cargo {
  readonly size: number;
  readonly owned: number;
  readonly solution: Float64Array;
  readonly notes: Float64Array;
  packedLength(rows: number): number;
  absorb(packed: Float64Array, start: number, positions: Int32Array): void;
  pack(into: Float64Array, start: number): void;
}

/** What a method does in each round. An order of all zeros is the one that every agent assumes at its start. */
export interface SweepRule {
  readonly front: Cargo;
  /** The root's instruction for this round. */
  readonly order: Float64Array;
  /** The values of the parameters in this round. They come with the order, so that all agents use the same. */
  readonly parameters: Float64Array;
  /** Figures of the whole subtree: sums, then from `firstMaximum` on maxima. The last is a fault code, or 0. */
  readonly report: Float64Array;
  readonly firstMaximum: number;
  /** The fault to report when a figure is not finite. */
  readonly overflowFault: number;
  /** Obeys the order, completes the front's solution, and then refills the front and the report with its own part. */
  follow(missedOrders: boolean): void;
  /** Runs in every tick from `follow` on, until it returns true to say that its own part is complete. */
  work(): boolean;
  /** Runs once the children's parts are added. */
  conclude(): void;
  /** Runs at the root, in every tick from the end of a round until it writes a new order and returns true. */
  decide(): boolean;
}

interface Child {
  readonly channel: Channel;
  readonly positions: Int32Array;
  readonly parameters: Int32Array;
}

/**
 * Numbered rounds on a spanning tree: an order goes down with the values of the open rows, and a report comes up
 * with their Schur complement. A round waits for every agent, so loss delays it and changes nothing.
 */
export class SweepRounds {
  readonly channels: readonly Channel[];
  private readonly parent: Channel | undefined;
  private readonly children: readonly Child[];
  private readonly parameters: Int32Array;
  round = -0;
  private lastRound = -0;
  private readonly boot: number = -0;
  private worked = false;
  private reported = false;

  /** The root numbers its rounds from its boot number, so that no report from before a restart can match. */
  constructor(
    setup: SweepSetup,
    private readonly rule: SweepRule,
    boot: number,
    id: number = ChannelId.sweep,
  ) {
    const { front, order, report } = rule;
    this.boot = boot;
    const upward = (rows: number): number => 1 + report.length + front.packedLength(rows);
    const downward = (rows: number, parameters: readonly number[]): number =>
      2 + order.length + (front.notes.length > 0 ? 2 : 1) * rows + parameters.length;
    const open = front.size - front.owned;
    this.parameters = Int32Array.from(setup.parameters);
    this.parent =
      setup.parent < 0 ? undefined : new Channel(setup.parent, id, upward(open), downward(open, setup.parameters));
    this.children = setup.children.map(({ peer, positions }, k) => ({
      channel: new Channel(peer, id, downward(positions.length, setup.childParameters[k]), upward(positions.length)),
      positions: Int32Array.from(positions),
      parameters: Int32Array.from(setup.childParameters[k]),
    }));
    this.channels = [...(this.parent ? [this.parent] : []), ...this.children.map(({ channel }) => channel)];
    // No child has reported yet, not even on round 0.
    for (const { channel } of this.children) channel.incoming[0] = -1;
    rule.follow(false);
    if (!this.parent) this.passOrderDown();
  }

  /** How often a neighbour in the tree has started anew. */
  get restarts(): number {
    let count = 0;
    for (let k = 0; k < this.channels.length; k++) count += Math.max(0, this.channels[k].adoptions - 1);
    return count;
  }

  advance(): void {
    const { parent } = this;
    if (parent === undefined) {
      this.gather();
      if (!this.reported || !this.rule.decide()) return;
      this.lastRound = this.round;
      this.round = (this.round === 0 ? this.boot : this.round) + 1;
      this.begin(false);
      return;
    }
    const isNew = parent.fresh && parent.incoming[0] !== this.round;
    if (isNew) this.takeOrder(parent.incoming);
    // Children that kept running through this agent's restart need to hear of round 0 too.
    else if (parent.fresh && this.round === 0) this.passOrderDown();
    parent.fresh = false;
    this.gather();
    if (isNew && this.reported) parent.answer();
  }

  /** Raises the last figure of the report. That one reaches the root even after the report has gone. */
  raise(level: number): void {
    const { parent, rule } = this;
    const last = rule.report.length - 1;
    if (level <= rule.report[last]) return;
    rule.report[last] = level;
    if (parent === undefined || !this.reported) return;
    parent.outgoing[1 + last] = level;
    parent.publish();
  }

  private takeOrder(payload: Float64Array): void {
    const { front, order, parameters } = this.rule;
    const missedOrders = payload[1] !== this.round;
    this.round = payload[0];
    this.lastRound = payload[1];
    let at = 2;
    for (let i = 0; i < order.length; i++) order[i] = payload[at++];
    for (let row = front.owned; row < front.size; row++) front.solution[row] = payload[at++];
    for (let row = front.owned; row < front.notes.length; row++) front.notes[row] = payload[at++];
    for (let i = 0; i < this.parameters.length; i++) parameters[this.parameters[i]] = payload[at++];
    this.begin(missedOrders);
  }

  private begin(missedOrders: boolean): void {
    this.reported = false;
    this.worked = false;
    this.rule.follow(missedOrders);
    this.passOrderDown();
  }

  /** It may be called again, to amend the order. */
  passOrderDown(): void {
    const { front, order, parameters } = this.rule;
    for (let k = 0; k < this.children.length; k++) {
      const child = this.children[k];
      const payload = child.channel.outgoing;
      let at = 0;
      payload[at++] = this.round;
      payload[at++] = this.lastRound;
      for (let i = 0; i < order.length; i++) payload[at++] = order[i];
      for (let i = 0; i < child.positions.length; i++) payload[at++] = front.solution[child.positions[i]];
      if (front.notes.length > 0) {
        for (let i = 0; i < child.positions.length; i++) payload[at++] = front.notes[child.positions[i]];
      }
      for (let i = 0; i < child.parameters.length; i++) payload[at++] = parameters[child.parameters[i]];
      this.keepFinite(payload);
      child.channel.publish();
    }
  }

  /** Children are added in a fixed order, so the result does not depend on when their reports came. */
  private gather(): void {
    const { children, parent } = this;
    for (let k = 0; this.reported && k < children.length; k++) {
      const { incoming } = children[k].channel;
      if (incoming[0] === this.round) this.raise(incoming[this.rule.report.length] | 0);
    }
    if (this.reported) return;
    this.worked ||= this.rule.work();
    if (!this.worked) return;
    for (let k = 0; k < children.length; k++) if (children[k].channel.incoming[0] !== this.round) return;
    const { front, report, firstMaximum } = this.rule;
    for (let k = 0; k < children.length; k++) {
      const payload = children[k].channel.incoming;
      for (let i = 0; i < firstMaximum; i++) report[i] += payload[1 + i];
      for (let i = firstMaximum; i < report.length; i++) report[i] = Math.max(report[i], payload[1 + i]);
      front.absorb(payload, 1 + report.length, children[k].positions);
    }
    this.rule.conclude();
    this.reported = true;
    if (parent !== undefined) {
      front.pack(parent.outgoing, 1 + report.length);
      this.keepFinite(parent.outgoing);
    }
    this.keepFinite(report);
    if (parent === undefined) return;
    parent.outgoing[0] = this.round;
    for (let i = 0; i < report.length; i++) parent.outgoing[1 + i] = report[i];
    parent.publish();
  }

  /** A receiver drops a frame with a number that is not finite, and the round would never end. */
  private keepFinite(values: Float64Array): void {
    const { report, overflowFault } = this.rule;
    for (let i = 0; i < values.length; i++) {
      if (values[i] - values[i] === 0) continue;
      values[i] = 0;
      report[report.length - 1] = Math.max(report[report.length - 1], overflowFault);
    }
  }
}
