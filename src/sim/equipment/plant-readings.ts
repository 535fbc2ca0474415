// What a plant in real time shows of its parts.
import type { DeviceReading } from '../../hal/ports/driver.ts';
import type { PlantDevice } from '../scenario/plant-device.ts';
import type { PlantMeter } from '../scenario/plant-meter.ts';

export function deviceReadingOf(one: PlantDevice): DeviceReading {
  const { device, power, soc, connected, conductors, kWPerAmpere, givesCurrents } = one;
  const currents = device.phases.map((_, k) => (k < conductors ? power / (kWPerAmpere * conductors) : 0));
  return { power, connected, ...(givesCurrents && { currents }), ...(device.storage && { soc: 100 * soc }) };
}

export function meterReadingOf({ reading: [power, ...currents] }: PlantMeter): DeviceReading {
  return { power, ...(currents.length > 0 && { currents }) };
}
