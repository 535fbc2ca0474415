import type { Link } from '../hal/ports/link.ts';
import { Mailbox } from '../hal/ports/mailbox.ts';
import type { Graph } from '../model/graph.ts';
import { DelayLine } from './delay-line.ts';
import type { Random } from './random.ts';

/** What the network does to frames. Chances are from 0 to 1. Each may be changed between ticks. */
export class Impairments {
  loss = -0;
  duplication = -0;
  /** The chance that a frame has one bit flipped. */
  corruption = -0;
  /** Ticks that every frame takes beyond the usual one. */
  delayTicks = 0;
  /** Each frame takes up to this many more, so that frames overtake each other. */
  jitterTicks = 0;
}

/** Links in memory. Without impairments a frame sent in one tick arrives in the next. */
export class SimulatedNetwork {
  readonly impairments = new Impairments();
  /** Frames sent, lost ones included. */
  frames = -0;
  maxFrameBytes = 0;
  private readonly links: readonly SimulatedLink[];
  /** The directions that carry nothing, as from x agents + to. */
  private readonly cuts = new Set<number>();
  private readonly delayed = new DelayLine(({ from, to, frame }) => this.links[to].arrive(frame, from));

  constructor(
    private readonly graph: Graph,
    private readonly random: Random,
    loss: number,
  ) {
    this.impairments.loss = loss;
    this.links = graph.map((_, agent) => new SimulatedLink(this, agent));
  }

  linkOf(agent: number): Link {
    return this.links[agent];
  }

  /** Cuts or mends one direction of a link. */
  setCut(from: number, to: number, cut: boolean): void {
    if (cut) this.cuts.add(from * this.graph.length + to);
    else this.cuts.delete(from * this.graph.length + to);
  }

  /** Cuts every link between these agents and the rest, both ways. */
  partition(group: readonly number[]): void {
    for (const agent of group) {
      for (const peer of this.graph[agent].filter((other) => !group.includes(other))) {
        this.setCut(agent, peer, true);
        this.setCut(peer, agent, true);
      }
    }
  }

  /** Mends every link. */
  heal(): void {
    this.cuts.clear();
  }

  /** Ends a tick: what is due can now be received. */
  advance(): void {
    this.delayed.advance();
    for (let agent = 0; agent < this.links.length; agent++) this.links[agent].release();
  }

  carry(from: number, to: number, frame: Uint8Array): void {
    if (!this.graph[from].includes(to)) throw new Error(`Agent ${from} has no link to agent ${to}.`);
    const { impairments, random } = this;
    this.frames++;
    this.maxFrameBytes = Math.max(this.maxFrameBytes, frame.length);
    random.draw();
    if (random.value < impairments.loss || this.cuts.has(from * this.graph.length + to)) return;
    let copies = 1;
    if (impairments.duplication > 0) {
      random.draw();
      if (random.value < impairments.duplication) copies++;
    }
    for (; copies > 0; copies--) {
      if (impairments.corruption + impairments.delayTicks + impairments.jitterTicks === 0)
        this.links[to].arrive(frame, from);
      else this.mistreat(from, to, frame);
    }
  }

  private mistreat(from: number, to: number, frame: Uint8Array): void {
    const { impairments, random } = this;
    const delayed = this.delayed.hold(frame);
    random.draw();
    if (random.value < impairments.corruption) delayed.frame[random.below(frame.length)] ^= 1 << random.below(8);
    delayed.from = from;
    delayed.to = to;
    delayed.ticksLeft = impairments.delayTicks + random.below(impairments.jitterTicks + 1);
  }
}

class SimulatedLink implements Link {
  private inbox = new Mailbox(0, 0);
  /** How many of the newest frames in the inbox are still on their way. */
  private inFlight = 0;

  constructor(
    private readonly network: SimulatedNetwork,
    private readonly agent: number,
  ) {}

  reserve(frames: number, frameBytes: number): void {
    this.inbox = new Mailbox(frames, frameBytes);
    this.inFlight = 0;
  }

  send(peer: number, frame: Uint8Array): void {
    this.network.carry(this.agent, peer, frame);
  }

  receive(into: Uint8Array): number {
    return this.inbox.size > this.inFlight ? this.inbox.shift(into) : 0;
  }

  arrive(frame: Uint8Array, from: number): void {
    this.inbox.push(frame, from);
    this.inFlight++;
  }

  release(): void {
    this.inFlight = 0;
  }
}
