import { assert } from '../invariant.ts';
import { Front } from '../solver/sweep/front.ts';
import type { SweepSetup } from '../solver/sweep/layout.ts';
import { SweepRounds, type SweepRule } from '../solver/sweep/rounds.ts';
import { DRIFT_MARGIN, type Timing } from './timing.ts';
import type { Channel } from './wire/channel.ts';
import { ChannelId } from './wire/transceiver.ts';

/** The agent's count of ticks, and when its last promise expires. It outlasts changes of view. */
export class LeaseClock {
  now = -0;
  promisedUntil = -0;
  /** Whether its last view was whole. */
  wasWhole = false;

  /** It cannot know what it promised before it restarted, so it assumes the worst. */
  constructor(leaseTicks: number) {
    this.promisedUntil = DRIFT_MARGIN * leaseTicks;
  }
}

/** Two calls must fit a lease. The other half of it is left for delays. */
const CALLS_PER_LEASE = { least: 4, most: 6 } as const;
/** The first calls of a view follow each other at once. From this one on, an answer is a promise. */
const FIRST_BINDING_CALL = 2;
/** A call has its number, up to the one after the first binding one. Its `lead` is in ticks; see below. */
const Call = { number: 0, lead: 1 } as const;

/**
 * Proof that one view is intact, renewed by numbered roll calls down and up its tree.
 *
 * A member that answers a call promises to wait longer than a lease before answering in a view that leaves anyone out.
 * The next call proves that all have, and its lead says how long the root waited for that. No promise is older than
 * this agent's own by more, so its lease runs from then. Two majorities of a constraint share a member, so their leases
 * cannot overlap. Whether the view is such a majority is for its `Role` to say.
 *
 * When the fleet has become whole, the promise is made on entering, so the first call can bring a lease. An agent that has shaken hands
 * with a neighbour t after entering did not enter more than t before it. These leads add up along the tree: up with the
 * first answer, and down with the first call.
 */
export class Lease implements SweepRule {
  // A roll call reuses the solver's rounds, with an empty system.
  readonly front = new Front(0, 0, { sides: 0, tallies: 0, notes: false, leastPivot: 0 });
  readonly order = new Float64Array(2);
  /** In the first answer, by how much a member of its subtree may have entered before its parent. */
  readonly report = new Float64Array(1);
  readonly parameters = new Float64Array(0);
  readonly firstMaximum = 0;
  readonly overflowFault = 1;
  readonly channels: readonly Channel[];
  /** At the root, it changes by one with each call. */
  calls = 0;
  private readonly rounds: SweepRounds;
  private readonly leaseTicks: number;
  private readonly beatTicks: number;
  private readonly callTicks: number;
  private readonly enteredAt: number = -0;
  /** By how much it may have entered before a neighbour. The length of a lease says that this is unknown, or past. */
  private lead = 0;
  private hasMetAll = false;
  private notBefore = -0;
  private validUntil = Number.NEGATIVE_INFINITY;
  private answeredAt = Number.NEGATIVE_INFINITY;
  private answerCounts = false;
  /** At the root: when it made the last call, and when it had all the answers. */
  private calledAt = -0;
  private heardAllAt = -0;

  /** In a `whole` view nobody is left out who could still hold a lease, so old promises do not delay it. */
  constructor(
    setup: SweepSetup,
    private readonly leaseClock: LeaseClock,
    { leaseTicks, beatTicks }: Timing,
    whole: boolean,
    boot: number,
  ) {
    this.leaseTicks = leaseTicks;
    this.beatTicks = beatTicks;
    // On the tree's links, the calls stand in for the heartbeats if they come often enough.
    const [least, most] = [
      Math.ceil(leaseTicks / CALLS_PER_LEASE.most),
      Math.floor(leaseTicks / CALLS_PER_LEASE.least),
    ];
    this.callTicks = Math.max(least, Math.min(most, beatTicks - 2));
    this.enteredAt = leaseClock.now;
    if (!whole) this.notBefore = leaseClock.promisedUntil;
    // One whole view after another is often the first sign of a loss, and a promise would then delay the rest.
    if (whole && !leaseClock.wasWhole) leaseClock.promisedUntil = leaseClock.now + DRIFT_MARGIN * leaseTicks;
    else this.lead = leaseTicks;
    leaseClock.wasWhole = whole;
    this.rounds = new SweepRounds(setup, this, boot, ChannelId.rollCall);
    this.channels = this.rounds.channels;
  }

