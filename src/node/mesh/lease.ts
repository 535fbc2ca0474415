import { assert } from '../invariant.ts';
import { Front } from '../solver/sweep/front.ts';
import type { SweepSetup } from '../solver/sweep/layout.ts';
import { SweepRounds, type SweepRule } from '../solver/sweep/rounds.ts';
import { DRIFT_MARGIN } from './timing.ts';
import type { Channel } from './wire/channel.ts';
import { ChannelId } from './wire/transceiver.ts';

/** The agent's count of ticks, and when its last promise expires. It outlasts changes of view. */
export class LeaseClock {
  now = -0;
  promisedUntil = -0;

  /** It cannot know what it promised before it restarted, so it assumes the worst. */
  constructor(leaseTicks: number) {
    this.promisedUntil = DRIFT_MARGIN * leaseTicks;
  }
}

const CALLS_PER_LEASE = 6;
/** The first calls of a view follow each other at once. From this one on, an answer is a promise. */
const FIRST_BINDING_CALL = 3;

/**
 * Proof that one view is intact, renewed by numbered roll calls down and up its tree.
 *
 * Call k + 2 proves that every member answered call k + 1, which the root made after this agent's answer to call k.
 * So the lease runs from that answer. Each member promised to wait longer than that before answering in a view that
 * leaves anyone out. Two majorities of a constraint share a member, so their leases cannot overlap.
 * Whether the view is such a majority is for its `Role` to say.
 *
 * In a whole view that promise is made on entering, so the first call can already bring a lease. It runs from when the
 * first member may have entered. An agent that shook hands with a neighbour t after entering did not enter more than t
 * before that neighbour. These leads add up along the tree: up with the first answer, and down with the first call.
 */
export class Lease implements SweepRule {
  // A roll call reuses the solver's rounds, with an empty system.
  readonly front = new Front(0, 0, { sides: 0, tallies: 0, notes: false, leastPivot: 0 });
  /** The number of the call, up to the first binding one; and by how much any member may have entered before this one. */
  readonly order = new Float64Array(2);
  /** The same lead, over its subtree. */
  readonly report = new Float64Array(1);
  readonly parameters = new Float64Array(0);
  readonly firstMaximum = 0;
  readonly overflowFault = 1;
  readonly channels: readonly Channel[];
  /** At the root, it changes by one with each call. */
  calls = 0;
  private readonly rounds: SweepRounds;
  private readonly enteredAt: number = -0;
  /** By how many ticks it may have entered before a neighbour. A lease's length says that nothing is known. */
  private lead = 0;
  private hasMetAll = false;
  private notBefore = -0;
  private validUntil = Number.NEGATIVE_INFINITY;
  private lastAnswerAt = Number.NEGATIVE_INFINITY;
  private previousAnswerAt = Number.NEGATIVE_INFINITY;
  private lastCall = -0;
  private answerCounts = false;
  /** Whether the last call brought a lease that runs from an answer. */
  private isRenewed = false;

  /** In a `whole` view nobody is left out who could still hold a lease, so old promises do not delay it. */
  constructor(
    setup: SweepSetup,
    private readonly leaseClock: LeaseClock,
    private readonly leaseTicks: number,
    whole: boolean,
    boot: number,
  ) {
    this.enteredAt = leaseClock.now;
    if (whole) leaseClock.promisedUntil = leaseClock.now + DRIFT_MARGIN * leaseTicks;
    else this.notBefore = leaseClock.promisedUntil;
    this.lead = whole ? 0 : leaseTicks;
    this.rounds = new SweepRounds(setup, this, boot, ChannelId.rollCall);
    this.channels = this.rounds.channels;
  }

  get valid(): boolean {
    return this.leaseClock.now < this.validUntil;
  }

  /** Until it runs out, or the root must make the next call. */
  get spareTicks(): number {
    const { now } = this.leaseClock;
    const toCall = this.lastCall + this.leaseTicks / CALLS_PER_LEASE - now;
    return Math.ceil(Math.max(0, Math.min(this.validUntil - now, toCall > 0 ? toCall : this.leaseTicks))) | 0;
  }

  advance(): void {
    if (this.lead < this.leaseTicks) this.timeHandshakes();
    this.rounds.advance();
  }

  follow(missedOrders: boolean): void {
    const { order } = this;
    if (order[0] === 1 && this.hasMetAll && !missedOrders) {
      this.validUntil = Math.max(this.validUntil, this.enteredAt + this.leaseTicks - DRIFT_MARGIN * order[1]);
      order[1] += this.lead;
    } else order[1] = this.leaseTicks;
    if (order[0] > 1) this.lead = this.leaseTicks;
    this.report[0] = 0;
    if (missedOrders) this.lastAnswerAt = this.previousAnswerAt = Number.NEGATIVE_INFINITY;
    this.validUntil = Math.max(this.validUntil, this.previousAnswerAt + this.leaseTicks);
    this.isRenewed = this.previousAnswerAt > Number.NEGATIVE_INFINITY;
    assert(this.validUntil <= this.leaseClock.now + this.leaseTicks, 'A lease runs from an answer in the past.');
    this.previousAnswerAt = this.lastAnswerAt;
    this.lastAnswerAt = Number.NEGATIVE_INFINITY;
    // After missed calls, the root may have moved on without this answer, so no lease may count from it.
    this.answerCounts = !missedOrders && this.order[0] > 1;
  }

  work(): boolean {
    const { leaseClock } = this;
    if (this.order[0] === 0 && !this.hasMetAll && this.lead < this.leaseTicks) return false;
    if (this.order[0] === FIRST_BINDING_CALL) {
      if (leaseClock.now < this.notBefore) return false;
      leaseClock.promisedUntil = leaseClock.now + DRIFT_MARGIN * this.leaseTicks;
    }
    if (this.answerCounts) this.lastAnswerAt = leaseClock.now;
    return true;
  }

  conclude(): void {
    if (this.order[0] === 0) this.report[0] += this.lead;
  }

  decide(): boolean {
    const renewing =
      this.isRenewed && this.valid && this.leaseClock.now < this.lastCall + this.leaseTicks / CALLS_PER_LEASE;
    if (renewing) return false;
    this.lastCall = this.leaseClock.now;
    this.calls = (this.calls + 1) & 0xfffffff;
    this.order[0] = Math.min(FIRST_BINDING_CALL, this.order[0] + 1);
    this.order[1] = this.report[0];
    return true;
  }

  private timeHandshakes(): void {
    const { channels, rounds, leaseTicks } = this;
    if (rounds.restarts > 0) {
      // What it has said of its lead was said of the neighbour that is gone.
      this.lead = this.order[1] = leaseTicks;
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
