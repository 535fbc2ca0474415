import { describe, expect, test } from 'vitest';
import { battery, oneBoard, play, setAt, spellsOf, wallbox } from '../support/scenarios.ts';

const PHASES = ['L1', 'L2', 'L3'];
const kW = (amperes, volts = 230) => `${(amperes * volts) / 1000} kW`;
const currentsAt = (run, second, circuit = 'grid') => PHASES.map((phase) => run.at(`${circuit}.${phase}`, second));
const peakOf = (run, from = 0, sign = 1) => Math.max(...PHASES.map((one) => run.peak(`grid.${one}`, from, 1e9, sign)));
const near = (values, digits = 0) => values.map((value) => expect.closeTo(value, digits));
const FUSE = { currentLimit: '25 A', importPrice: 0.3 };

test('the most loaded phase sets what a three-phase car gets, and the trace ends with the currents', async () => {
  const run = await play(oneBoard({ car: wallbox() }, FUSE), {
    duration: '60 s',
    inputs: { 'grid.load.L1': kW(10), 'grid.load.L2': kW(6), 'grid.load.L3': kW(20) },
    events: [setAt(20, { 'grid.load.L3': kW(15) })],
  });
  // 5 A are left on L3, which is less than a car takes.
  expect(run.peak('car.power', 0, 20)).toBe(0);
  expect(currentsAt(run, 60)).toEqual(near([20, 16, 25], 1));
  expect(peakOf(run)).toBeLessThan(25.25);
  expect(Object.keys(run.trace).slice(-4)).toEqual(['car.power', 'grid.L1', 'grid.L2', 'grid.L3']);
});

test('a fuse binds export too, on the phase of a one-phase inverter', async () => {
  const site = oneBoard({ sun: { kind: 'pv', rating: '40 A', phases: ['L2'] } }, FUSE);
  const run = await play(site, { duration: '60 s', inputs: { 'grid.load': kW(3 * 4) } });
  expect(currentsAt(run, 60)).toEqual(near([4, -25, 4], 1));
  expect(peakOf(run, 0, -1)).toBeLessThan(25.25);
});

test('on a split-phase supply a 240 V charger is on both legs', async () => {
  const grid = { currentLimit: '100 A', voltage: '120 V', phases: ['L1', 'L2'] };
  const run = await play(oneBoard({ car: wallbox({ rating: '48 A' }) }, grid), {
    duration: '30 s',
    inputs: { 'grid.load.L1': kW(70, 120), 'grid.load.L2': kW(20, 120) },
  });
  expect([run.at('grid.L1', 30), run.at('grid.L2', 30), run.at('car.power', 30)]).toEqual(near([100, 50, 7.2], 1));
  expect(run.trace['grid.L3']).toBeUndefined();
});

test.each([true, false])('at 207 V and a power factor of 0.9 the fuse holds; device currents: %s', async (given) => {
  const run = await play(oneBoard({ heater: { kind: 'load', rating: '30 kW' } }, FUSE), {
    duration: '60 s',
    plant: { voltage: '90 %', powerFactor: 0.9, deviceCurrents: given },
  });
  expect(run.at('heater.power', 60)).toBeCloseTo((3 * 25 * 207 * 0.9) / 1000, 0);
  expect(peakOf(run)).toBeLessThan(25.25);
});

test('set lowers a fuse, and never takes it above the file', async () => {
  const run = await play(oneBoard({ store: battery(30) }, { currentLimit: '25 A' }), {
    duration: '60 s',
    events: [setAt(20, { 'grid.currentLimit': '10 A' }), setAt(40, { 'grid.currentLimit': '40 A' })],
  });
  expect([19, 39, 60].map((second) => run.at('grid.L1', second))).toEqual(near([25, 10, 25], 1));
  expect(peakOf(run)).toBeLessThan(25.25);
});

