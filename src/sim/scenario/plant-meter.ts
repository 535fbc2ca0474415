import type { PlantSettings } from '../../model/scenario/schema.ts';
import type { Random } from '../random.ts';

/** A spike reads this much, in kW. */
const SPIKE = 4e3;

/** One circuit's meter. It samples the import, late and with noise, and may fail. */
export class PlantMeter {
  reading = -0;
  ageMs = Number.POSITIVE_INFINITY;
  /** A driver that polls it sees this, and takes it for new. */
  polled = -0;
  polledAgeMs = Number.POSITIVE_INFINITY;
  /** Changes with each reading that a driver gets. */
  readings = 0;
  silent = false;
  private frozen = false;
  private reversed = false;
  private spikes = false;
  private dueInMs = -0;
  /** The import on its way through the delay. */
  private readonly pipe: Float64Array;
  private next = -1;

  /** `pollPeriodMs` is 0 if no driver polls it. */
  constructor(
    readonly pollPeriodMs: number,
    private readonly settings: PlantSettings,
    private readonly stepMs: number,
    private readonly random: Random,
  ) {
    this.dueInMs = settings.meterPeriod * random.next();
    this.pipe = new Float64Array(1 + Math.round(settings.meterDelay / stepMs));
  }

  /** Its circuit imports powers[circuit]. */
  step(powers: Float64Array, circuit: number): void {
    const { pipe, settings, stepMs } = this;
    // Before the run, the import was what it is at the start.
    if (this.next < 0) for (this.next = pipe.length - 1; this.next > 0; this.next--) pipe[this.next] = powers[circuit];
    pipe[this.next] = powers[circuit];
    this.next = (this.next + 1) % pipe.length;
    this.ageMs += stepMs;
    this.polledAgeMs += stepMs;
    if (this.polledAgeMs >= this.pollPeriodMs && !this.silent && this.ageMs < Number.POSITIVE_INFINITY) {
      this.polled = this.reading;
      this.polledAgeMs = 0;
      if (this.pollPeriodMs > 0) this.readings = (this.readings + 1) & 0xfffffff;
    }
    this.dueInMs -= stepMs;
    if (this.dueInMs > 0) return;
    this.dueInMs = Math.max(0, this.dueInMs + settings.meterPeriod);
    if (!this.silent) this.sample();
  }

  fail(kind: string): void {
    if (kind === 'restore') this.silent = this.frozen = this.reversed = false;
    if (kind === 'silence') this.silent = true;
    if (kind === 'freeze') this.frozen = true;
    if (kind === 'reverse') this.reversed = true;
    if (kind === 'spike') this.spikes = true;
  }

  private sample(): void {
    const { meterNoise, meterResolution, meterOnChange } = this.settings;
    const isFirst = this.ageMs === Number.POSITIVE_INFINITY;
    this.random.drawNormal();
    let value = this.pipe[this.next] * (1 + meterNoise * this.random.value);
    if (meterResolution > 0) value = meterResolution * Math.round(value / meterResolution);
    if (this.reversed) value = -value;
    if (this.spikes) value += SPIKE;
    if (this.frozen && !isFirst) value = this.reading;
    this.spikes = false;
    if (meterOnChange && value === this.reading && !isFirst) return;
    this.reading = value;
    this.ageMs = 0;
    if (this.pollPeriodMs === 0) this.readings = (this.readings + 1) & 0xfffffff;
  }
}
