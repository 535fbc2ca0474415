import { describe, expect, test } from 'vitest';
import { parseFleet, solve } from '../../src/index.ts';
import { battery, oneBoard, play, setAt, spellsOf, wallbox } from '../support/scenarios.ts';

const ISLAND = { importLimit: '0 kW', exportLimit: '0 kW' };
const diesel = (more) => ({ kind: 'generator', rating: '100 kW', minPower: '10 kW', ...more });
const load = (second, kW) => setAt(second, { 'grid.load': `${kW} kW` });
const sorted = (run, second) =>
  ['a', 'b'].map((name) => Math.round(run.at(`${name}.power`, second))).sort((x, y) => x - y);

describe('an island with two diesels', () => {
  test('runs one where one will do', async () => {
    const run = await play(oneBoard({ a: diesel(), b: diesel() }, ISLAND), {
      duration: '6 min',
      inputs: { 'grid.load': '20 kW' },
      events: [load(100, 150), load(200, 20)],
    });
    expect([99, 115, 260, 360].map((second) => sorted(run, second))).toEqual([
      [0, 20],
      [75, 75],
      [0, 20],
      [0, 20],
    ]);
  });

  test('keeps their least times', async () => {
    const slow = diesel({ minOnTime: '5 min', minOffTime: '2 min' });
    const run = await play(oneBoard({ a: slow, b: slow }, ISLAND), {
      duration: '10 min',
      inputs: { 'grid.load': '150 kW' },
      events: [load(30, 40), load(340, 150)],
    });
    const [[first, second]] = ['a', 'b']
      .map((name) => spellsOf(run.trace[`${name}.setpoint`]))
      .filter(({ length }) => length > 1);
    expect([first[1] - first[0], second[0] - first[1]]).toEqual([expect.closeTo(305, -1), expect.closeTo(125, -1)]);
  });

  test('stops one early if their minimums are more than the load', async () => {
    const large = diesel({ minPower: '40 kW', minOnTime: '1 h' });
    const run = await play(oneBoard({ a: large, b: large }, ISLAND), {
      duration: '60 s',
      inputs: { 'grid.load': '150 kW' },
      events: [load(30, 50)],
    });
    expect(sorted(run, 45)).toEqual([0, 50]);
  });
});

test('a generator runs if its whole minimum pays, although part of that is given away', async () => {
  // 30 kW cost 13.5 an hour, and save 0.6 for each kW of load: it pays from 22.5 kW.
  const run = await play(oneBoard({ a: diesel({ minPower: '30 kW' }) }, { importPrice: 0.6 }), {
    duration: '5 min',
    inputs: { 'grid.load': '22 kW' },
    events: [load(60, 23.5), load(180, 22)],
  });
  expect([59, 100, 179, 230].map((second) => Math.round(run.at('a.power', second)))).toEqual([0, 30, 30, 0]);
});

test('a heater is on or off, and gives its room to a car', async () => {
  const heater = { kind: 'load', rating: '3 kW', minPower: '3 kW', minOnTime: '2 min' };
  const run = await play(oneBoard({ heater, car: wallbox() }, { importLimit: '6 kW', importPrice: 0.3 }), {
    duration: '5 min',
    inputs: { 'car.available': '0 kW' },
    events: [setAt(30, { 'car.available': '11 kW' })],
  });
  expect(new Set(run.during('heater.setpoint'))).toEqual(new Set([0, 3]));
  expect(spellsOf(run.trace['heater.setpoint'])).toEqual([[expect.closeTo(1, -1), expect.closeTo(128, -1.3)]]);
  expect(run.at('car.power', 160)).toBeCloseTo(6, 1);
  expect(run.peak('grid.power')).toBeLessThan(6.06);
});

test('a battery charges only below its cost times its efficiency', async () => {
  const site = oneBoard({ store: battery(5, { cost: { linear: 0.2 }, efficiency: '80 %' }) }, { importPrice: 0.17 });
  const run = await play(site, { duration: '40 s', events: [setAt(20, { 'grid.importPrice': 0.15 })] });
  expect([run.at('store.power', 19), run.at('store.power', 40)]).toEqual([expect.closeTo(0), expect.closeTo(-5)]);
  const fleet = parseFleet(JSON.stringify(site));
  const atRest = await Promise.all(
    [0.17, 0.15].map((price) => solve(fleet, { parameters: { 'grid.importPrice': price } })),
  );
  expect(atRest.map(({ x }) => x.store)).toEqual([expect.closeTo(0), expect.closeTo(-5)]);
});

describe('where export pays more than import costs', () => {
  const devices = {
    sun: { kind: 'pv', rating: '5 kW' },
    heater: { kind: 'load', rating: '10 kW', cost: { linear: -0.05 } },
  };
  const site = oneBoard(devices, { importPrice: 0.02, exportPrice: 0.12 });

  // Selling earns 0.13 for each kW of sun. Heating earns 0.3, and 0.03 more for each. They are equal at 3 kW.
  test('the better side is taken as the sun comes and goes', async () => {
    const sun = (second, kW) => setAt(second, { 'sun.available': `${kW} kW` });
    const run = await play(site, {
      duration: '5 min',
      inputs: { 'sun.available': '2.5 kW' },
      events: [sun(100, 3.5), sun(200, 2.5)],
    });
    expect([99, 199, 300].map((second) => run.at('grid.power', second))).toEqual(
      [7.5, -3.5, 7.5].map((kW) => expect.closeTo(kW, 1)),
    );
  });

  test('solve takes it too', async () => {
    const fleet = parseFleet(JSON.stringify(site));
    const solutions = await Promise.all(
      [0.12, 0.06].map((price) => solve(fleet, { parameters: { 'grid.exportPrice': price } })),
    );
    expect(solutions.map(({ x }) => x['grid.power'])).toEqual([expect.closeTo(-5), expect.closeTo(5)]);
  });
});

test('a second generator does not start while the first is cranking', async () => {
  const set = { kind: 'generator', rating: '50 kW', minPower: '5 kW', minOnTime: '20 min' };
  const site = oneBoard({ a: set, b: set }, { importLimit: '0 kW', exportLimit: '0 kW' });
  const run = await play(site, { duration: '2 min', plant: { wakeTime: '20 s' }, inputs: { 'grid.load': '12 kW' } });
  expect(['a', 'b'].map((name) => Math.round(run.at(`${name}.power`, 119))).sort()).toEqual([0, 12]);
});

test('a minOnTime is not broken where a dearer device can give way', async () => {
  const pump = { kind: 'load', rating: '3 kW', minPower: '3 kW', minOnTime: '30 min' };
  const site = oneBoard({ pump, car: wallbox() }, { importLimit: '15 kW' });
  const run = await play(site, { duration: '2 min', events: [setAt(90, { 'grid.load': '9 kW' })] });
  expect([run.furthest('pump.power', 20, 120, 3), run.at('car.setpoint', 100)]).toEqual([expect.closeTo(0), 0]);
});

test('a load whose unmeasured current has passed a fuse is not tried again', async () => {
  const heater = { kind: 'load', phases: ['L1'], rating: '3 kW', minPower: '3 kW' };
  const run = await play(oneBoard({ heater }, { currentLimit: '25 A' }), {
    duration: '5 min',
    plant: { voltage: '92 %', deviceCurrents: false, devices: { heater: { powerFactor: 0.85 } } },
    inputs: { 'grid.load.L1': '2.2 kW' },
  });
  expect(spellsOf(run.trace['grid.L1'], 25.25)).toHaveLength(1);
});
