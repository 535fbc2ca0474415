import { Reading } from '../../hal/ports/sensors.ts';
import type { PlantSettings } from '../../model/scenario/schema.ts';
import { type Circuit, givesCurrents, pollPeriodOf } from '../../model/site/site.ts';
import { TOTAL } from '../../model/site/supply.ts';
import type { Random } from '../random.ts';

/** A spike reads this much, in kW. */
const SPIKE = 4e3;

/** One circuit's meter. It samples the import, late and with noise, and may fail. */
export class PlantMeter {
  /** The import in kW, and then the amperes on each of the circuit's phases, if it gives those. */
  readonly reading: Float64Array;
  ageMs = Number.POSITIVE_INFINITY;
  /** 0 if no driver polls it. */
  readonly pollPeriodMs: number;
  /** Changes with each reading that a driver gets. */
  readings = 0;
  silent = false;
  /** A driver that polls it sees this, and takes it for new. */
  private readonly polled: Float64Array;
  private polledAgeMs = Number.POSITIVE_INFINITY;
  private frozen = false;
  private reversed = false;
  private spikes = false;
  private dueInMs = -0;
  /** Samples on their way through the delay. */
  private readonly pipe: Float64Array;
  private next = -1;

  constructor(
    private readonly circuit: Circuit,
    private readonly settings: PlantSettings,
    private readonly stepMs: number,
    private readonly random: Random,
  ) {
    const { meter, hasPhaseRows, phases } = circuit;
    const hasCurrents = hasPhaseRows && settings.meterCurrents && givesCurrents(meter?.driver, true);
    this.reading = new Float64Array(1 + (hasCurrents ? phases.length : 0));
    this.polled = this.reading.slice();
    this.pollPeriodMs = pollPeriodOf(meter?.driver);
    this.dueInMs = settings.meterPeriod * random.next();
    this.pipe = new Float64Array(this.reading.length * (1 + Math.round(settings.meterDelay / stepMs)));
  }

  /** It is on the plant's circuit `index`. It takes several steps at once only while the plant stands still. */
  step(plant: { readonly powers: Float64Array; readonly currents: Float64Array }, index: number, steps: number): void {
    const { pipe, settings, reading } = this;
    const stepMs = steps * this.stepMs;
    // Before the run, the import was what it is at the start.
    const isFirst = this.next < 0;
    const end = isFirst ? pipe.length : this.next + reading.length;
    for (let at = isFirst ? 0 : this.next, k = 0; at < end; at++, k = k + 1 < reading.length ? k + 1 : 0)
      pipe[at] = k === 0 ? plant.powers[index] : plant.currents[TOTAL * index + this.circuit.phases[k - 1]];
    this.next = end < pipe.length ? end : 0;
    this.ageMs += stepMs;
    this.polledAgeMs += stepMs;
    if (this.polledAgeMs >= this.pollPeriodMs && !this.silent && this.ageMs < Number.POSITIVE_INFINITY) {
      for (let k = 0; k < reading.length; k++) this.polled[k] = reading[k];
      this.polledAgeMs = 0;
      if (this.pollPeriodMs > 0) this.readings = (this.readings + 1) & 0xfffffff;
    }
    this.dueInMs -= stepMs;
    if (this.dueInMs > 0) return;
    const lateMs = settings.meterPeriod > this.stepMs ? -this.dueInMs % settings.meterPeriod : 0;
    this.dueInMs = settings.meterPeriod - lateMs;
    if (!this.silent && this.sample()) this.ageMs = this.stepMs * Math.floor(lateMs / this.stepMs);
  }

  /** Writes what its driver has, as the reading that starts at `at`. */
  read(into: Float64Array, at: number): void {
    const values = this.pollPeriodMs > 0 ? this.polled : this.reading;
    into[at + Reading.power] = values[0];
    into[at + Reading.ageMs] = this.pollPeriodMs > 0 ? this.polledAgeMs : this.ageMs;
    for (let k = 0; k < TOTAL; k++)
      into[at + Reading.currents + k] = k + 1 < values.length ? values[k + 1] : Number.NaN;
  }

  fail(kind: string): void {
    if (kind === 'restore') this.silent = this.frozen = this.reversed = false;
    if (kind === 'silence') this.silent = true;
    if (kind === 'freeze') this.frozen = true;
    if (kind === 'reverse') this.reversed = true;
    if (kind === 'spike') this.spikes = true;
  }

  /** Returns whether it sent a reading. */
  private sample(): boolean {
    const { reading } = this;
    const { meterNoise, meterResolution, meterOnChange } = this.settings;
    const isFirst = this.ageMs === Number.POSITIVE_INFINITY;
    let hasChanged = isFirst;
    for (let k = 0; k < reading.length; k++) {
      const perKW = k === 0 ? 1 : 1000 / this.circuit.voltage;
      const step = perKW * meterResolution;
      if (meterNoise > 0) this.random.drawNormal();
      let value = this.pipe[this.next + k] * (1 + meterNoise * this.random.value);
      if (step > 0) value = step * Math.round(value / step);
      if (this.reversed) value = -value;
      if (this.spikes && k <= 1) value += perKW * SPIKE;
      if (this.frozen && !isFirst) continue;
      hasChanged ||= value !== reading[k];
      reading[k] = value;
    }
    this.spikes = false;
    if (meterOnChange && !hasChanged) return false;
    if (this.pollPeriodMs === 0) this.readings = (this.readings + 1) & 0xfffffff;
    return true;
  }
}
