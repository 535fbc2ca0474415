import { Reading } from '../../../hal/ports/sensors.ts';
import type { Circuit, Meter } from '../../../model/site/site.ts';
import type { Pace } from '../../pace.ts';
import { Grant, MeterField, Trust } from '../protocol.ts';
import { MeterCurrents, Misfit } from './meter-currents.ts';
import { MeterHabits } from './meter-habits.ts';

/** A sample is absurd if it jumps by this many times the most that the circuit is built for. */
const ABSURD = 2;
/** A reversed meter is tested again after this long. It is believed once its sign has turned, to within this share. */
const RETRY = { ms: 300_000, mirror: 0.25 } as const;
/** Nobody knows a meter's delay better than this. */
const DELAY_MARGIN_MS = 250;
/** A meter whose delay is not stated may be this late. */
const UNKNOWN_DELAY_MS = 3000;
/** Even a slow meter has replaced an odd sample after this long. */
const MOST_MISFIT_MS = 25_000;

/** One meter, at an agent that can read it. It outlasts changes of view, and so remembers a fault. */
export class MeterReader {
  /** Whether its circuit must do without it: it gives no fresh reading, or has a fault. */
  stale = false;
  fault: number = Trust.unjudged;
  /** Whether this agent asks it, and whether the group goes by that. A spare does neither. Its owner sets these. */
  isAsked = true;
  serves = false;
  /** How many absurd samples were ignored. */
  spikes = 0;
  /** The most that its circuit is built for, in kW. Its owner sets it. */
  scale = -0;
  /** For a circuit whose phases are accounted for. */
  readonly currents: MeterCurrents | undefined;
  readonly meter: Meter;
  private readonly habits: MeterHabits;
  /** The last sample that was believed, its age, and how many there have been. */
  readonly believed = { power: -0, ageMs: -0, serial: 0 };
  private sample = -0;
  private sampleAgeMs = Number.POSITIVE_INFINITY;
  private silentMs = -0;
  private sendsRepeats = false;
  /** For how long an absurd sample has been held back, or -1. */
  private doubtedMs = -1;
  /** The bounds on how much older a reading is than its stated age. */
  private leastDelayMs = -0;
  private mostDelayMs = -0;
  private faultyMs = -0;
  private isOnProbation = false;

  /** `size` is the sum of the ratings in its circuit. */
  constructor(
    readonly circuit: number,
    wiring: Circuit,
    readonly size: number,
    private readonly pace: Pace,
  ) {
    this.meter = wiring.meter as Meter;
    this.habits = new MeterHabits(this.meter, size, pace);
    this.currents = wiring.hasPhaseRows ? new MeterCurrents(wiring, size, pace) : undefined;
    this.assumeDelay();
  }

  /** One that has never been read is stale once it has had its maximum age to answer. */
  sense(readings: Float64Array, at: number): void {
    const { believed, currents } = this;
    const { stepMs } = this.pace;
    const ageMs = readings[at + Reading.ageMs];
    const power = readings[at + Reading.power];
    const isSound = ageMs <= this.meter.maxAgeMs && Number.isFinite(power);
    const isRepeat = !(isSound && currents?.sense(readings, at)) && power === this.sample;
    const hasArrived = isSound && (ageMs <= this.sampleAgeMs || ageMs < stepMs || !isRepeat);
    believed.ageMs += stepMs;
    this.habits.age();
    this.sampleAgeMs = ageMs;
    // A spare's time to get a reading starts with its turn, and what it read long ago is no reading.
    if (isSound) this.silentMs = ageMs;
    else if (this.isAsked) this.silentMs += stepMs;
    else if (!this.stale) this.silentMs = 0;
    if (!isSound && !this.serves) believed.serial = 0;
    if (this.doubtedMs >= 0) this.doubtedMs += stepMs;
    if (hasArrived) this.sample = power;
    // A driver may poll one sample many times, and a meter that sends only changes sends no second one.
    this.sendsRepeats ||= hasArrived && isRepeat && believed.serial > 0 && this.habits.pollMs === 0;
    const isSecond = !this.sendsRepeats && this.doubtedMs > this.habits.repeatMs;
    if (isSecond || (hasArrived && !(isRepeat && this.doubtedMs >= 0 && this.habits.pollMs > 0))) this.screen();
    this.faultyMs = this.fault === Trust.unjudged ? 0 : this.faultyMs + stepMs;
    if (this.fault === Trust.reversed && this.faultyMs > RETRY.ms) this.retry();
    this.stale = this.silentMs > this.meter.maxAgeMs || this.fault !== Trust.unjudged || this.misfit !== Misfit.none;
  }

