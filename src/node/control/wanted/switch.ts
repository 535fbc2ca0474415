import { TOTAL } from '../../../model/site/supply.ts';
import type { Pace } from '../../pace.ts';
import type { RowPlace } from '../census-layout.ts';
import type { DeviceEstimate } from '../known/device-estimate.ts';
import { BID, Bid, CALLS, Call, Grant } from '../protocol.ts';
import type { DevicePolicy } from './device-policy.ts';
import type { SolarShare } from './solar-share.ts';
import { SwitchTimer } from './switch-timer.ts';

/** Soon after switching off, it needs this much more room than its least power. */
const HYSTERESIS = 0.1;
/**
 * As shares of its own price: a switch must gain the first. But at equal cost a car or a load is better on, so that
 * they share, and a generator is better off. Those may lose the second.
 */
const MARGIN = { gain: 0.01, tie: 0.005 } as const;
/** A generator stops once the rest could have done without it for this long, so that its relief is up and running. */
const NEEDLESS_MS = 20_000;
/** A question that was answered no is asked again after this long, and so many times as long as the answer took. */
const ASK_AGAIN = { ms: 10_000, answers: 5 } as const;
/** A car that others outbid for a fuse only because they have more phases gets a turn this often, of at least this long. */
const FUSE_TURN = { everyMs: 1_800_000, ms: 300_000 } as const;
/** A bid's rank is a gain, and then a time, in so many steps each. Dividing by `bound` puts a gain below all others. */
const RANK = { steps: 1024, perGain: 300, bound: 25, msPerStep: 10_000 } as const;

/** What a switch needs of its device's request. */
interface SwitchedRequest {
  readonly estimate: DeviceEstimate;
  readonly policy: DevicePolicy;
  readonly solar: SolarShare;
  readonly hasOptimum: boolean;
  readonly hopedHigh: number;
}

/**
 * Decides when a device with a least power is on. Devices bid to switch, and one wins at a time, since all of them
 * reacting to the same price would flap. A price says only whether the first kW pays. Whether the whole minimum does
 * is a question for the what-if solver.
 */
export class Switch {
  readonly timer: SwitchTimer;
  bid = -0;
  /** The room that it needs to start, and the price at which a what-if counts it while it is on. */
  needed = -0;
  askedPrice = -0;
  /** Whether it would start if it had room. */
  isWaiting = false;
  /** The car census sets these: room is being kept for it, or it must give way to a car for which that is done. */
  isClaiming = false;
  mustYield = false;
  /** Per kW of its minimum, at the present prices; and the same if an ampere were worth as much to it as to any. */
  private gain = -0;
  private fairGain = -0;
  /** Whether it was started for its turn. */
  private hasTurn = false;
  /** In kW of setpoint, over the rows that it fills: the room within the limits, and within the targets too. */
  private limitRoom = -0;
  private room = -0;
  /** The same over the rows that it relieves, and the room before it breaks their opposite limit. */
  private reliefRoom = -0;
  private backRoom = -0;
  /** Whether the optimum leaves less room than the trials ask for. */
  private isScarce = false;
  /** Whether its last spell soon ended at a limit. Unless its current is measured, that may have been its own doing. */
  private mayOverload = false;
  private isNeedless = false;
  private needlessMs = -0;
  private isAsking = false;
  private isProved = false;
  private askingMs = -0;
  private quietMs = -0;

  /** `index` is the device's in the site. */
  constructor(
    private readonly request: SwitchedRequest,
    private readonly index: number,
    private readonly pace: Pace,
  ) {
    this.timer = new SwitchTimer(request.estimate, pace);
  }

  /** Counts a step. */
  age(): void {
    const wasOn = this.timer.on;
    this.timer.age(this.request.policy);
    if (wasOn !== this.timer.on) this.bid = 0;
    this.isAsking &&= wasOn === this.timer.on;
    this.needlessMs = this.isNeedless ? this.needlessMs + this.pace.stepMs : 0;
    this.askingMs += this.pace.stepMs;
    this.quietMs = Math.max(0, this.quietMs - this.pace.stepMs);
  }

  /** For a new view. */
  resume(): void {
    this.timer.resume();
    this.bid = 0;
    this.isAsking = this.isWaiting = this.isClaiming = this.mustYield = false;
  }

  /** The what-if solver has shown that it should start. */
  prove(): void {
    this.isProved = true;
  }

  /** Obeys the order's call, and bids again. Returns whether it switched. */
  follow(order: Float64Array, rows: readonly RowPlace[]): boolean {
    const { timer, request } = this;
    const { available } = request.estimate;
    const call =
      Math.floor(order[order.length - 1] / CALLS) === this.index ? order[order.length - 1] % CALLS : Call.none;
    if (call === Call.solveSwitched) this.askingMs = 0;
    if (call === Call.reject) this.quietMs = Math.max(ASK_AGAIN.ms, ASK_AGAIN.answers * this.askingMs);
    const hasWon =
      (call === Call.switch || (call === Call.accept && this.isAsking)) && this.bid >= Bid.question * BID.kind;
    // Any other call ends its question.
    if (order[order.length - 1] > 0 && call !== Call.solveAsIs) {
      this.isAsking = call === Call.solveSwitched;
      this.isProved = false;
    }
    if (hasWon) {
      this.hasTurn = !timer.on && this.isOwedTurn;
      timer.isUrgent = this.breaksLimit;
      this.mayOverload = timer.on ? timer.isUrgent && timer.hasJustSwitched : this.mayOverload;
      request.solar.start();
    }
    timer.toggleIf(hasWon);

    this.survey(order, rows);
    this.isWaiting = this.isNeedless = false;
    let kind: number = Bid.none;
    if (available && request.hasOptimum && !request.policy.isBarred && !hasWon) kind = this.kindOfBid();
    const isQuestion = kind === Bid.question || kind === Bid.turn;
    this.isProved &&= this.isAsking && isQuestion;
    if (isQuestion) kind = this.isProved ? Bid.sure : this.quietMs > 0 ? Bid.none : kind;
    // An idle car goes first. Among equals, it is the one that has run or waited longest.
    const gain = timer.isIdle ? Number.POSITIVE_INFINITY : timer.on ? -this.gain : this.gain;
    const steps = Math.min(RANK.steps - 1, Math.floor((timer.on ? timer.runningMs : timer.waitedMs) / RANK.msPerStep));
    const level = RANK.steps / 2 + RANK.perGain * Math.atan(gain);
    // A least time is broken only if no other stop restores the limit.
    const rank = RANK.steps * Math.round(level / (timer.isBound ? RANK.bound : 1)) + steps;
    this.bid = kind === Bid.none ? 0 : kind * BID.kind + rank * BID.rank + this.index;
    return hasWon;
  }

