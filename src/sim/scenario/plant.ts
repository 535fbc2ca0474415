import { READING_FIELDS, Reading, type Sensors } from '../../hal/ports/sensors.ts';
import { type Action, loadAt } from '../../model/scenario/scenario.ts';
import type { PlantSettings } from '../../model/scenario/schema.ts';
import type { Site } from '../../model/site/site.ts';
import { TOTAL } from '../../model/site/supply.ts';
import type { Random } from '../random.ts';
import { PlantDevice } from './plant-device.ts';
import { PlantMeter } from './plant-meter.ts';

/** A site's physics, in fixed steps. Agents see it only as their drivers would. */
export class Plant {
  readonly devices: readonly PlantDevice[];
  readonly meters: readonly PlantMeter[];
  /** The uncontrolled loads directly on each circuit; see `loadAt`. */
  readonly loads: Float64Array;
  /** Each circuit's import; and on a site with a fuse, the amperes on each circuit's three phases in turn. */
  readonly powers: Float64Array;
  readonly currents: Float64Array;
  private readonly hasFuse: boolean;
  /** For how long nothing has moved, up to when every move has reached every reading. */
  private stillSteps = 0;
  private readonly settlingSteps: number;

  constructor(
    readonly site: Site,
    private readonly settings: PlantSettings,
    stepMs: number,
    random: Random,
  ) {
    this.devices = site.devices.map((device) => new PlantDevice(device, settings, stepMs, random));
    this.meters = site.circuits.map((circuit) => new PlantMeter(circuit, settings, stepMs, random));
    for (const one of this.devices) if (one.readPeriodMs > 0) one.readDueInMs = one.readPeriodMs * random.next();
    const ofMeters = this.meters.map(
      ({ pollPeriodMs }) => settings.meterDelay + 2 * settings.meterPeriod + pollPeriodMs,
    );
    const longestMs = [...this.devices.map(({ latencyMs }) => latencyMs), ...ofMeters].reduce((a, b) => Math.max(a, b));
    this.settlingSteps = Math.min(0xfffffff, 2 + Math.ceil(longestMs / stepMs)) | 0;
    this.loads = new Float64Array(loadAt(site.circuits.length, 0));
    this.currents = new Float64Array(TOTAL * site.circuits.length);
    this.hasFuse = site.circuits.some(({ fuse }) => fuse !== undefined);
    this.powers = new Float64Array(site.circuits.length);
  }

  /** Whether it has come to rest, so that so many steps can be taken as one. */
  mayCoast(steps: number): boolean {
    let may = this.stillSteps === this.settlingSteps && this.settings.meterNoise === 0;
    for (let d = 0; may && d < this.devices.length; d++) may = this.devices[d].mayCoast(steps);
    return may;
  }

  step(steps = 1): void {
    const { devices, meters } = this;
    let hasMoved = this.stillSteps === 0;
    this.stillSteps = Math.min(this.settlingSteps, this.stillSteps + 1);
    for (let d = 0; d < devices.length; d++) {
      if (!devices[d].step(steps)) continue;
      this.stillSteps = 0;
      hasMoved = true;
    }
    if (hasMoved) this.findPowers();
    for (let c = 0; c < meters.length; c++) if (this.site.circuits[c].meter) meters[c].step(this, c, steps);
  }

  /** Call it after changing a load or a device. */
  stir(): void {
    this.stillSteps = 0;
    this.findPowers();
  }

  disturb({ kind, part, index }: Extract<Action, { part: string }>): void {
    this.stillSteps = 0;
    if (part === 'meter') this.meters[index].fail(kind);
    else
      Object.assign(this.devices[index], {
        silent: kind === 'silence',
        stuck: kind === 'stick',
        refuses: kind === 'refuse',
      });
  }

