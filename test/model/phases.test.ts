import { expect, test } from 'vitest';
import { parseFleet } from '../../src/index.ts';
import { boxOf, parseSite } from '../support/drivers.ts';
import { battery, wallbox } from '../support/scenarios.ts';

const watts = { address: 0, scale: '1 W' };
const amperes = [1, 2, 3].map((address) => ({ address, scale: '0.1 A' }));
const modbus = (more) => ({ type: 'modbus', bus: 'tcp://127.0.0.1', power: watts, ...more });
const fused = (more) => ({ currentLimit: '25 A', meter: { agent: 'box', driver: modbus(more) } });
const warningsOf = (devices, grid) => parseFleet(JSON.stringify(boxOf(devices, grid))).warnings;
const driven = (more) => wallbox({ reversion: '30 s', driver: modbus({ setpoint: amperes[0], ...more }) });

test.each([
  [{}, {}, 11.04],
  [{ phases: ['L3'] }, {}, 3.68],
  [{}, { voltage: '120 V', phases: ['L1', 'L2'] }, 3.84],
])('16 A on %j in %j are %d kW', (device, grid, kW) => {
  expect(parseSite(boxOf({ car: wallbox(device) }, grid)).site.devices[0].max).toBe(kW);
});

test("a driver's amperes go by the wiring that the device states", () => {
  const { driver } = parseSite(boxOf({ car: { ...driven(), phases: ['L1'] } })).site.devices[0];
  expect(driver.setpoint.factor).toBeCloseTo(0.023, 9);
});

test.each([
  [wallbox({ phases: ['L1', 'L1'] }), {}, 'names a phase twice'],
  [wallbox({ phases: ['L4'] }), {}, 'L1, L2'],
  [wallbox({ phases: ['L3'] }), { phases: ['L1', 'L2'] }, '"grid" has no L3, only L1 and L2'],
  [wallbox(), { currentLimit: '17 kW' }, 'is no current'],
  [wallbox({ mode: 'eco' }), {}, 'solar'],
  [wallbox({ reserve: '20 %' }), {}, 'Only a battery has this key'],
  [battery(5, { reserve: '120 %' }), {}, '100'],
  [{ kind: 'load', rating: '2 kW', minOnTime: '5 min' }, {}, 'Only a device with a minPower is switched'],
  [wallbox(), fused(), 'only a total cannot guard a fuse'],
  [wallbox(), fused({ currents: amperes.slice(1) }), 'one for each'],
  [wallbox(), fused({ currents: amperes }), 'signedCurrents'],
  [driven({ phases: 1, voltage: '230 V' }), {}, 'wired to 3 phases'],
])('%j in %j is refused', (one, grid, cause) => {
  expect(() => parseSite(boxOf({ one }, grid))).toThrow(cause);
});

test('a meter with signed currents, or on one phase, needs no more', () => {
  for (const grid of [fused({ currents: amperes, signedCurrents: true }), { ...fused(), phases: ['L1'] }])
    expect(warningsOf({ car: wallbox() }, grid)).toEqual([]);
});

test("fallbacks that could pass one phase's fuse get a warning", () => {
  const car = wallbox({ phases: ['L2'], fallback: '10 A' });
  expect(warningsOf({ a: car, b: car }, { currentLimit: '16 A' })).toEqual([
    expect.stringContaining('could import 20 A on L2'),
  ]);
});