  private survey(order: Float64Array, rows: readonly RowPlace[]): void {
    const { estimate, policy } = this.request;
    const { quadratic, minPower, kind, sign } = estimate.device;
    const { reserved } = estimate.weights;
    const price = policy.price + quadratic * minPower * reserved[TOTAL];
    let fusePrice = 0;
    this.gain = this.fairGain = -price;
    this.limitRoom = this.room = this.reliefRoom = this.backRoom = Number.POSITIVE_INFINITY;
    this.isScarce = false;
    for (let i = 0; i < rows.length; i++) {
      const { row, grantsAt: at } = rows[i];
      const weight = row.coefficients[this.index] * reserved[row.phase];
      const cost = (weight / reserved[TOTAL]) * order[at + Grant.price];
      this.gain -= cost;
      if (row.phase === TOTAL || kind !== 'charger') this.fairGain -= cost;
      else if (weight > 0) fusePrice = Math.max(fusePrice, order[at + Grant.price] / TOTAL);
      if (weight > 0) {
        this.limitRoom = Math.min(this.limitRoom, order[at + Grant.limitRoom] / weight);
        this.room = Math.min(this.room, order[at + Grant.room] / weight);
        this.isScarce ||= order[at + Grant.trialUp] < 1;
      } else if (weight < 0) {
        this.reliefRoom = Math.min(this.reliefRoom, order[at + Grant.room] / -weight);
        if (sign < 0) this.backRoom = Math.min(this.backRoom, order[at + Grant.backRoom]);
      }
    }
    const prefersSwitch = this.timer.on === sign < 0;
    const margin = (prefersSwitch ? -MARGIN.tie : MARGIN.gain) * Math.max(Math.abs(price), 0.01 * policy.scale.dearest);
    const bias = this.timer.on ? margin : -margin;
    this.gain += bias;
    this.fairGain += bias - fusePrice;
    this.askedPrice = policy.price - bias;
    this.needed = minPower * (this.timer.hasJustSwitched ? 1 + HYSTERESIS : 1 - 1e-9);
    if (this.mayOverload) this.needed = Math.max(this.needed, minPower * (1 - 1e-9 + estimate.weights.doubt));
  }

  private get isOwedTurn(): boolean {
    const { isFused, kind } = this.request.estimate.device;
    return isFused && kind === 'charger' && (this.isClaiming || this.timer.waitedMs >= FUSE_TURN.everyMs);
  }

  private get breaksLimit(): boolean {
    return this.timer.on && this.request.estimate.now.command > 0 && Math.min(this.backRoom, this.limitRoom) < 0;
  }

  private kindOfBid(): number {
    if (this.timer.isStarved) return Bid.sure;
    if (this.request.estimate.device.sign < 0) return this.bidOfGenerator();
    return this.timer.on ? this.bidToStop() : this.bidToStart();
  }

  private bidToStart(): number {
    const { solar } = this.request;
    if (!this.timer.mayStart || Math.max(this.gain, this.fairGain) <= 0 || !solar.isCurrent) return Bid.none;
    const room = Math.min(this.room, solar.hopedRoom) + (this.isClaiming ? this.needed : 0);
    this.isWaiting = room < this.needed || this.isClaiming;
    if (room < this.needed * (1 - 1e-9)) return Bid.waiting;
    return this.isOwedTurn ? Bid.turn : this.gain > 0 ? Bid.question : Bid.none;
  }

  private bidToStop(): number {
    const { timer } = this;
    const { solar } = this.request;
    if (this.breaksLimit) return Bid.urgent;
    if (!timer.mayStop) return Bid.none;
    const lacksSun = solar.isCurrent && (solar.hasRunOut || (this.mustYield && solar.hopedRoom < 0));
    const isInTheWay = this.room < 0 && (this.mustYield || this.fairGain < 0);
    if (lacksSun || isInTheWay || (timer.isIdle && this.isScarce)) return Bid.sure;
    const isInTurn = this.hasTurn && this.fairGain > 0 && timer.runningMs < FUSE_TURN.ms;
    return this.gain < 0 && !isInTurn ? Bid.question : Bid.none;
  }

  private bidOfGenerator(): number {
    const { timer, request } = this;
    if (!timer.on) {
      const isDue = this.reliefRoom < 0 ? timer.mayHurry : timer.mayStart && this.gain > 0;
      return isDue && this.room >= this.needed ? Bid.question : Bid.none;
    }
    this.isNeedless = this.gain < 0 && this.reliefRoom >= request.hopedHigh;
    return this.breaksLimit || (timer.mayStop && this.needlessMs >= NEEDLESS_MS) ? Bid.question : Bid.none;
  }
}
