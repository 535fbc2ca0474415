import type { Unit } from '../modbus/bus.ts';
import { findControl } from './controls.ts';
import { SunSpecDevice } from './device.ts';
import { COMMON, INVERTERS, METERS } from './models.ts';
import { readPower, readRating, readSoc } from './readings.ts';

/** What a unit says of itself. Powers are in W, and null stands for what it does not give. */
export interface Identity {
  readonly manufacturer: string;
  readonly model: string;
  readonly version: string;
  readonly serial: string;
  /** Every model in the chain, known or not. */
  readonly models: readonly number[];
  readonly power: number | null;
  readonly rating: number | null;
  readonly soc: number | null;
  /** What it seems to be. */
  readonly kind: 'pv' | 'battery' | 'meter' | null;
  /** The model that would control it, and whether that shows a reversion timer. */
  readonly control: number | null;
  readonly reversionTimer: boolean;
}

/** It only reads. */
export async function identify(unit: Unit): Promise<Identity> {
  const device = await SunSpecDevice.discover(unit);
  const common = device.find([1]);
  const texts = common && (await device.read(common, COMMON.SN[0] + COMMON.SN[1]));
  const [inverters, meters] = [[...INVERTERS, [802]], METERS].map((families) =>
    families.flatMap((family) => device.find(family) ?? []),
  );
  const sources = inverters.length > 0 ? inverters : meters;
  const soc = await readSoc(device);
  const kind = inverters.length > 0 ? (soc === undefined ? 'pv' : 'battery') : meters.length > 0 ? 'meter' : null;
  const found = kind === 'pv' || kind === 'battery' ? await findControl(device, kind) : undefined;
  return {
    manufacturer: texts?.text(COMMON.Mn) ?? '',
    model: texts?.text(COMMON.Md) ?? '',
    version: texts?.text(COMMON.Vr) ?? '',
    serial: texts?.text(COMMON.SN) ?? '',
    models: device.models.map(({ id }) => id),
    power: sources.length > 0 ? ((await readPower(device, sources)).watts ?? null) : null,
    rating: (await readRating(device)) ?? null,
    soc: soc ?? null,
    kind,
    control: found?.control.model ?? null,
    reversionTimer: found?.hasTimer ?? false,
  };
}