  get valid(): boolean {
    return this.leaseClock.now < this.validUntil;
  }

  /** Whether the first call is so late that some member of the view is probably not there. */
  get isOverdue(): boolean {
    return this.order[Call.number] === 0 && this.leaseClock.now > this.enteredAt + this.beatTicks;
  }

  /** Until it runs out, or the root must make the next call. */
  get spareTicks(): number {
    const { now } = this.leaseClock;
    const toCall = this.calledAt + this.callTicks - now;
    return Math.ceil(Math.max(0, Math.min(this.validUntil - now, toCall > 0 ? toCall : this.leaseTicks))) | 0;
  }

  advance(): void {
    if (this.lead < this.leaseTicks) this.timeHandshakes();
    this.rounds.advance();
  }

  follow(missedOrders: boolean): void {
    const { order, leaseTicks } = this;
    const isFirst = order[Call.number] === 1;
    const promisedAt = isFirst && this.lead < leaseTicks && this.hasMetAll ? this.enteredAt : this.answeredAt;
    if (!missedOrders && order[Call.number] > 0)
      this.validUntil = Math.max(this.validUntil, promisedAt - DRIFT_MARGIN * order[Call.lead] + leaseTicks);
    assert(this.validUntil <= this.leaseClock.now + leaseTicks, 'A lease runs from an answer in the past.');
    if (isFirst) order[Call.lead] += this.hasMetAll ? this.lead : leaseTicks;
    if (order[Call.number] > 1) this.lead = leaseTicks;
    this.report[0] = 0;
    this.answeredAt = Number.NEGATIVE_INFINITY;
    // After missed calls, the root may have moved on without this answer, so no lease may count from it.
    this.answerCounts = !missedOrders && order[Call.number] >= FIRST_BINDING_CALL;
  }

  work(): boolean {
    const { leaseClock } = this;
    if (this.order[Call.number] === 0) return this.hasMetAll || this.lead === this.leaseTicks;
    if (this.order[Call.number] < FIRST_BINDING_CALL) return true;
    if (leaseClock.now < this.notBefore) return false;
    leaseClock.promisedUntil = leaseClock.now + DRIFT_MARGIN * this.leaseTicks;
    if (this.answerCounts) this.answeredAt = leaseClock.now;
    return true;
  }

  conclude(): void {
    if (this.order[Call.number] === 0) this.report[0] += this.lead;
    this.heardAllAt = this.leaseClock.now;
  }

  decide(): boolean {
    const { order, leaseClock, calledAt } = this;
    // A call that came after a long wait has brought only a short lease.
    const isRenewed = order[Call.number] > FIRST_BINDING_CALL && this.valid && order[Call.lead] <= this.leaseTicks / 6;
    if (isRenewed && leaseClock.now < calledAt + this.callTicks) return false;
    order[Call.lead] = order[Call.number] === 0 ? this.report[0] : this.heardAllAt - calledAt + 1;
    order[Call.number] = Math.min(FIRST_BINDING_CALL + 1, order[Call.number] + 1);
    this.calledAt = leaseClock.now;
    this.calls = (this.calls + 1) & 0xfffffff;
    return true;
  }

  private timeHandshakes(): void {
    const { channels, rounds, leaseTicks } = this;
    if (rounds.restarts > 0) {
      // What it has said of its lead was said of the neighbour that is gone.
      this.lead = this.order[Call.lead] = leaseTicks;
      rounds.raise(leaseTicks);
      rounds.passOrderDown();
    } else if (!this.hasMetAll) {
      // One more, since ticks do not come on the dot.
      this.lead = Math.min(leaseTicks, this.leaseClock.now - this.enteredAt + 1) | 0;
      this.hasMetAll = true;
      for (let k = 0; k < channels.length; k++) this.hasMetAll &&= channels[k].adoptions > 0;
    }
  }
}
