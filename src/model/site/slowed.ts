import type { DriverSpec } from '../driver/read-driver.ts';
import type { Circuit, Device, Site } from './site.ts';

/** The same site, on a clock that runs slower by this factor. So its equipment is that much quicker. */
export function slowed(site: Site, factor: number): Site {
  if (factor === 1) return site;
  const time = (ms: number | undefined): number | undefined => ms && ms / factor;
  const paced = (driver: DriverSpec | undefined): DriverSpec | undefined =>
    driver && { ...driver, period: driver.period / factor };
  const devices = site.devices.map(
    (device): Device => ({
      ...device,
      ramp: device.ramp * factor,
      responseMs: device.responseMs / factor,
      reversionMs: device.reversionMs / factor,
      maxAgeMs: device.maxAgeMs / factor,
      minOnMs: time(device.minOnMs),
      minOffMs: time(device.minOffMs),
      driver: paced(device.driver),
      storage: device.storage && { ...device.storage, capacity: device.storage.capacity / factor },
    }),
  );
  const circuits = site.circuits.map(
    ({ meter, ...circuit }): Circuit => ({
      ...circuit,
      meter: meter && {
        ...meter,
        maxAgeMs: meter.maxAgeMs / factor,
        delayMs: time(meter.delayMs),
        driver: paced(meter.driver),
      },
    }),
  );
  return { ...site, devices, circuits };
}
