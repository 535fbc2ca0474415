import { READING_FIELDS, Reading, type Sensors } from '../../hal/ports/sensors.ts';
import { metersOf, type Site } from '../../model/site/site.ts';
import type { Dispatcher } from '../dispatcher.ts';
import { ChargerSwitch } from './charger-switch.ts';
import { DeviceControl } from './device-control.ts';

/** One meter as its agent last saw it. */
export class MeterState {
  power = -0;
  ageTicks = -0;
  /** Counts the readings; 0 before the first. */
  serial = 0;
  stale = false;
  /** A driver may poll faster than the meter measures. This is the time from the first equal reading to the last. */
  repeatTicks = -0;
  private ageMs = Number.POSITIVE_INFINITY;

  constructor(
    readonly circuit: number,
    private readonly maxAgeMs: number,
    private readonly tickMs: number,
  ) {}

  /** One that has never been read is stale once it has had its maximum age to answer. */
  sense(readings: Float64Array, at: number): void {
    const ageMs = readings[at + Reading.ageMs];
    const sound = ageMs <= this.maxAgeMs && Number.isFinite(readings[at + Reading.power]);
    if (sound && (ageMs <= this.ageMs || readings[at + Reading.power] !== this.power)) {
      const repeated = this.serial === 0 || readings[at + Reading.power] === this.power;
      const sinceTicks = this.serial === 0 ? Number.POSITIVE_INFINITY : this.ageTicks + 1 - ageMs / this.tickMs;
      this.repeatTicks = repeated ? Math.min(this.maxAgeMs / this.tickMs, this.repeatTicks + sinceTicks) : 0;
      this.serial = (this.serial & 0xfffffff) + 1;
      this.power = readings[at + Reading.power];
    }
    this.ageMs = ageMs;
    this.ageTicks = sound ? ageMs / this.tickMs : this.ageTicks + 1;
    this.stale = this.ageTicks * this.tickMs > this.maxAgeMs;
  }
}

/** One agent's devices and meters, with what it has learnt of them. It outlasts changes of view. */
export class LocalPlant {
  readonly devices: readonly DeviceControl[];
  /** For each device, if it is a charger with a least power. */
  readonly switches: readonly (ChargerSwitch | undefined)[];
  readonly meters: readonly MeterState[];
  private readonly readings: Float64Array;

  /** `own` are the indices of the agent's devices in the site. */
  constructor(
    site: Site,
    agent: number,
    readonly own: readonly number[],
    tickMs: number,
    private readonly sensors: Sensors | undefined,
  ) {
    this.devices = own.map((d) => new DeviceControl(site.devices[d], tickMs));
    this.switches = this.devices.map((control, k) =>
      control.device.minPower > 0 ? new ChargerSwitch(control, own[k], tickMs) : undefined,
    );
    this.meters = metersOf(site, agent).map(
      (circuit) => new MeterState(circuit, site.circuits[circuit].meter?.maxAgeMs ?? 0, tickMs),
    );
    this.readings = new Float64Array(READING_FIELDS * (own.length + this.meters.length)).fill(Number.POSITIVE_INFINITY);
  }

  /** Even a fallback must not drain a battery, or overfill it. */
  protect(dispatcher: Dispatcher): void {
    for (let k = 0; k < this.devices.length; k++) {
      if (this.devices[k].heard && this.devices[k].device.storage) dispatcher.confine(k, this.devices[k]);
    }
  }

  sense(): void {
    const { devices, meters, readings } = this;
    this.sensors?.read(readings);
    for (let k = 0; k < devices.length; k++) {
      devices[k].sense(readings, READING_FIELDS * k);
      this.switches[k]?.age();
    }
    for (let k = 0; k < meters.length; k++) meters[k].sense(readings, READING_FIELDS * (devices.length + k));
  }
}