  private findPowers(): void {
    const { devices, powers, loads } = this;
    const { circuits } = this.site;
    for (let c = 0; c < powers.length; c++) powers[c] = 0;
    for (let c = 0; c < circuits.length; c++) {
      let load = 0;
      for (let phase = 0; phase <= TOTAL; phase++) load += loads[loadAt(c, phase)];
      for (let i = 0; i < circuits[c].path.length; i++) powers[circuits[c].path[i]] += load;
    }
    for (let d = 0; d < devices.length; d++) {
      const { sign, circuit } = devices[d].device;
      const { path } = circuits[circuit];
      for (let i = 0; i < path.length; i++) powers[path[i]] += sign * devices[d].power;
    }
    if (this.hasFuse) this.findCurrents();
  }

  /** Currents add as plain numbers, which is as if they all had one angle. A transformer scales them. */
  private findCurrents(): void {
    const { devices, currents, loads, settings } = this;
    const { circuits } = this.site;
    for (let i = 0; i < currents.length; i++) currents[i] = 0;
    for (let c = 0; c < circuits.length; c++) {
      const { phases, path } = circuits[c];
      for (let k = 0; k < phases.length; k++) {
        const kW = loads[loadAt(c, phases[k])] + loads[loadAt(c, TOTAL)] / phases.length;
        const voltAmperes = (1000 * kW) / (settings.voltage * settings.powerFactor);
        for (let i = 0; i < path.length; i++)
          currents[TOTAL * path[i] + phases[k]] += voltAmperes / circuits[path[i]].voltage;
      }
    }
    for (let d = 0; d < devices.length; d++) {
      const { device, power, conductors, kWPerAmpere } = devices[d];
      const { path } = circuits[device.circuit];
      const voltAmperes = (device.sign * power * device.voltage) / (kWPerAmpere * conductors);
      for (let k = 0; k < conductors; k++)
        for (let i = 0; i < path.length; i++)
          currents[TOTAL * path[i] + device.phases[k]] += voltAmperes / circuits[path[i]].voltage;
    }
  }

  devicesOf(agent: number): PlantDevice[] {
    return this.devices.filter(({ device }) => device.agent === agent);
  }

  /** A spare reader gets nothing that was measured before its turn, unless the meter sends its readings to all. */
  sensorsOf(devices: readonly PlantDevice[], circuits: readonly number[]): Sensors {
    const meters = circuits.map((circuit) => this.meters[circuit]);
    const isPrivate = circuits.map((circuit) => {
      const { readers = [], driver } = this.site.circuits[circuit].meter ?? {};
      return readers.length > 1 && driver?.type !== 'mqtt' && !this.settings.meterOnChange;
    });
    /** How many readings each meter had given when this agent's turn began, or -1 while it is not its turn. */
    const turns = new Int32Array(circuits.length).fill(-1);
    return {
      askMeter(k: number, isAsked: boolean): void {
        if (!isAsked || turns[k] < 0) turns[k] = isAsked ? meters[k].readings : -1;
      },
      read(into: Float64Array): void {
        let at = 0;
        for (let k = 0; k < devices.length; k++, at += READING_FIELDS) {
          const one = devices[k];
          into[at + Reading.ageMs] = one.silent ? Number.POSITIVE_INFINITY : one.readingAgeMs;
          into[at + Reading.power] = one.reading;
          into[at + Reading.soc] = one.soc;
          into[at + Reading.connected] = one.connected ? 1 : 0;
          for (let i = 0; i < TOTAL; i++)
            into[at + Reading.currents + i] = one.givesCurrents
              ? i < one.readingConductors
                ? one.readingAmperes
                : 0
              : Number.NaN;
        }
        for (let k = 0; k < meters.length; k++, at += READING_FIELDS) {
          meters[k].read(into, at);
          if (isPrivate[k] && (turns[k] < 0 || turns[k] === meters[k].readings))
            into[at + Reading.ageMs] = Number.POSITIVE_INFINITY;
        }
      },
    };
  }
}
