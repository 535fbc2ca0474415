import type { Timing } from '../timing.ts';
import { Channel } from '../wire/channel.ts';
import { ChannelId } from '../wire/transceiver.ts';

export type LinkState = 'unknown' | 'up' | 'down';

/** A beat is asked for once it is this late. */
const OVERDUE_TICKS = 3;
/** A link that has failed once must work for this share of a timeout. */
const PROBATION = 1 / 3;
/** Each failure doubles the time that a link must work before it is trusted again, up to this many times. */
const MOST_DOUBLINGS = 6;
/** A link that has been up for this many timeouts is forgiven one failure. */
const FORGIVING_TIMEOUTS = 40;

/** Watches one link with heartbeats. Its channel carries each side's setpoints, for the day that it fails. */
export class Neighbour {
  readonly channel: Channel;
  state: LinkState = 'unknown';
  /** The roll call's channel, on a link of the tree. While it is busy it stands in for the heartbeats. */
  rollCall: Channel | undefined = undefined;
  private readonly timeoutTicks: number;
  private readonly beatTicks: number;
  private readonly probationTicks: number;
  private silentTicks = 0;
  private ticksToBeat = 0;
  /** Ticks of good behaviour: towards being trusted while down, and towards being forgiven while up. */
  private goodTicks = 0;
  private failures = 0;
  private adoptions = 0;

  constructor(
    readonly peer: number,
    ownVariables: number,
    itsVariables: number,
    { timeoutTicks, beatTicks }: Timing,
    /** A neighbour that restarts more often than this, unforgiven, is treated like a link that flaps. */
    private readonly toleratedRestarts: number,
  ) {
    this.channel = new Channel(peer, ChannelId.presence, ownVariables, itsVariables);
    this.timeoutTicks = timeoutTicks;
    this.beatTicks = beatTicks;
    this.probationTicks = Math.ceil(timeoutTicks * PROBATION);
  }

  /** Until it must send a beat, or ask for one. */
  get spareTicks(): number {
    return this.state === 'up' ? Math.min(this.ticksToBeat, this.beatTicks + OVERDUE_TICKS - this.silentTicks) : 0;
  }

  /** Runs once a step of so many ticks, after frames were received. Returns whether the state changed. */
  watch(ticks: number): boolean {
    const { channel, state } = this;
    const restarted = this.adoptions > 0 && this.adoptions !== channel.adoptions;
    this.adoptions = channel.adoptions;
    this.ticksToBeat -= ticks;
    if (this.rollCall?.heard && state === 'up') {
      this.rollCall.heard = false;
      this.ticksToBeat = this.beatTicks - 1;
      channel.heard = true;
    }
    this.silentTicks = channel.heard ? 0 : Math.min(this.silentTicks + ticks, this.timeoutTicks);
    if (channel.heard && state === 'unknown') this.state = 'up';
    channel.heard = false;
    this.call();

    const silent = this.silentTicks === this.timeoutTicks;
    if (state === 'down') {
      this.goodTicks = restarted || silent ? 0 : this.goodTicks + 1;
      // It must also have been heard just now, and not merely once before the silence that is running.
      if (this.silentTicks === 0 && this.goodTicks >= this.probationTicks << (this.failures - 1)) this.become('up');
    } else if (silent || restarted) {
      this.failures = Math.min(MOST_DOUBLINGS + 1, this.failures + 1);
      if (silent || this.failures > this.toleratedRestarts) this.become('down');
    } else if (this.failures > 0) this.forgive(ticks);
    return this.state !== state;
  }

  private forgive(ticks: number): void {
    this.goodTicks += ticks;
    if (this.goodTicks < FORGIVING_TIMEOUTS * this.timeoutTicks) return;
    this.failures--;
    this.goodTicks = 0;
  }

  /** Once a beat is overdue it asks in every tick, so that mere loss does not look like death. */
  private call(): void {
    if (this.silentTicks >= this.beatTicks + OVERDUE_TICKS && this.silentTicks < this.timeoutTicks) this.channel.ping();
    if (this.ticksToBeat > 0) return;
    this.ticksToBeat = this.beatTicks;
    this.channel.beat();
  }

  private become(state: LinkState): void {
    this.state = state;
    this.goodTicks = 0;
  }
}
