import { onTestFinished } from 'vitest';
import { parseFleetModel } from '../../src/model/fleet/parse-fleet.ts';
import { equipmentOf, meterOf } from '../../src/node/equipment.ts';
import { DriverFactory } from '../../src/runtime/field/driver-factory.ts';
import { FieldIo } from '../../src/runtime/field/field-io.ts';

export const PV = { kind: 'pv', rating: '10 kW', fallback: '10 kW' };
export const BATTERY = { kind: 'battery', rating: '10 kW', capacity: '20 kWh' };
export const CHARGER = { kind: 'charger', rating: '11 kW', fallback: '4.14 kW' };

/** A site of one agent, `box`. */
export function boxOf(devices, grid = {}) {
  const own = Object.entries(devices).map(([name, device]) => [name, { circuit: 'grid', ...device }]);
  return { version: 1, circuits: { grid }, agents: { box: { devices: Object.fromEntries(own) } } };
}

export const parseSite = (site) => parseFleetModel(JSON.stringify(site, null, 1), 'site.json');

/** The driver that a fleet file's block gives, for a device or for 'meter'. */
export async function driverOf(device, driver) {
  const isMeter = device === 'meter';
  const { site } = parseSite(
    isMeter ? boxOf({ one: PV }, { meter: { agent: 'box', driver } }) : boxOf({ one: { ...device, driver } }),
  );
  const factory = new DriverFactory('site.json', undefined, false);
  onTestFinished(() => factory.close());
  return isMeter
    ? factory.make(site.circuits[0].meter.driver, meterOf(site, 0), 2000)
    : factory.make(site.devices[0].driver, equipmentOf(site.devices[0]), 2000);
}

/** Runs the devices' driver loops against a stand-in for the agent. */
export async function fieldOf(devices, { dryRun = false } = {}) {
  const fleet = { ...parseSite(boxOf(devices)), dryRun };
  const field = await FieldIo.prepare(fleet, fleet.site, { index: 0 });
  const side = {
    setpoints: [],
    readings: Object.fromEntries(Object.keys(devices).map((name) => [name, []])),
    logged: [],
    faults: () => Object.fromEntries(field.faults()),
    stop: () => field.stop(),
  };
  field.start({
    setpoint: (k) => side.setpoints[k],
    report: (name, reading) => side.readings[name].push(reading),
    isAsked: () => true,
    log: (line) => side.logged.push(line),
  });
  onTestFinished(() => {
    side.setpoints = [];
    return field.stop();
  });
  return side;
}
