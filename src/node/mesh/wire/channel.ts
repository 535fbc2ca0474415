import { type FrameReader, Kind, Stamp } from './frame.ts';

export const NOTHING_DUE = -1;

/** After this many unanswered frames in a row, the peer is taken to be away and is called less often. */
const EAGER_TRIES = 30;
const AWAY_RETRY_TICKS = 10;
/** An ack takes two ticks. A value is sent again after three, or in every tick for this many frames after a loss. */
const RESEND_TICKS = 3;
const LOSSY_FRAMES = 50;

/**
 * One value each way between two neighbours. The newest wins, and it is sent again until the peer echoes it.
 *
 * A peer's boot number is believed only once that peer echoes a frame sent since the last such change. So a
 * recorded frame is useless after either side restarts, and no clock is needed.
 */
export class Channel {
  readonly outgoing: Float64Array;
  readonly incoming: Float64Array;
  /** Set when a value arrives in `incoming`. Its reader clears it. */
  fresh = false;
  /** Set when any frame of the peer is taken. Its reader clears it. */
  heard = false;
  /** How many boots of the peer it has believed. */
  adoptions = 0;
  /** Set when a boot that was replaced proves to be alive: two processes run as the peer. */
  twins = false;

  /** Cleared once it will send nothing until it hears or is told something. */
  isBusy = true;

  private published = false;
  private unacknowledged = false;
  /** Whether the value in `incoming` has had no ack yet, and whether the one in `outgoing` serves as that. */
  private isAnswerable = false;
  private isAnswer = false;
  private owesAck = false;
  private pinging = false;
  private owesGreeting = false;
  /** Whether the peer has shown that it believes our boot too. Until then it may still be serving our last one. */
  private believed = false;
  private silentTicks = 0;
  private ticksToResend = 0;
  private lossyFrames = 0;
  // Counters that outgrow a small integer start as doubles, so that storing one never allocates.
  private sequence = -0;
  private firstCarrier = Number.POSITIVE_INFINITY;
  private adoptedAfter = -0;
  private peerBoot = -0;
  private formerBoot = -0;
  private peerSequence = -0;
  private unprovenBoot = -0;
  private unprovenSequence = -0;

  constructor(
    readonly peer: number,
    readonly id: number,
    outgoingDoubles: number,
    incomingDoubles: number,
  ) {
    this.outgoing = new Float64Array(outgoingDoubles);
    this.incoming = new Float64Array(incomingDoubles);
  }

  /** Whether the peer has the last value published. */
  get delivered(): boolean {
    return !this.unacknowledged;
  }

  /** Sends a sign of life. */
  beat(): void {
    this.owesAck = this.peerBoot !== 0;
    this.isBusy = true;
  }

  /** Asks for one. */
  ping(): void {
    this.pinging = this.isBusy = true;
  }

  /** Starts to deliver what `outgoing` holds now. */
  publish(): void {
    this.published = this.isBusy = true;
    this.unacknowledged = true;
    this.isAnswer = false;
    this.firstCarrier = Number.POSITIVE_INFINITY;
  }

  /**
   * The same, in reply to a new value in `incoming`. The peer repeats that until it has an ack. So if every ack carries
   * the reply, the reply needs none of its own.
   */
  answer(): void {
    this.publish();
    this.isAnswer = this.isAnswerable && this.lossyFrames === 0;
  }

  /** Takes an authentic frame; `own` holds this agent's stamps. Returns false for one older than what is known. */
  accept(frame: FrameReader, own: Float64Array): boolean {
    const { stamps, kind } = frame;
    this.isBusy = true;
    const echoesUs = stamps[Stamp.echoBoot] === own[Stamp.boot];
    if (stamps[Stamp.boot] === this.peerBoot) {
      if (stamps[Stamp.sequence] <= this.peerSequence) return false;
      this.lossyFrames =
        stamps[Stamp.sequence] > this.peerSequence + 1 ? LOSSY_FRAMES : Math.max(0, this.lossyFrames - 1);
    } else if (echoesUs && stamps[Stamp.echoSequence] > this.adoptedAfter) {
      if (stamps[Stamp.boot] === this.formerBoot) this.twins = true;
      this.formerBoot = this.peerBoot;
      this.peerBoot = stamps[Stamp.boot];
      this.adoptions = (this.adoptions & 0xfffffff) + 1;
      this.adoptedAfter = this.sequence;
      this.believed = false;
      this.owesAck = true;
      if (this.unprovenBoot === this.peerBoot) this.owesGreeting = false;
      if (this.published) this.publish();
    } else {
      this.unprovenBoot = stamps[Stamp.boot];
      this.unprovenSequence = stamps[Stamp.sequence];
      this.owesGreeting = true;
      return true;
    }
    this.peerSequence = stamps[Stamp.sequence];
    this.silentTicks = 0;
    this.heard = true;
    if (kind !== Kind.greeting && echoesUs) this.believed = true;
    if (kind !== Kind.greeting && echoesUs && stamps[Stamp.echoSequence] >= this.firstCarrier)
      this.unacknowledged = false;
    if (kind === Kind.greeting || kind === Kind.state) this.owesAck = true;
    // A value for our last boot may not hold for this one. The peer sends it anew once it believes us.
    if (kind >= Kind.state && echoesUs) {
      frame.readPayload(this.incoming);
      this.isAnswerable ||= !this.fresh;
      this.fresh = true;
    }
    return true;
  }

  /** Fills in the stamps of a greeting, if one is due in this tick. */
  nextGreeting(stamps: Float64Array): boolean {
    const toUnproven = this.owesGreeting;
    if (!toUnproven && !this.pinging && (this.believed || this.owesAck || !this.mayRetry())) return false;
    this.owesGreeting = this.pinging = false;
    // A greeting carries no value, so an echo of it must not pass for an ack.
    this.firstCarrier = Number.POSITIVE_INFINITY;
    stamps[Stamp.sequence] = ++this.sequence;
    stamps[Stamp.echoBoot] = toUnproven ? this.unprovenBoot : this.peerBoot;
    stamps[Stamp.echoSequence] = toUnproven ? this.unprovenSequence : this.peerSequence;
    return true;
  }

  /** Fills in the stamps of the state or ack that is due in this tick, and returns its kind. */
  nextFrame(stamps: Float64Array): number {
    if (this.peerBoot === 0) return NOTHING_DUE;
    if (this.ticksToResend > 0) this.ticksToResend--;
    const unsent = this.firstCarrier > this.sequence;
    const isDue = !this.isAnswer && (this.ticksToResend === 0 || this.lossyFrames > 0);
    const carries = this.unacknowledged && (unsent || (isDue && this.mayRetry()));
    this.isBusy = !this.believed || (this.unacknowledged && !this.isAnswer);
    if (!carries && !this.owesAck) return NOTHING_DUE;
    this.owesAck = this.isAnswerable = false;
    stamps[Stamp.sequence] = ++this.sequence;
    stamps[Stamp.echoBoot] = this.peerBoot;
    stamps[Stamp.echoSequence] = this.peerSequence;
    if (unsent && carries) this.firstCarrier = this.sequence;
    if (unsent && carries) this.ticksToResend = RESEND_TICKS;
    // Any later frame that the peer echoes must have carried the value.
    if (!this.unacknowledged) return Kind.ack;
    return this.isAnswer ? Kind.answer : Kind.state;
  }

  private mayRetry(): boolean {
    if (++this.silentTicks < EAGER_TRIES + AWAY_RETRY_TICKS) return this.silentTicks <= EAGER_TRIES;
    this.silentTicks = EAGER_TRIES;
    return true;
  }
}
