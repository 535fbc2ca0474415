// What a driver, or an emulated device, is told of a site's devices and meters.
import type { Equipment } from '../hal/ports/driver.ts';
import type { Device, Site } from '../model/site/site.ts';

export function equipmentOf({ name, kind, min, max, fallback, reversionMs }: Device): Equipment {
  return { name, kind, min, max, fallback, reversionMs };
}

export function meterOf({ circuits }: Site, circuit: number): Equipment {
  const name = `${circuits[circuit].name}.meter`;
  return { name, kind: 'meter', min: 0, max: 0, fallback: 0, reversionMs: Number.POSITIVE_INFINITY };
}
