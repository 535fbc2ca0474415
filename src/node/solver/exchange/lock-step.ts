import { Channel } from '../../mesh/wire/channel.ts';
import { ChannelId } from '../../mesh/wire/transceiver.ts';

// A payload starts with the round, the phase whose data it carries, and the last phase that its sender has in full.
const ROUND = 0;
const CARRIED = 1;
const HAS = 2;
const HEADER = 3;
const ABANDONED = -1;

export interface Lane {
  readonly peer: number;
  /** The most doubles that a phase sends to this peer, and takes from it. */
  readonly sent: number;
  readonly taken: number;
}

/** Data of odd and of even phases is kept apart, because a neighbour can be one phase ahead or behind. */
class Peer {
  readonly channel: Channel;
  readonly outboxes: readonly Float64Array[];
  readonly inboxes: readonly Float64Array[];
  readonly phaseInInbox = new Int32Array(2);
  /** The last phase of an unbroken run that we have from it, and that it has from us. */
  weHave = 0;
  itHas = 0;

  constructor({ peer, sent, taken }: Lane) {
    this.channel = new Channel(peer, ChannelId.exchange, HEADER + sent, HEADER + taken);
    this.outboxes = [new Float64Array(sent), new Float64Array(sent)];
    this.inboxes = [new Float64Array(taken), new Float64Array(taken)];
  }
}

/**
 * Numbered phases in which every agent tells each neighbour something. None goes on before it has heard from all
 * its neighbours, so loss delays a computation and does not change it.
 */
export class LockStep {
  readonly channels: readonly Channel[];
  /** Some agent cannot take part in this round. The news spreads, so that nobody waits for ever. */
  abandoned = false;
  /** Some number in this round was not finite, and was sent as 0. */
  overflowed = false;
  private readonly peers: readonly Peer[];
  private round = -0;
  private phase = 0;
  private justPosted = false;

  constructor(lanes: readonly Lane[]) {
    this.peers = lanes.map((lane) => new Peer(lane));
    this.channels = this.peers.map(({ channel }) => channel);
  }

  /** Phases count from 1 in each round. A round may begin only when all agents have ended the last. */
  begin(numbered: { readonly round: number }): void {
    this.round = numbered.round;
    this.phase = 0;
    this.abandoned = false;
    this.overflowed = false;
    for (let k = 0; k < this.peers.length; k++) {
      this.peers[k].phaseInInbox.fill(0);
      this.peers[k].weHave = 0;
      this.peers[k].itHas = 0;
    }
  }

  /** Where to write for the next phase. */
  outbox(lane: number): Float64Array {
    return this.peers[lane].outboxes[(this.phase + 1) & 1];
  }

  post(): void {
    this.phase++;
    this.justPosted = true;
  }

  /** What a neighbour posted in this phase, once it is complete. */
  inbox(lane: number): Float64Array {
    return this.peers[lane].inboxes[this.phase & 1];
  }

  /** Takes in what has arrived, and returns whether this phase is complete. */
  receive(): boolean {
    let complete = true;
    for (let k = 0; k < this.peers.length; k++) {
      const peer = this.peers[k];
      if (peer.channel.incoming[ROUND] === this.round) this.take(peer, peer.channel.incoming);
      if (peer.weHave < this.phase) complete = false;
    }
    return complete;
  }

  /** Runs in every tick, also after the last phase: a neighbour may still lack it. */
  send(): void {
    if (this.phase === 0 && !this.abandoned) return;
    for (let k = 0; k < this.peers.length; k++) {
      const peer = this.peers[k];
      const { outgoing } = peer.channel;
      // A new phase goes out at once, in the hope that the last one arrived.
      const lacked = this.justPosted || peer.itHas + 1 >= this.phase ? this.phase : this.phase - 1;
      const carried = this.abandoned ? ABANDONED : lacked;
      if (outgoing[ROUND] === this.round && outgoing[CARRIED] === carried && outgoing[HAS] === peer.weHave) continue;
      outgoing[ROUND] = this.round;
      outgoing[CARRIED] = carried;
      outgoing[HAS] = peer.weHave;
      const data = peer.outboxes[carried & 1];
      for (let i = 0; i < data.length; i++) {
        const finite = data[i] - data[i] === 0;
        outgoing[HEADER + i] = finite ? data[i] : 0;
        if (!finite) this.overflowed = true;
      }
      peer.channel.publish();
    }
    this.justPosted = false;
  }

  private take(peer: Peer, payload: Float64Array): void {
    const carried = payload[CARRIED] | 0;
    peer.itHas = payload[HAS] | 0;
    if (carried === ABANDONED) this.abandoned = true;
    if (carried <= peer.weHave || carried > this.phase + 1 || peer.phaseInInbox[carried & 1] === carried) return;
    const inbox = peer.inboxes[carried & 1];
    for (let i = 0; i < inbox.length; i++) inbox[i] = payload[HEADER + i];
    peer.phaseInInbox[carried & 1] = carried;
    while (peer.phaseInInbox[(peer.weHave + 1) & 1] === peer.weHave + 1) peer.weHave++;
  }
}
