// What a driver, or an emulated device, is told of a site's devices and meters.
import type { Equipment } from '../hal/ports/driver.ts';
import type { Device, Site } from '../model/site/site.ts';

export function equipmentOf({ name, kind, min, max, fallback, reversionMs, isFused, phases }: Device): Equipment {
  return { name, kind, min, max, fallback, reversionMs, ...(isFused && { conductors: phases.length }) };
}

export function meterOf({ circuits }: Site, circuit: number): Equipment {
  const { name, hasPhaseRows, phases } = circuits[circuit];
  const unrated = { min: 0, max: 0, fallback: 0, reversionMs: Number.POSITIVE_INFINITY };
  return { name: `${name}.meter`, kind: 'meter', ...unrated, ...(hasPhaseRows && { conductors: phases.length }) };
}