test('a fuse without a meter of its own goes by the meters below it', async () => {
  const site = oneBoard(
    { car: wallbox() },
    { ...FUSE, meter: undefined },
    { flat: { parent: 'grid', meter: { agent: 'box' } } },
  );
  const run = await play(site, { duration: '30 s', inputs: { 'flat.load.L2': kW(17) } });
  expect(currentsAt(run, 30)).toEqual(near([8, 25, 8], 1));
});

describe('a meter that gives only a total', () => {
  const scenario = { duration: '40 s', plant: { meterCurrents: false }, inputs: { 'grid.load.L1': kW(15) } };

  test('cannot guard three phases, and says so', async () => {
    const run = await play(oneBoard({ car: wallbox() }, FUSE), scenario);
    expect(run.peak('car.power')).toBe(0);
    expect(run.faults).toMatchObject([{ name: 'grid.meter', cause: expect.stringContaining('only a total') }]);
  });

  test('can guard one', async () => {
    const run = await play(oneBoard({ car: wallbox() }, { ...FUSE, phases: ['L1'] }), scenario);
    expect([run.at('grid.L1', 40), run.at('car.power', 40)]).toEqual(near([25, 2.3], 1));
  });
});

describe.each([true, false])('a one-phase car; device currents: %s', (deviceCurrents) => {
  const plant = { deviceCurrents };

  test('keeps 16 A while there is room', async () => {
    const run = await play(oneBoard({ car: wallbox() }, { importLimit: '17 kW' }), {
      duration: '3 min',
      plant,
      inputs: { 'car.carPhases': 1 },
    });
    expect(run.furthest('car.setpoint', 5, 180, 11.04)).toBeLessThan(0.01);
    expect(run.at('car.power', 180)).toBeCloseTo(3.68);
  });

  test.each(['5 kW', '8 kW'])(
    'gets 16 A under a limit of %s, which would not bear that on three phases',
    async (limit) => {
      const run = await play(oneBoard({ car: wallbox() }, { importLimit: limit }), {
        duration: '3 min',
        plant,
        inputs: { 'car.carPhases': 1 },
      });
      expect(run.furthest('car.power', 90, 180, 3.68)).toBeLessThan(0.02);
    },
  );

  test('leaves its other phases to others, and the next car is not taken for one', async () => {
    const devices = { one: wallbox(), two: wallbox({ phases: ['L2', 'L3', 'L1'] }) };
    const run = await play(oneBoard(devices, { ...FUSE, currentLimit: '16 A' }), {
      duration: '40 min',
      plant,
      inputs: { 'one.carPhases': 1, 'two.carPhases': 1 },
      events: [setAt(150, { 'one.available': '0 kW' }), setAt(155, { 'one.available': '11 kW', 'one.carPhases': 3 })],
    });
    expect(currentsAt(run, 149)).toEqual(near([16, 16, 0]));
    // An ampere gives the three-phase car three times as much, so the other waits for its turn.
    expect(currentsAt(run, 300)).toEqual(near([16, 16, 16]));
    expect(spellsOf(run.trace['two.power'], 1).map(([from, to]) => Math.round((to - from) / 60))).toEqual([3, 5]);
    expect(peakOf(run)).toBeLessThan(16.16);
  });
});

test.each(
  [true, false].flatMap((given) => [85, 90, 95].flatMap((percent) => [0.5, 1.5].map((lag) => [percent, lag, given]))),
)(
  'a car that takes %d %% of any offer, with a lag of %d s, keeps its share; device currents: %s',
  async (percent, lag, given) => {
    const run = await play(oneBoard({ shy: wallbox(), keen: wallbox() }, { ...FUSE, currentLimit: '26 A' }), {
      duration: '4 min',
      plant: { deviceCurrents: given, lag: `${lag} s`, devices: { shy: { carUptake: `${percent} %` } } },
    });
    expect(-run.peak('shy.setpoint', 120, 240, -1)).toBeGreaterThan(0.69 * 9.5);
    expect(run.at('grid.L1', 240)).toBeGreaterThan(25.8 - 0.16 * (100 - percent));
    expect(peakOf(run)).toBeLessThan(26.26);
  },
);