  /** Why its readings cannot guard a fuse, once that is more than one odd sample. */
  get misfit(): number {
    const { currents } = this;
    return currents !== undefined && currents.misfitMs > Math.min(this.meter.maxAgeMs, MOST_MISFIT_MS)
      ? currents.misfit
      : Misfit.none;
  }

  /** Whether it was found reversed, and has not passed a test since. */
  get isSuspect(): boolean {
    return this.isOnProbation || this.fault === Trust.reversed;
  }

  /** Another reader, or an earlier run, has found it reversed. It must pass a test before it is believed. */
  suspect(): void {
    if (this.fault === Trust.unjudged) this.isOnProbation = true;
  }

  /** Takes what the coordinator has found out about it, from the grants that start at `at`. */
  hear(order: Float64Array, at: number): void {
    const trust = order[at + Grant.trust] | 0;
    if (order[at + Grant.mostDelayMs] === 0) return;
    this.leastDelayMs = order[at + Grant.leastDelayMs];
    this.mostDelayMs = order[at + Grant.mostDelayMs];
    if (this.fault !== Trust.unjudged) this.assumeDelay();
    if (trust === Trust.sound) this.isOnProbation = false;
    else if (trust !== Trust.unjudged) this.fault = trust;
  }

  /** Writes its fields of a census: from the first place on for its total, and from the others for its phases. */
  tell(report: Float64Array, places: readonly number[]): void {
    for (let k = 0; k < places.length; k++) {
      this.tellTotal(report, places[k]);
      if (k > 0) this.currents?.tell(report, places[k], k - 1);
    }
  }

  private tellTotal(report: Float64Array, at: number): void {
    const { believed, habits } = this;
    report[at + MeterField.power] = believed.power;
    report[at + MeterField.ageMs] = believed.ageMs;
    report[at + MeterField.serial] = believed.serial;
    report[at + MeterField.leastDelayMs] = this.leastDelayMs;
    report[at + MeterField.mostDelayMs] = this.mostDelayMs;
    report[at + MeterField.pollMs] = habits.pollMs;
    report[at + MeterField.repeatMs] = habits.repeatMs;
    report[at + MeterField.resolution] = habits.resolution;
    report[at + MeterField.visibleMove] = habits.visibleMove;
    report[at + MeterField.suspicion] = this.isOnProbation ? Trust.reversed : habits.hasGoneStill ? Trust.frozen : 0;
  }

  /** One absurd sample is ignored, and a second is believed. */
  private screen(): void {
    const { believed, sample, currents } = this;
    const jump = Math.max(Math.abs(sample - believed.power), currents === undefined ? 0 : currents.jump);
    const isAbsurd = jump > ABSURD * this.scale;
    const wasDoubted = this.doubtedMs >= 0;
    this.doubtedMs = isAbsurd && !wasDoubted ? 0 : -1;
    if (isAbsurd && !wasDoubted) return;
    if (wasDoubted && !isAbsurd) this.spikes = (this.spikes & 0xfffffff) + 1;
    if (currents?.believe() === false) return;
    const change = believed.serial === 0 ? 0 : sample - believed.power;
    const hasTurned = Math.abs(sample + believed.power) < RETRY.mirror * Math.abs(change);
    if (this.fault === Trust.frozen ? change !== 0 : hasTurned) this.fault = Trust.unjudged;
    if (hasTurned) this.isOnProbation = false;
    this.habits.change = change;
    this.habits.learn();
    believed.power = sample;
    believed.ageMs = Math.min(this.sampleAgeMs, this.meter.maxAgeMs);
    believed.serial = (believed.serial & 0xfffffff) + 1;
  }

  private assumeDelay(): void {
    const { delayMs } = this.meter;
    this.leastDelayMs = Math.max(0, (delayMs ?? 0) - DELAY_MARGIN_MS);
    this.mostDelayMs = delayMs === undefined ? UNKNOWN_DELAY_MS : delayMs + DELAY_MARGIN_MS;
  }

  private retry(): void {
    this.fault = Trust.unjudged;
    this.isOnProbation = true;
  }
}
