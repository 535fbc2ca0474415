import { READING_FIELDS, Reading, type Sensors } from '../../hal/ports/sensors.ts';
import type { Action } from '../../model/scenario/scenario.ts';
import type { PlantSettings } from '../../model/scenario/schema.ts';
import { pollPeriodOf, type Site } from '../../model/site/site.ts';
import type { Random } from '../random.ts';
import { PlantDevice } from './plant-device.ts';
import { PlantMeter } from './plant-meter.ts';

/** A site's physics, in fixed steps. Agents see it only as their drivers would. */
export class Plant {
  readonly devices: readonly PlantDevice[];
  readonly meters: readonly PlantMeter[];
  /** The uncontrolled load directly on each circuit, and each circuit's import. */
  readonly loads: Float64Array;
  readonly powers: Float64Array;

  constructor(
    readonly site: Site,
    private readonly settings: PlantSettings,
    stepMs: number,
    random: Random,
  ) {
    this.devices = site.devices.map((device) => new PlantDevice(device, settings, stepMs, random));
    this.meters = site.circuits.map(
      ({ meter }) => new PlantMeter(pollPeriodOf(meter?.driver), settings, stepMs, random),
    );
    for (const one of this.devices) if (one.readPeriodMs > 0) one.readDueInMs = one.readPeriodMs * random.next();
    this.loads = new Float64Array(site.circuits.length);
    this.powers = new Float64Array(site.circuits.length);
  }

  step(): void {
    const { devices, meters } = this;
    for (let d = 0; d < devices.length; d++) devices[d].step();
    this.findPowers();
    for (let c = 0; c < meters.length; c++) if (this.site.circuits[c].meter) meters[c].step(this.powers, c);
  }

  disturb({ kind, part, index }: Extract<Action, { part: string }>): void {
    if (part === 'meter') this.meters[index].fail(kind);
    else
      Object.assign(this.devices[index], {
        silent: kind === 'silence',
        stuck: kind === 'stick',
        refuses: kind === 'refuse',
      });
  }

  findPowers(): void {
    const { devices, powers, loads } = this;
    const { circuits } = this.site;
    powers.fill(0);
    for (let c = 0; c < circuits.length; c++)
      for (let i = 0; i < circuits[c].path.length; i++) powers[circuits[c].path[i]] += loads[c];
    for (let d = 0; d < devices.length; d++) {
      const { sign, circuit } = devices[d].device;
      const { path } = circuits[circuit];
      for (let i = 0; i < path.length; i++) powers[path[i]] += sign * devices[d].power;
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
        }
        for (let k = 0; k < meters.length; k++, at += READING_FIELDS) {
          const isPolled = meters[k].pollPeriodMs > 0;
          into[at + Reading.power] = isPolled ? meters[k].polled : meters[k].reading;
          into[at + Reading.ageMs] = isPolled ? meters[k].polledAgeMs : meters[k].ageMs;
          if (isPrivate[k] && (turns[k] < 0 || turns[k] === meters[k].readings))
            into[at + Reading.ageMs] = Number.POSITIVE_INFINITY;
        }
      },
    };
  }
}
