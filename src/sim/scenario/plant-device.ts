import type { PlantSettings } from '../../model/scenario/schema.ts';
import { type Device, givesCurrents } from '../../model/site/site.ts';
import type { Random } from '../random.ts';

const HOUR_MS = 3_600_000;
/** A lag never quite ends, and on the way to zero its last digits make the processor slow. */
const ARRIVED_KW = 1e-10;
const DEFAULT_SOC = 0.5;

/** One piece of equipment. It obeys its setpoint as far as its nature allows, late and with a lag. */
export class PlantDevice {
  power = -0;
  soc = DEFAULT_SOC;
  /** The sun that a PV has, or the most that a car or a load takes. A charger with none has no car. */
  available = Number.POSITIVE_INFINITY;
  /** The energy that a car will still take. */
  room = Number.POSITIVE_INFINITY;
  /** How many of its conductors are in use: for a charger, at most as many as its car has. */
  carPhases: number;
  /** The setpoint that it goes by: the last that it heard, or its fallback once it has reverted. */
  setpoint = -0;
  /** It ignores setpoints; its writes fail; or it neither hears nor answers. */
  stuck = false;
  refuses = false;
  silent = false;
  /** The time since it last heard from its agent. */
  unheardMs = -0;
  /** Its power when it was last read, the current then on each conductor in use, and how long ago that was. */
  reading = -0;
  readingAmperes = -0;
  readingConductors = 0;
  readingAgeMs = -0;
  readDueInMs = -0;
  readonly readPeriodMs: number;
  readonly givesCurrents: boolean;
  /** The longest that it may take to start on a setpoint, and to be read after that. */
  readonly latencyMs: number;
  /** On one conductor. */
  readonly kWPerAmpere: number = -0;
  /** Setpoints on their way through the dead time. */
  private readonly pipe: Float64Array;
  private next = 0;
  private lastSetpoint = Number.NaN;
  private readonly settings: PlantSettings;
  /** The share of the way to its setpoint that it covers in a step. */
  private readonly closedPerStep: number = -0;
  /** For how long a switched device has been told to run. */
  private wakingMs = -0;

  constructor(
    readonly device: Device,
    common: PlantSettings,
    private readonly stepMs: number,
    private readonly random: Random,
  ) {
    const settings = { ...common, ...(Object.hasOwn(common.devices, device.name) && common.devices[device.name]) };
    this.settings = settings;
    this.closedPerStep = 1 - Math.exp(-stepMs / settings.lag);
    this.setpoint = device.fallback;
    this.carPhases = device.phases.length;
    this.kWPerAmpere = (device.voltage * settings.voltage * settings.powerFactor) / 1000;
    this.givesCurrents =
      settings.deviceCurrents &&
      (device.isFused || device.kind === 'charger') &&
      givesCurrents(device.driver, device.isFused);
    this.readPeriodMs = settings.devicePeriod ?? device.driver?.period ?? 0;
    this.latencyMs = settings.deadTime + settings.wakeTime + this.readPeriodMs;
    this.pipe = new Float64Array(1 + Math.round(settings.deadTime / stepMs)).fill(device.fallback);
  }

  get connected(): boolean {
    return this.device.kind !== 'charger' || this.available > 0;
  }

  get isDeaf(): boolean {
    return this.silent || this.refuses;
  }

  get conductors(): number {
    return Math.min(this.device.phases.length, this.carPhases);
  }

  hear(setpoints: Float64Array, k: number): void {
    if (this.isDeaf) return;
    this.setpoint = setpoints[k];
    this.unheardMs = 0;
  }

  /** Whether so many steps would change nothing but its clocks and its store, if it has stood still. */
  mayCoast(steps: number): boolean {
    const { storage } = this.device;
    const kWh = (2 * Math.abs(this.power) * steps * this.stepMs) / HOUR_MS;
    const left = storage ? storage.capacity * storage.efficiency * Math.min(this.soc, 1 - this.soc) : this.room;
    return (
      this.unheardMs === 0 && this.setpoint === this.lastSetpoint && this.settings.deviceNoise === 0 && kWh <= left
    );
  }

  /** Takes one step, or several if it may coast. Returns whether its setpoint or its power has changed. */
  step(steps: number): boolean {
    const { power, readPeriodMs } = this;
    const hasNewSetpoint = this.move(steps);
    this.readingAgeMs += steps * this.stepMs;
    this.readDueInMs -= steps * this.stepMs;
    if (this.readDueInMs <= 0) {
      const lateMs = readPeriodMs > this.stepMs ? -this.readDueInMs % readPeriodMs : 0;
      this.readDueInMs = readPeriodMs - lateMs;
      this.readingAgeMs = this.stepMs * Math.floor(lateMs / this.stepMs);
      this.read();
    }
    return hasNewSetpoint || this.power !== power;
  }

  private read(): void {
    this.reading = this.power;
    if (this.settings.deviceNoise > 0) {
      this.random.drawNormal();
      this.reading *= 1 + this.settings.deviceNoise * this.random.value;
    }
    this.readingConductors = this.conductors;
    this.readingAmperes = this.reading / (this.kWPerAmpere * this.readingConductors);
  }

  private move(steps: number): boolean {
    const { device, settings, pipe } = this;
    const stepMs = steps * this.stepMs;
    this.unheardMs += this.stepMs;
    if (this.unheardMs > (settings.reversion === undefined ? device.reversionMs : settings.reversion))
      this.setpoint = device.fallback;
    const hasNewSetpoint = this.setpoint !== this.lastSetpoint;
    pipe[this.next] = this.lastSetpoint = this.setpoint;
    this.next = this.next + 1 < pipe.length ? this.next + 1 : 0;
    let told = pipe[this.next] < device.minPower && device.minPower > 0 ? 0 : pipe[this.next];
    this.wakingMs = told > 0 && this.connected ? this.wakingMs + stepMs : 0;
    if (device.minPower > 0 && this.wakingMs <= settings.wakeTime) told = 0;
    // A charger offers a current, whatever the voltage.
    if (device.kind === 'charger')
      told *= settings.carUptake * settings.voltage * settings.powerFactor * (this.conductors / device.phases.length);
    const before = this.power;
    const way = this.stuck ? 0 : Math.min(told, this.available) - this.power;
    this.power += Math.abs(way) < ARRIVED_KW ? way : way * this.closedPerStep;
    this.power = Math.min(this.power, Math.max(0, this.available), (this.room * HOUR_MS) / stepMs);
    if (this.power > 0) this.room = Math.max(0, this.room - (this.power * stepMs) / HOUR_MS);
    if (!device.storage) return hasNewSetpoint;
    // The efficiency is that of the round trip, and each way takes its root.
    const { capacity, efficiency } = device.storage;
    const mean = (before + this.power) / 2;
    const drawn = mean > 0 ? mean / Math.sqrt(efficiency) : mean * Math.sqrt(efficiency);
    this.soc = Math.min(1, Math.max(0, this.soc - (drawn * stepMs) / HOUR_MS / capacity));
    if ((this.soc === 0 && this.power > 0) || (this.soc === 1 && this.power < 0)) this.power = 0;
    return hasNewSetpoint;
  }
}
