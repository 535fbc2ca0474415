import { Reading } from '../../../hal/ports/sensors.ts';
import { type Device, pollPeriodOf, settlingMsOf } from '../../../model/site/site.ts';
import { DRIFT_MARGIN } from '../../mesh/timing.ts';
import type { Pace } from '../../pace.ts';
import { Car } from './car.ts';
import { Ceiling } from './ceiling.ts';
import { Conductors } from './conductors.ts';
import { DeadTime } from './dead-time.ts';
import { Noise } from './noise.ts';
import { Observation } from './observation.ts';
import { RecentRange } from './recent-range.ts';
import { Weights } from './weights.ts';

/** A reading counts for at least so many ticks. */
const LEAST_FRESH_TICKS = 3;
/** A device may cover the whole way to its command in this time. */
export const QUICKEST_MS = 250;
/** A change within the noise is taken by this share. */
const SMOOTHING = 0.25;
/** A register that a driver polls may be this old when it is read. */
const REGISTER_AGE_MS = 1000;
/** A new group's first meter reading may be this old, so a device remembers where it has been for as long. */
const MEMORY = { spanMs: 15_000 } as const;
/** The error is learnt while the commands stay within this share of the rating, with this time constant. */
const STEADY = { share: 0.01, ms: 1000 } as const;
/** A move beyond every recent command by this share of the rating obeys an older one. */
const LATE_MOVE = 0.03;

/** What is known of one of the agent's own devices, in kW of its setpoint. It outlasts changes of view. */
export class DeviceEstimate {
  readonly now = new Observation();
  /** Whether it has a fresh reading. Without one, `now.power` stays at the last. */
  heard = false;
  /** Whether it is there to be dispatched: it is heard, and a charger has a car. */
  available = false;
  /** Whether it has been silent for so long that it has reverted, or follows our commands towards zero. */
  hasReverted = false;
  soc = -0;
  /** Where it may be now, or may get to without a new command, should the sun or a car take up all that is offered. */
  readonly reach = { low: -0, high: -0 };
  /** The part of that in which it is at this moment, unless something unforeseen has happened. */
  readonly likely = { low: -0, high: -0 };
  readonly lately: RecentRange;
  /** Its small steady error from its command. */
  bias = -0;
  /** Unforeseen moves since the last census: their sum, and how long ago the first may have happened. */
  surprise = -0;
  surpriseMs = -0;
  readonly ceiling: Ceiling;
  readonly floor: Ceiling;
  readonly weights = new Weights();
  readonly car: Car | undefined;
  private readonly conductors: Conductors | undefined;
  private readonly deadTime: DeadTime;
  private readonly commands: RecentRange;
  private readonly noise = new Noise();
  private readonly command = { low: -0, high: -0 };
  /** The commands that may have moved it since its last reading. */
  private readonly pending = { low: Number.POSITIVE_INFINITY, high: Number.NEGATIVE_INFINITY };
  /** Where its next reading will be, unless something unforeseen happens. */
  private readonly foreseen = { low: -0, high: -0 };
  private readonly registerAgeMs: number;
  private wasRead = false;
  private reading = -0;
  private ageMs = Number.POSITIVE_INFINITY;
  private sinceReadingMs = -0;
  private unchangedMs = -0;
  private silentMs = -0;

  /** In a dry run no command reaches the device, so not following one means nothing. */
  constructor(
    readonly device: Device,
    private readonly pace: Pace,
    private readonly isDryRun: boolean,
  ) {
    this.deadTime = new DeadTime(device, this.now, pace);
    this.commands = new RecentRange(this.deadTime, pace);
    this.lately = new RecentRange(MEMORY, pace);
    this.ceiling = new Ceiling(device, 1, this.now, pace);
    this.floor = new Ceiling(device, -1, this.now, pace);
    const isCharger = device.kind === 'charger';
    this.car = isCharger ? new Car(device, this.now, this.weights, pace) : undefined;
    this.conductors = device.isFused && !isCharger ? new Conductors(device, this.weights, pace) : undefined;
    this.registerAgeMs = pollPeriodOf(device.driver) > 0 ? REGISTER_AGE_MS : 0;
    this.now.power = this.foreseen.low = this.foreseen.high = device.fallback;
    this.reach.low = device.min;
    this.reach.high = device.max;
  }

  /** Takes the reading that starts at `at`. The device was last told setpoints[k]. */
  sense(readings: Float64Array, at: number, setpoints: Float64Array, k: number): void {
    const { device, now, command, commands, pending } = this;
    now.command = command.low = command.high = this.isDryRun ? now.power : setpoints[k];
    commands.add(command);
    now.commandLow = commands.low;
    now.commandHigh = commands.high;
    pending.low = Math.min(pending.low, now.command);
    pending.high = Math.max(pending.high, now.command);
    this.sinceReadingMs += this.pace.stepMs;
    this.unchangedMs += this.pace.stepMs;

    const isFresh = readings[at + Reading.ageMs] <= Math.max(device.maxAgeMs, LEAST_FRESH_TICKS * this.pace.tickMs);
    this.heard =
      isFresh && Number.isFinite(readings[at + Reading.power] + (device.storage ? readings[at + Reading.soc] : 0));
    const available = this.heard && readings[at + Reading.connected] !== 0;
    if (available !== this.available) {
      this.ceiling.forget();
      this.floor.forget();
      this.car?.forget();
    }
    this.available = available;
    if (this.heard) this.hear(readings, at);
    else this.miss();
    this.ageMs = readings[at + Reading.ageMs];
    this.lately.add(this.likely);
  }

