import { describe, expect, test } from 'vitest';
import { battery, oneBoard, play, setAt, siteOf, spellsOf, wallbox } from '../support/scenarios.ts';

const TARIFF = { importPrice: 0.3, exportPrice: 0.08 };
const SUN = { kind: 'pv', rating: '12 kW' };
const lengths = (spells) => spells.map(([from, to]) => to - from);

describe('two cars, with room for one', () => {
  const site = oneBoard({ a: wallbox(), b: wallbox() }, { importLimit: '8 kW', ...TARIFF });

  test('take turns of about ten minutes', async () => {
    const run = await play(site, { duration: '45 min' });
    const spells = ['a', 'b'].map((car) => spellsOf(run.trace[`${car}.power`], 4));
    expect(spells.map(({ length }) => length).sort()).toEqual([2, 3]);
    for (const seconds of lengths(spells.flat().filter(([, to]) => to < 2700))) expect(seconds / 600).toBeCloseTo(1, 0);
    expect(run.peak('grid.power')).toBeLessThan(8.08);
    expect(run.shortfalls).toEqual({});
  });

  test('a full one gives its room up, is offered it again, and may then go on', async () => {
    const run = await play(site, {
      duration: '40 min',
      plant: { wakeTime: '20 s' },
      inputs: { 'a.room': '0.2 kWh', 'b.available': '0 kW' },
      events: [setAt(10, { 'b.available': '11 kW' }), setAt(600, { 'a.room': '1 kWh' })],
    });
    const energy = (from, to) => run.during('a.power', from, to).reduce((sum, kW) => sum + kW / 36_000, 0);
    expect([energy(0, 600), energy(600, 2400)]).toEqual([expect.closeTo(0.2), expect.closeTo(1)]);
    expect(run.at('b.power', 240)).toBeCloseTo(8, 1);
    expect(run.peak('grid.power')).toBeLessThan(8.08);
  });

  test('one in fast comes first, and never gives way', async () => {
    const run = await play(site, {
      duration: '20 min',
      inputs: { 'b.mode': 'off' },
      events: [setAt(100, { 'b.mode': 'fast' })],
    });
    expect([run.peak('b.setpoint', 0, 100), run.at('a.power', 99)]).toEqual([0, expect.closeTo(8, 1)]);
    expect(run.furthest('b.power', 130, 1200, 8)).toBeLessThan(0.05);
  });
});

test('a full car keeps its offer while nobody needs the room', async () => {
  const run = await play(oneBoard({ car: wallbox() }, { importLimit: '17 kW' }), {
    duration: '10 min',
    inputs: { 'car.room': '0.1 kWh' },
    events: [setAt(500, { 'car.room': 'none' })],
  });
  expect(spellsOf(run.trace['car.setpoint'])).toHaveLength(1);
  expect(run.at('car.power', 530)).toBeCloseTo(11.04, 1);
});

test('fast pays any tariff, and off stops at once', async () => {
  const run = await play(oneBoard({ car: wallbox({ cost: { linear: -0.1 } }) }, { importPrice: 5 }), {
    duration: '60 s',
    events: [setAt(20, { 'car.mode': 'fast' }), setAt(40, { 'car.mode': 'off' })],
  });
  expect([19, 39, 41].map((second) => run.at('car.setpoint', second))).toEqual([0, expect.closeTo(11.04), 0]);
});

test('a car that values power below the tariff starts once its whole minimum pays', async () => {
  // s x 0.08 + (4.14 - s) x 0.30 = 4.14 x 0.12 at a surplus of 3.39 kW.
  const run = await play(oneBoard({ sun: SUN, car: wallbox({ cost: { linear: -0.12 } }) }, TARIFF), {
    duration: '6 min',
    inputs: { 'sun.available': '3.3 kW' },
    events: [setAt(120, { 'sun.available': '3.5 kW' }), setAt(240, { 'sun.available': '3.3 kW' })],
  });
  expect(spellsOf(run.trace['car.setpoint'])).toEqual([[expect.closeTo(128, -1.3), expect.closeTo(248, -1.3)]]);
});

