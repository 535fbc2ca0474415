import type { DeviceReading } from '../../hal/ports/driver.ts';
import { TimerClock } from '../../hal/system/timer-clock.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { DEFAULT_PLANT } from '../../model/scenario/schema.ts';
import { metersOf, type Site } from '../../model/site/site.ts';
import { Random } from '../random.ts';
import { Plant } from '../scenario/plant.ts';
import { deviceReadingOf, meterReadingOf } from './plant-readings.ts';

/** The channel to one agent's process. Readings go to it, and its setpoints come back. */
export interface AgentChannel {
  readonly alive: boolean;
  send(readings: [string, DeviceReading][]): void;
  onSetpoints(listener: (x: Record<string, number>) => void): void;
}

const STEP_MS = 25;

/** Runs the simulator's plant in real time, as the equipment of a fleet of processes. */
export function startPlant(
  fleet: FleetModel,
  site: Site,
  agents: readonly AgentChannel[],
): { plant: Plant; stop(): void } {
  const plant = new Plant(site, DEFAULT_PLANT, STEP_MS, new Random(1));
  const sides = agents.map((channel, agent) => {
    const devices = plant.devicesOf(agent);
    const setpoints = Float64Array.from(fleet.agents[agent].variables, (v) => fleet.variables[v].fallback);
    channel.onSetpoints((x) => setpoints.set(devices.map(({ device }) => x[device.name])));
    return { channel, devices, setpoints, meters: metersOf(site, agent) };
  });
  const stop = new TimerClock().every(STEP_MS, (periods) => {
    for (let step = 0; step < periods; step++) {
      for (const { channel, devices, setpoints } of sides)
        for (const [k, one] of devices.entries()) if (channel.alive) one.hear(setpoints, k);
      plant.step();
    }
    for (const { channel, devices, meters } of sides) {
      const read = meters.filter((circuit) => plant.meters[circuit].ageMs === 0);
      channel.send([
        ...devices.map((one): [string, DeviceReading] => [one.device.name, deviceReadingOf(one)]),
        ...read.map((circuit): [string, DeviceReading] => [
          `${site.circuits[circuit].name}.meter`,
          meterReadingOf(plant.meters[circuit]),
        ]),
      ]);
    }
  });
  return { plant, stop };
}
