import { Reading } from '../../../hal/ports/sensors.ts';
import type { Circuit, Meter } from '../../../model/site/site.ts';
import type { Pace } from '../../pace.ts';
import { MeterField } from '../protocol.ts';
import { MeterHabits } from './meter-habits.ts';

/** Why a meter's readings cannot guard a fuse. */
export const Misfit = { none: 0, totalOnly: 1, wrongSign: 2, tooSmall: 3 } as const;

/** The power may exceed the currents at the nominal voltage by this factor, and by so many amperes on each phase. */
const SLACK = { factor: 1.25, amperes: 1.5 } as const;

/** A meter's currents, in kW at the nominal voltage. Its reader decides which samples are believed. */
export class MeterCurrents {
  /** What is wrong with the last sample, and for how long samples have been wrong. */
  misfit: number = Misfit.none;
  misfitMs = -0;
  /** The most by which the last sample differs from the one believed. */
  jump = -0;
  private readonly sample: Float64Array;
  readonly believed: Float64Array;
  private readonly habits: readonly MeterHabits[];
  private readonly kWPerAmpere: number = -0;
  private isFirst = true;

  /** `size` is the sum of the ratings in its circuit. */
  constructor(
    { phases, voltage, meter }: Circuit,
    size: number,
    private readonly pace: Pace,
  ) {
    this.sample = new Float64Array(phases.length);
    this.believed = new Float64Array(phases.length);
    this.habits = phases.map(() => new MeterHabits(meter as Meter, size / phases.length, pace));
    this.kWPerAmpere = voltage / 1000;
  }

  /** Takes a fresh reading, which starts at `at`. Returns whether a current differs from the last. */
  sense(readings: Float64Array, at: number): boolean {
    const { sample } = this;
    const power = readings[at + Reading.power];
    let hasChanged = false;
    let along = 0;
    let all = 0;
    this.jump = 0;
    for (let k = 0; k < sample.length; k++) {
      const measured = this.kWPerAmpere * readings[at + Reading.currents + k];
      const kW = Number.isNaN(measured) && sample.length === 1 ? power : measured;
      along += Math.max(0, Math.sign(power) * kW);
      all += Math.abs(kW);
      this.habits[k].age();
      if (!Number.isFinite(kW)) continue;
      hasChanged ||= kW !== sample[k];
      sample[k] = kW;
      this.jump = Math.max(this.jump, Math.abs(kW - this.believed[k]));
    }
    // Whatever the power factors, the phases that flow the way of the total carry at least that.
    const least = Math.abs(power) / SLACK.factor - SLACK.amperes * this.kWPerAmpere * sample.length;
    if (!Number.isFinite(all)) this.misfit = Misfit.totalOnly;
    else this.misfit = along >= least ? Misfit.none : all >= least ? Misfit.wrongSign : Misfit.tooSmall;
    this.misfitMs = this.misfit === Misfit.none ? 0 : this.misfitMs + this.pace.stepMs;
    return hasChanged;
  }

  /** Takes the last sample for true, unless it cannot be. Returns whether it did. */
  believe(): boolean {
    const { sample, believed, habits } = this;
    if (this.misfit !== Misfit.none) return false;
    for (let k = 0; k < sample.length; k++) {
      habits[k].change = this.isFirst ? 0 : sample[k] - believed[k];
      habits[k].learn();
      believed[k] = sample[k];
    }
    this.isFirst = false;
    return true;
  }

  /** Writes the fields in which its kth phase differs from the total, from `at` on. */
  tell(report: Float64Array, at: number, k: number): void {
    report[at + MeterField.power] = this.believed[k];
    report[at + MeterField.resolution] = this.habits[k].resolution;
    report[at + MeterField.visibleMove] = this.habits[k].visibleMove;
  }
}