  private hear(readings: Float64Array, at: number): void {
    const { now, pending, reach, likely, foreseen, ceiling, floor } = this;
    const ageMs = readings[at + Reading.ageMs];
    this.conductors?.observe(readings, at);
    if (this.car) this.hearCar(this.car, readings, at);
    now.isNews = false;
    this.soc = readings[at + Reading.soc];
    if (ageMs <= this.ageMs || ageMs < this.pace.stepMs || readings[at + Reading.power] !== this.reading)
      this.takeReading(readings, at);
    this.silentMs = 0;
    this.hasReverted = false;
    if (!this.isDryRun) this.learn();
    reach.low = Math.min(now.power, pending.low);
    reach.high = Math.max(now.power, pending.high);
    foreseen.low = Math.min(now.power, Math.max(pending.low + this.bias, -floor.expected));
    foreseen.high = Math.max(now.power, Math.min(pending.high + this.bias, ceiling.expected));
    const unseen = Math.min(1, (Math.max(ageMs, this.unchangedMs) + this.deadTime.latenessMs) / QUICKEST_MS);
    likely.low = now.power + unseen * (foreseen.low - now.power);
    likely.high = now.power + unseen * (foreseen.high - now.power);
  }

  /** When the car's gain changes, the same draw is another offer. That is no move of the device. */
  private hearCar(car: Car, readings: Float64Array, at: number): void {
    const { now, foreseen } = this;
    const { gain } = car.uptake;
    car.observe(readings, at);
    const factor = gain / car.uptake.gain;
    if (factor === 1) return;
    now.power *= factor;
    this.reading *= factor;
    foreseen.low *= factor;
    foreseen.high *= factor;
    this.bias = 0;
    this.ceiling.forget();
    this.floor.forget();
  }

  private takeReading(readings: Float64Array, at: number): void {
    const { now, noise, foreseen, pending, device } = this;
    const reading = readings[at + Reading.power];
    const before = now.power;
    noise.change = reading - this.reading;
    noise.size = Math.abs(reading);
    if (noise.change !== 0) this.unchangedMs = 0;
    now.power += (Math.abs(reading - before) > noise.band ? 1 : SMOOTHING) * (reading - before);
    now.noise = noise.band / 2;
    // A register may be polled faster than the device refreshes it, so an equal reading says little at first.
    now.isNews = noise.change !== 0 || this.unchangedMs >= this.deadTime.spanMs;
    if (now.isNews) noise.learn();

    const unforeseen = now.power - Math.min(foreseen.high, Math.max(foreseen.low, now.power));
    if (Math.abs(unforeseen) > now.noise) {
      this.surprise += unforeseen;
      this.surpriseMs = Math.max(this.surpriseMs, this.sinceReadingMs + this.registerAgeMs);
    }
    // Only an older command can carry a device away from zero and beyond all the recent ones.
    const overshoot =
      now.power > 0 ? now.power - Math.max(before, pending.high) : Math.min(before, pending.low) - now.power;
    if (
      overshoot > 0 &&
      this.wasRead &&
      this.silentMs === 0 &&
      Math.abs(now.power - (now.power > 0 ? pending.high : pending.low)) > LATE_MOVE * device.rating + noise.band
    )
      this.deadTime.proveTooShort();
    if (!this.wasRead && device.kind === 'pv' && !this.isDryRun) this.ceiling.startFromReading();
    if (!this.wasRead) this.lately.clear();
    this.wasRead = true;
    this.reading = reading;
    this.sinceReadingMs = 0;
    pending.low = now.commandLow;
    pending.high = now.commandHigh;
  }

  private learn(): void {
    const { now, ceiling, floor } = this;
    this.deadTime.observe();
    // A car's test needs an offer that its ceiling does not move.
    if (this.car !== undefined && this.car.uptake.testOffer > 0) ceiling.suspend();
    else ceiling.observe();
    floor.observe();
    if (now.commandHigh - now.commandLow > STEADY.share * this.device.rating) return;
    this.bias += Math.min(1, this.pace.stepMs / STEADY.ms) * (floor.shortfall - ceiling.shortfall - this.bias);
  }

  /** A silent device may or may not hear us, and may have nothing to give or take. */
  private miss(): void {
    const { device, reach, now, likely, foreseen } = this;
    this.silentMs += this.pace.stepMs;
    this.hasReverted = this.silentMs > DRIFT_MARGIN * device.reversionMs + settlingMsOf(device);
    if (this.hasReverted) reach.low = reach.high = device.fallback;
    reach.low = Math.min(reach.low, device.fallback, now.command);
    reach.high = Math.max(reach.high, device.fallback, now.command);
    likely.low = likely.high = foreseen.low = foreseen.high = now.power;
    this.bias = 0;
  }
}
