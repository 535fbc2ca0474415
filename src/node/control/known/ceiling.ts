import type { Device } from '../../../model/site/site.ts';
import type { Pace } from '../../pace.ts';
import type { Observation } from './observation.ts';

/** A device follows its command to within this share: of that command for a PV, and otherwise of the rating. */
const TOLERANCE = 0.02;
/**
 * Offers beyond the ceiling, as shares of the rating. The `standing` one takes only room that is free. Where there is
 * none, room is made for the `least` now and then. Once an offer is taken up they grow, up to the `most`.
 */
const TRIAL = { unseen: 2e-4, least: 0.01, standing: 0.05, most: 0.25, growth: 6 } as const;
/** A car that takes more than this share of its charger's rating is awake. */
const AWAKE = 0.05;
/** A gain is sure if it is this many times a reading's noise. */
const SURE_NOISES = 3;
/** A ceiling without room for a trial is tested this often. Belief in one that nothing presses fades in this time. */
const RETEST_MS = 60_000;
/** The slowest device that counts as following has this many times its `responseTime`, or 3 s, as its time constant. */
const SLOWEST = { factor: 1.5, leastMs: 3000 } as const;

/**
 * The most that a device has shown it can deliver. An inverter does not tell how much sun it has, nor a charger how
 * much the car will take, and a device may ignore its setpoint altogether.
 *
 * With `way` -1 it is a floor, and all its powers have their sign turned round.
 */
export class Ceiling {
  /** Infinite while the device follows its commands. */
  level = Number.POSITIVE_INFINITY;
  /** The trial: what the device is offered, as far as there is room. */
  offer = Number.POSITIVE_INFINITY;
  /** What the optimizer may count on, and what the device may reach before it is next read: the level or the offer. */
  planned = Number.POSITIVE_INFINITY;
  expected = Number.POSITIVE_INFINITY;
  /** What it may well deliver, since the level has not been tested lately. That is reason enough to start a car. */
  hope = Number.POSITIVE_INFINITY;
  /** How far the device is behind the slowest response that counts as following. */
  shortfall = -0;
  /** Whether the optimum wants more than the level. The device's request sets it, and the next. */
  pressed = false;
  /** Whether limits leave too little room for the whole offer. */
  cramped = false;
  private slowest = Number.NEGATIVE_INFINITY;
  /** The level and the reading when this offer was first made. */
  private base = -0;
  private from = -0;
  /** By how much the offer exceeds that level, if the device is expected to take it; otherwise 0. */
  private step = -0;
  /** What the present run of trials has gained, and what the last one did. */
  private gain = -0;
  private lastGain = -0;
  /** A car may take only a share of whatever it is offered. So its offer stays this much further above its level. */
  private gap = -0;
  /** Its command at the reading before. */
  private lastCommand = -0;
  private makesRoom = false;
  private untestedMs = -0;
  private readonly end: number;
  private readonly closedPerTick: number = -0;

  constructor(
    private readonly device: Device,
    private readonly way: 1 | -1,
    private readonly now: Observation,
    private readonly pace: Pace,
  ) {
    this.end = way > 0 ? device.max : -device.min;
    this.closedPerTick = 1 - Math.exp(-pace.tickMs / (SLOWEST.factor * Math.max(SLOWEST.leastMs, device.responseMs)));
  }

  forget(): void {
    this.level = this.hope = this.offer = this.planned = this.expected = Number.POSITIVE_INFINITY;
    this.slowest = Number.NEGATIVE_INFINITY;
    this.step = this.gap = this.shortfall = 0;
    this.makesRoom = false;
  }

  /** In place of `observe`: it holds nothing back in this step, and keeps what it has learnt for later. */
  suspend(): void {
    this.planned = this.expected = Number.POSITIVE_INFINITY;
    this.shortfall = 0;
  }

  /** Believes in nothing beyond the present reading, and starts to look for more. */
  startFromReading(): void {
    this.level = this.hope = this.base = this.from = this.way * this.now.power;
    this.step = TRIAL.standing * this.device.rating;
  }

