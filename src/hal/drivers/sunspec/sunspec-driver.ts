import { consumes, type DeviceReading, type Driver, type Equipment } from '../../ports/driver.ts';
import { Asleep, causeOf, TimeoutError, Unsent } from '../errors.ts';
import type { Unit } from '../modbus/bus.ts';
import { Commander } from './commander.ts';
import { type FoundControl, findControl } from './controls.ts';
import { BASES, type Model, SunSpecDevice } from './device.ts';
import { INVERTERS, METERS } from './models.ts';
import { currentsOf, readPower, readRating, readSoc } from './readings.ts';

export interface SunSpecSettings {
  /** The model to read the power from, the one to control through, and which of several such. */
  readonly model?: number;
  readonly control?: number;
  readonly nth: number;
  /** -1 for a device whose reading, or whose setpoint, has the opposite of the standard's sign. */
  readonly sign: number;
  readonly writeSign: number;
  readonly readBack: boolean;
  /** Whether a meter's currents are known to be negative for export. */
  readonly signedCurrents?: boolean;
}

const UNSIGNED =
  'It gives no power for each phase, so a fuse is guarded only if its currents are negative for export. Check that, and say "signedCurrents: true".';

interface Session {
  readonly device: SunSpecDevice;
  readonly sources: readonly Model[];
  readonly warning: string | undefined;
  readonly commander: Commander | undefined;
}

/** A rating may differ from the device's own by this share without a warning. */
const RATING_TOLERANCE = 0.05;
/** A single lost request is no reason to walk the chain again. */
const FAILURES_BEFORE_SEARCH = 2;
/** The charge moves slowly, and a serial bus has little time to spare. */
const SOC_MS = 2000;

export class SunSpecDriver implements Driver {
  private session: Session | undefined;
  private failures = 0;
  private asleep = false;
  private bases = BASES;
  private charge = { soc: undefined as number | undefined, at: 0 };
  /** SunSpec counts generation as positive, where a charger's or a load's draw is positive here. */
  private readonly direction: number;

  constructor(
    private readonly unit: Unit,
    private readonly settings: SunSpecSettings,
    private readonly equipment: Equipment,
  ) {
    this.direction = consumes(equipment) ? -1 : 1;
  }

  async read(): Promise<DeviceReading> {
    try {
      const reading = await this.readFrom(await this.open());
      this.failures = 0;
      return reading;
    } catch (error) {
      if (++this.failures >= FAILURES_BEFORE_SEARCH) this.session = undefined;
      throw error;
    }
  }

  async write(power: number): Promise<void> {
    try {
      const { commander } = await this.open();
      if (!commander) throw new Unsent(this.uncontrollable);
      await commander.command(this.wattsOf(power));
    } catch (error) {
      // Many inverters take no command at night.
      throw this.asleep ? new Asleep(causeOf(error)) : error;
    }
  }

  private get uncontrollable(): string {
    return `It has no model that can control a ${this.equipment.kind}: 704, 123 or 124.`;
  }

  private async readFrom({ device, sources, warning, commander }: Session): Promise<DeviceReading> {
    const { kind, conductors } = this.equipment;
    const wasAsleep = this.asleep;
    this.asleep = false;
    if (kind === 'battery' && (this.charge.soc === undefined || performance.now() > this.charge.at + SOC_MS))
      this.charge = { soc: await readSoc(device), at: performance.now() };
    const reading = await readPower(device, sources);
    const { watts, condition, connected, model } = reading;
    // At night an inverter may drop its state along with its power.
    const idle = condition === 'resting' || condition === 'faulted' || (condition === 'unknown' && kind === 'pv');
    if (watts === undefined && !idle) throw new Error(`Model ${model} gives no power.`);
    this.asleep = kind === 'pv' && idle && !watts;
    // It may have hidden its controls while it slept.
    if (wasAsleep && !this.asleep) this.session = undefined;
    const sign = this.settings.sign * (model >= 201 && model <= 214 ? 1 : this.direction);
    const currents = conductors && currentsOf(reading, conductors, sign, kind === 'meter');
    const mayLackSigns = kind === 'meter' && currents && currents.length > 1 && reading.phases[0].watts === undefined;
    const warnings = [
      mayLackSigns && !this.settings.signedCurrents && UNSIGNED,
      condition === 'faulted' && 'The device reports a fault of its own.',
      kind !== 'meter' && !this.asleep && !wasAsleep && (commander ? commander.objection : this.uncontrollable),
      warning,
    ];
    return {
      power: (sign * (watts ?? 0)) / 1000 + 0,
      ...(currents && { currents }),
      ...(kind === 'battery' && { soc: this.charge.soc }),
      ...(kind === 'charger' && { connected }),
      warning: warnings.filter(Boolean).join(' ') || undefined,
    };
  }

  private async open(): Promise<Session> {
    if (this.session) return this.session;
    const { kind, reversionMs, fallback } = this.equipment;
    const { model, control, nth, readBack } = this.settings;
    const chain = await this.discover();
    const usual = kind === 'meter' ? METERS : kind === 'battery' ? [...INVERTERS, [802]] : INVERTERS;
    const families: readonly (readonly number[])[] = model === undefined ? usual : [[model]];
    const family = families.find((ids) => chain.find(ids, nth));
    if (!family) {
      const has = chain.models.map(({ id }) => id).join(', ');
      throw new Error(
        `It has no model to read a ${kind} from. It needs one of ${families.flat().join(', ')}, and has ${has}.`,
      );
    }
    const device = chain.partOf(chain.find(family, nth) as Model, family);
    const sources = families.flatMap((ids) => device.find(ids) ?? []);
    const found = kind === 'meter' ? undefined : await findControl(device, kind, control);
    const commander =
      found && new Commander(device, found, { fallbackWatts: this.wattsOf(fallback), reversionMs, readBack });
    this.session = { device, sources, commander, warning: found && (await this.doubts(device, found)) };
    return this.session;
  }

  /** The bus allows a silent unit one attempt now and then, so each starts at another base. */
  private async discover(): Promise<SunSpecDevice> {
    try {
      const device = await SunSpecDevice.discover(this.unit, this.bases);
      this.bases = [device.base, ...BASES.filter((base) => base !== device.base)];
      return device;
    } catch (error) {
      if (error instanceof TimeoutError) this.bases = [...this.bases.slice(1), this.bases[0]];
      throw error;
    }
  }

  /** Where the device is not what the fleet file says. */
  private async doubts(device: SunSpecDevice, { control }: FoundControl): Promise<string> {
    const { max, fallback, reversionMs } = this.equipment;
    const watts = control.model === 124 ? undefined : await readRating(device, control.model);
    const own = watts ? watts / 1000 : max;
    const doubts = [
      max > (1 + RATING_TOLERANCE) * own && `Its rating is ${max} kW, but it reports ${own} kW.`,
      control.model === 123 &&
        Number.isFinite(reversionMs) &&
        fallback < (1 - RATING_TOLERANCE) * own &&
        `Model 123 reverts to full output. Give it a rating and a fallback of ${own} kW, so that the fleet allows for that.`,
    ];
    return doubts.filter(Boolean).join(' ');
  }

  private wattsOf(power: number): number {
    return 1000 * this.direction * this.settings.writeSign * power;
  }
}
