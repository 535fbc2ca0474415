import type { Path, YamlSource } from '../yaml-source.ts';
import { consumes, type DeviceKind } from './kinds.ts';
import type { WrittenDevice } from './schema.ts';
import type { Device } from './site.ts';
import { kWPerAmpere, type Supply } from './supply.ts';

/** The merit order of devices without a cost: sun first, even for no pay; then the battery, and fuel last; cars before other loads. */
const DEFAULT_LINEAR_COST = { pv: -0.01, battery: 0.15, generator: 0.45, charger: -0.6, load: -0.5 } as const;
const DEFAULT_STORAGE = { efficiency: 0.9, minSoc: 0.05, maxSoc: 0.95 } as const;
const DEFAULT_REVERSION_MS = 10_000;

const SWITCHABLE = ['charger', 'generator', 'load'] as const;
const OWN_KEYS: Partial<Record<keyof WrittenDevice, readonly DeviceKind[]>> = {
  minPower: SWITCHABLE,
  minOnTime: SWITCHABLE,
  minOffTime: SWITCHABLE,
  mode: ['charger'],
  chargeRating: ['battery'],
  capacity: ['battery'],
  efficiency: ['battery'],
  minSoc: ['battery'],
  maxSoc: ['battery'],
  reserve: ['battery'],
};

export type CheckedDevice = Omit<Device, 'name' | 'agent' | 'circuit' | 'isFused' | 'setting'>;

/** `supply` is what it is wired to. */
export function readDevice(source: YamlSource, path: Path, written: WrittenDevice, supply: Supply): CheckedDevice {
  const { kind, capacity = 0 } = written;
  const report = (key: string, message: string): void => source.report([...path, key], message);
  const kW = (amount: WrittenDevice['rating']): number =>
    'kW' in amount ? amount.kW : Number((amount.amperes * kWPerAmpere(supply)).toPrecision(12));
  const [rating, fallback, minPower, chargeRating] = [
    written.rating,
    written.fallback ?? { kW: 0 },
    written.minPower ?? { kW: 0 },
    written.chargeRating ?? written.rating,
  ].map(kW);
  for (const [key, owners] of Object.entries(OWN_KEYS)) {
    if (!(key in written)) continue;
    if (!owners.includes(kind))
      report(key, `Only a ${owners.join(', a ').replace(/, (?=a \w+$)/, ' or ')} has this key.`);
    else if (key.endsWith('Time') && minPower === 0)
      report(key, 'Only a device with a minPower is switched. For one that is on or off, make that its rating.');
  }
  const min = kind === 'battery' ? 0 - chargeRating : 0;
  if (fallback < min || fallback > rating) report('fallback', `It must be from ${min} kW to ${rating} kW.`);
  else if (fallback > 0 && fallback < minPower) report('fallback', 'It must be 0, or at least minPower.');
  if (minPower > rating) report('minPower', 'It is more than the rating.');
  const { efficiency, minSoc, maxSoc } = { ...DEFAULT_STORAGE, ...written };
  if (kind === 'battery' && capacity === 0) source.report(path, 'A battery needs a capacity, like 100 kWh.');
  if (minSoc >= maxSoc) source.report(path, `minSoc (${100 * minSoc} %) must be less than maxSoc (${100 * maxSoc} %).`);
  return {
    kind,
    ...supply,
    sign: consumes(kind) ? 1 : -1,
    min,
    max: rating,
    rating: Math.max(rating, -min),
    fallback,
    ...(written.cost ?? { linear: DEFAULT_LINEAR_COST[kind], quadratic: 0 }),
    ramp: written.ramp ?? Number.POSITIVE_INFINITY,
    responseMs: written.responseTime,
    reversionMs: written.reversion ?? DEFAULT_REVERSION_MS,
    maxAgeMs: written.maxAge,
    minPower,
    minOnMs: written.minOnTime,
    minOffMs: written.minOffTime,
    storage: kind === 'battery' ? { capacity, efficiency, minSoc, maxSoc } : undefined,
  };
}