  /** Runs in every step in which the device has a fresh reading. */
  observe(): void {
    const { now, way, device } = this;
    const power = way * now.power;
    const owed = way > 0 ? now.commandLow : -now.commandHigh;
    // An old reading says nothing of where the device has been since.
    const isKnown = now.isNews || this.slowest === Number.NEGATIVE_INFINITY;
    const caughtUp = isKnown ? Math.max(this.slowest, power) : this.slowest;
    this.slowest = Math.min(owed, caughtUp + this.pace.ticks * this.closedPerTick * (owed - caughtUp));
    if (now.isNews) {
      this.shortfall = Math.max(0, Math.min(this.slowest, this.level) - power);
      this.level = Math.max(this.level, power);
      if (!this.growIfTaken()) this.standIfBehind();
    }
    if (this.level === Number.POSITIVE_INFINITY) return;
    this.age();
    if (this.step > 0) this.offer = this.base + this.step;
    else if (this.gap > 0) this.offer = this.level + this.gap + TRIAL.standing * device.rating;
    this.planned = this.makesRoom ? Math.max(this.level, this.offer) : this.level;
    this.expected = this.step > 0 ? Math.max(this.level, this.offer) : this.level;
    if (this.level >= this.end - TRIAL.unseen * device.rating) this.forget();
  }

  /** A device that has taken up half of its offer is offered more. */
  private growIfTaken(): boolean {
    const { now, way } = this;
    const { rating } = this.device;
    const unseen = TRIAL.unseen * rating + now.noise;
    const offered = way * now.command - this.base;
    const gained = way * now.power - this.from;
    const offeredBefore = this.lastCommand - this.base;
    this.lastCommand = way * now.command;
    if (this.level === Number.POSITIVE_INFINITY || offered <= unseen || gained < Math.max(unseen, offered / 2))
      return false;
    // An old gain looks large beside a standing offer that has been cut. It must gain anew.
    if (this.step === 0 && gained < offeredBefore / 2) {
      this.base = this.level;
      this.from = way * now.power;
      this.offer = this.base + TRIAL.standing * rating;
      return false;
    }
    this.gain += gained;
    // The sun tends to go on as it did: by leaps, or creeping. A gain that noise could explain is no reason to leap.
    const leap = gained > SURE_NOISES * now.noise ? this.lastGain : 0;
    this.step = Math.min(TRIAL.most * rating, Math.max(this.step, leap, TRIAL.growth * gained, TRIAL.least * rating));
    this.base = this.level;
    this.from = way * now.power;
    return true;
  }

  /** One that is behind has found its level, or does not take its offer. It goes back to the standing offer. */
  private standIfBehind(): void {
    const { now, way, device } = this;
    const power = way * now.power;
    const command = way * now.command;
    const unseen = TRIAL.unseen * device.rating + now.noise;
    const behind = this.slowest - power;
    const hasFallen = behind > TOLERANCE * (device.kind === 'pv' ? Math.abs(command) : device.rating) + unseen;
    // A sliver of an offer, which a full circuit always lets through, proves nothing.
    const sliver = this.cramped ? this.step / 4 : 0;
    const hasRefused = this.step > 0 && behind > Math.max(unseen, (command - power) / 2, sliver);
    const isRising = this.level < Number.POSITIVE_INFINITY && this.step === 0 && power >= this.from;
    if (hasFallen) {
      this.level = this.hope = power;
      this.shortfall = 0;
    }
    if (hasFallen ? !isRising : hasRefused) {
      if (this.gain > 0) this.lastGain = this.gain + Math.max(0, this.level - this.from);
      this.gain = this.step = 0;
      this.base = this.hope = this.level;
      this.from = power;
      const isAwakeCar = device.kind === 'charger' && way > 0 && this.base > AWAKE * device.rating;
      this.gap = isAwakeCar ? Math.max(0, command - power) : 0;
      this.offer = this.base + TRIAL.standing * device.rating;
      this.makesRoom = false;
    }
    // A command towards zero stays, since a device that is only slow must not be held up on its way there.
    if (hasFallen && power < 0) this.offer = Math.max(this.offer, Math.min(0, command));
  }

  private age(): void {
    const { rating } = this.device;
    const beyond = this.way * this.now.command - this.level;
    this.hope = Math.max(this.hope, this.level);
    if (!this.pressed) {
      this.hope = Math.min(this.end, this.hope + (rating * this.pace.stepMs) / RETEST_MS);
      this.base = this.from = this.level;
      this.offer = this.base + TRIAL.standing * rating;
      this.step = this.hope >= Math.min(this.end, this.offer) ? TRIAL.standing * rating : 0;
      this.makesRoom = false;
      return;
    }
    // Others must give way to an offer that is likely to be taken.
    this.makesRoom ||= this.step > 0 && this.cramped;
    this.untestedMs =
      this.cramped && this.step === 0 && beyond < TRIAL.least * rating ? this.untestedMs + this.pace.stepMs : 0;
    if (this.untestedMs < RETEST_MS) return;
    this.base = this.level;
    this.from = this.way * this.now.power;
    this.step = Math.max(TRIAL.least * rating, 2 * SURE_NOISES * this.now.noise);
    this.makesRoom = true;
  }
}