describe.each([
  ['a tariff', TARIFF],
  ['no prices', {}],
  ['a ban on export', { ...TARIFF, exportLimit: '0 kW' }],
])('solar, with %s', (_, grid) => {
  const site = oneBoard({ sun: SUN, store: battery(5), car: wallbox({ mode: 'solar' }) }, grid);
  const inputs = { 'grid.load': '0.5 kW', 'store.soc': '95 %' };

  test('follows the surplus, rides out a cloud, and stops within 90 s of dusk', async () => {
    const sun = (second, kW) => setAt(second, { 'sun.available': `${kW} kW` });
    const run = await play(site, {
      duration: '12 min',
      inputs: { ...inputs, 'sun.available': '7 kW' },
      events: [sun(300, 1), sun(340, 7), sun(540, 1)],
    });
    expect(run.furthest('car.power', 240, 300, 6.5)).toBeLessThan(0.15);
    expect(run.furthest('car.power', 310, 340, 4.14)).toBeLessThan(0.01);
    const spell = spellsOf(run.trace['car.setpoint']).find(([from, to]) => from < 300 && to > 300);
    expect(spell[1]).toBeGreaterThan(540);
    expect(spell[1]).toBeLessThan(630);
  });

  test('takes nothing at night', async () => {
    const run = await play(site, { duration: '5 min', inputs: { ...inputs, 'sun.available': '0 kW' } });
    expect(run.peak('car.power')).toBe(0);
  });
});

test('cars in solar share the surplus after the other cars, and take turns on a small one', async () => {
  const solar = wallbox({ mode: 'solar' });
  const run = await play(oneBoard({ sun: { ...SUN, rating: '30 kW' }, a: solar, b: solar, c: wallbox() }, TARIFF), {
    duration: '25 min',
    inputs: { 'sun.available': '23.04 kW' },
    events: [setAt(200, { 'sun.available': '16.04 kW' })],
  });
  expect(['a', 'b', 'c'].map((car) => run.at(`${car}.power`, 199))).toEqual(
    [6, 6, 11.04].map((kW) => expect.closeTo(kW, 1)),
  );
  for (const car of ['a', 'b']) expect(run.peak(`${car}.power`, 300)).toBeCloseTo(5, 1);
  expect(run.peak('grid.power', 300)).toBeLessThan(0.5);
});

test('a reserve is spent to keep a limit, and not for a car, a tariff or a target', async () => {
  const devices = { store: battery(5, { reserve: '49 %' }), car: wallbox() };
  const run = await play(oneBoard(devices, { importLimit: '10 kW', ...TARIFF }), {
    duration: '6 min',
    inputs: { 'grid.load': '1 kW' },
    events: [
      setAt(150, { 'grid.target': '0 kW' }),
      setAt(200, { 'grid.load': '12 kW' }),
      setAt(300, { 'grid.load': '1 kW', 'store.reserve': '10 %' }),
    ],
  });
  expect(run.furthest('store.soc', 100, 200, 49)).toBeLessThan(0.1);
  expect(run.at('car.power', 149)).toBeCloseTo(9, 1);
  expect([run.at('store.power', 299), run.at('grid.power', 299)]).toEqual([
    expect.closeTo(2, 1),
    expect.closeTo(10, 1),
  ]);
  expect(run.at('grid.power', 360)).toBeCloseTo(0, 1);
});

describe('where room is scarce', () => {
  const site = oneBoard({ car: wallbox() }, { currentLimit: '10 A' });

  test('a car that takes over a minute to wake gets a longer second offer', async () => {
    const run = await play(site, { duration: '8 min', plant: { wakeTime: '100 s' } });
    expect(run.at('grid.L1', 479)).toBeCloseTo(10, 0);
  });

  test('a new mode renews the offer to an idle car at once', async () => {
    const run = await play(site, {
      duration: '150 s',
      inputs: { 'car.room': '0 kWh' },
      events: [setAt(120, { 'car.room': 'none', 'car.mode': 'fast' })],
    });
    expect([run.at('car.setpoint', 119), run.at('grid.L1', 149)]).toEqual([0, expect.closeTo(10, 0)]);
  });
});

test('a car in solar does not push a heater onto the battery', async () => {
  const heater = { kind: 'load', rating: '3 kW', cost: { linear: -0.2 } };
  const site = oneBoard({ sun: SUN, heater, store: battery(5), car: wallbox({ mode: 'solar' }) }, TARIFF);
  const run = await play(site, { duration: '2 min', inputs: { 'sun.available': '8 kW' } });
  expect(['heater', 'car', 'store'].map((name) => run.at(`${name}.power`, 119))).toEqual(
    [3, 5, 0].map((kW) => expect.closeTo(kW, 1)),
  );
});

test("solar works while only the charger's own board has a file that says so", async () => {
  const siteWith = (mode) => ({ ...siteOf({ sun: SUN, car: wallbox({ mode }) }, TARIFF), tick: '50 ms' });
  const events = [{ at: '5 s', install: { file: 'new.json', agents: 'car_board' }, restart: 'car_board' }];
  const scenario = { duration: '60 s', inputs: { 'sun.available': '7 kW' }, events };
  const run = await play(siteWith('auto'), scenario, { 'new.json': JSON.stringify(siteWith('solar')) });
  expect(run.at('car.power', 59)).toBeCloseTo(7, 1);
});
