import { Failure } from '../../hal/system/failure.ts';
import { TimerClock } from '../../hal/system/timer-clock.ts';
import { InputError } from '../../model/input-error.ts';
import type { Scenario } from '../../model/scenario/scenario.ts';
import { equipmentOf, meterOf } from '../../node/equipment.ts';
import { Random } from '../random.ts';
import { InputPlayer } from '../scenario/inputs.ts';
import { Plant } from '../scenario/plant.ts';
import { type ModbusServer, serveModbus } from './modbus-server.ts';
import { deviceReadingOf, meterReadingOf } from './plant-readings.ts';
import { SunSpecEmulator } from './sunspec-emulator.ts';

export interface ServedPlant extends ModbusServer {
  /** Unit k + 1 is the kth of these: the devices, and then `<circuit>.meter` for each meter. */
  readonly names: readonly string[];
}

const STEP_MS = 20;
const MOST_UNITS = 247;

/** Runs a scenario's plant in real time, as SunSpec devices. What the scenario does to agents is left out. */
export async function servePlant(scenario: Scenario, port: number, host: string): Promise<ServedPlant> {
  const { site } = scenario.fleet;
  const metered = site.circuits.flatMap(({ meter }, circuit) => (meter ? circuit : []));
  const equipment = [...site.devices.map(equipmentOf), ...metered.map((circuit) => meterOf(site, circuit))];
  if (equipment.length > MOST_UNITS)
    throw new InputError({ file: scenario.file, message: `One Modbus port carries at most ${MOST_UNITS} units.` });
  const units = equipment.map((one) => new SunSpecEmulator(one));
  const plant = new Plant(site, scenario.plant, STEP_MS, new Random(scenario.seed));
  const inputs = new InputPlayer(plant, () => {});
  for (const input of scenario.inputs) inputs.start(input, 0);
  const events = [...scenario.events];
  let nowMs = 0;

  const step = (): void => {
    for (; events.length > 0 && events[0].atMs <= nowMs; events.shift()) {
      for (const action of events[0].actions) {
        if (action.kind === 'set') inputs.start(action.input, events[0].atMs);
        else if ('part' in action) plant.disturb(action);
      }
    }
    inputs.advance({ nowMs });
    // Here the registers hold the reversion timer, so the plant's own never runs out.
    for (const [d, device] of plant.devices.entries()) {
      units[d].pass(STEP_MS);
      if (!device.refuses) device.setpoint = units[d].setpoint;
      device.unheardMs = 0;
    }
    plant.step();
    nowMs += STEP_MS;
  };
  const show = (): void => {
    const meters = metered.map((circuit) => plant.meters[circuit]);
    for (const [k, reading] of [...plant.devices.map(deviceReadingOf), ...meters.map(meterReadingOf)].entries())
      units[k].show(reading);
    for (const [k, { silent }] of [...plant.devices, ...meters].entries()) units[k].silent = silent;
  };

  const server = await serveModbus(units, port, host).catch((error: Error) => {
    throw new Failure(`Cannot listen on port ${port}: ${error.message}`);
  });
  const stop = new TimerClock().every(STEP_MS, (periods) => {
    for (let k = 0; k < periods; k++) step();
    show();
  });
  return {
    port: server.port,
    names: equipment.map(({ name }) => name),
    close() {
      stop();
      return server.close();
    },
  };
}
