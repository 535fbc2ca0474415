import { describe, expect, test } from 'vitest';
import { battery, charger, play, setAt, siteOf } from '../support/scenarios.ts';

const tick = '50 ms';

describe('a meter that lies', () => {
  const cars = siteOf({ a: charger(), b: charger() }, { importLimit: '30 kW' });

  test('by standing still is found within 15 s, and the cars never pass the limit', async () => {
    const run = await play(cars, {
      duration: '70 s',
      tick,
      inputs: { 'grid.load': '10 kW', 'b.available': '0 kW', 'a.available': '0 kW' },
      events: [
        { at: '10 s', freeze: 'grid.meter' },
        setAt(15, { 'a.available': '22 kW', 'b.available': '22 kW' }),
        { at: '45 s', restore: 'grid.meter' },
        setAt(45, { 'grid.load': '11 kW' }),
      ],
    });
    expect(run.faults).toMatchObject([{ name: 'grid.meter', cause: expect.stringContaining('frozen') }]);
    expect(run.peak('grid.power')).toBeLessThan(30.3);
    expect(run.peak('a.setpoint', 30, 45) + run.peak('b.setpoint', 30, 45)).toBe(0);
    expect(run.at('grid.power', 70)).toBeCloseTo(30, 0);
  });

  test('by standing still is found on a site at rest, if it used to jitter', async () => {
    const run = await play(cars, {
      duration: '45 s',
      tick,
      plant: { meterNoise: '0.5 %' },
      events: [{ at: '30 s', freeze: 'grid.meter' }],
    });
    expect(run.faults).toMatchObject([{ cause: expect.stringContaining('frozen') }]);
  });

  test.each([0, 20])('by its sign from %d s on is found within 15 s, with the remedy', async (second) => {
    const run = await play(siteOf({ store: battery(10) }, { importLimit: '8 kW', target: '0 kW' }), {
      duration: '80 s',
      tick,
      inputs: { 'grid.load': '2 kW' },
      events: [
        { at: `${second} s`, reverse: 'grid.meter' },
        setAt(20, { 'grid.load': '3 kW' }),
        { at: '50 s', restore: 'grid.meter' },
      ],
    });
    expect(run.faults).toMatchObject([{ name: 'grid.meter', cause: expect.stringContaining('sign: -1') }]);
    expect(run.furthest('store.setpoint', second + 15, 50, 0)).toBe(0);
    expect(run.peak('grid.power')).toBeLessThan(8.08);
    expect(run.at('store.power', 80)).toBeCloseTo(3, 1);
  });

  test('by turning its sign gives the cars no more room', async () => {
    const run = await play(cars, {
      duration: '45 s',
      tick,
      inputs: { 'grid.load': '10 kW' },
      events: [{ at: '30 s', reverse: 'grid.meter' }],
    });
    expect(run.faults).toMatchObject([{ cause: expect.stringContaining('reversed') }]);
    expect(run.peak('grid.power')).toBeLessThan(30.3);
  });

  test.each(['200 ms', '10 s'])('once, with a period of %s, does not cut the car', async (meterPeriod) => {
    const site = siteOf({ car: charger() }, { importLimit: '14 kW', meter: { agent: 'gate', maxAge: '25 s' } });
    const run = await play(site, {
      duration: '90 s',
      tick,
      plant: { meterPeriod },
      inputs: { 'grid.load': '3 kW' },
      events: [{ at: '55 s', spike: 'grid.meter' }],
    });
    expect(run.furthest('car.power', 50, 90, 11)).toBeLessThan(0.1);
    expect(run.faults).toEqual([]);
  });
});

test('a car that leaves and so turns the reading round is no reason for a test', async () => {
  const site = siteOf(
    { sun: { kind: 'pv', rating: '10 kW' }, car: charger({ rating: '20 kW' }) },
    { exportLimit: '0 kW', meter: { agent: 'gate', maxAge: '10 s' } },
  );
  const run = await play(site, {
    duration: '50 s',
    tick,
    plant: { meterPeriod: '4 s' },
    events: [setAt(35.9, { 'car.available': '0 kW' })],
  });
  expect(run.at('grid.power', 35)).toBeCloseTo(10, 1);
  expect(run.peak('grid.power', 42, 50, -1)).toBeLessThan(0.1);
});

test.each([
  ['quiet', {}],
  ['coarse', { meterResolution: '1 kW' }],
  ['sent only on change', { meterOnChange: true, meterResolution: '0.1 kW' }],
  ['slow and late', { meterPeriod: '10 s', meterDelay: '3 s' }],
])('a meter that is %s raises no alarm', async (_, plant) => {
  const site = siteOf({ store: battery(10) }, { target: '0 kW', meter: { agent: 'gate', maxAge: '10 min' } });
  const run = await play(site, {
    duration: '6 min',
    tick: '100 ms',
    plant,
    inputs: { 'grid.load': '2 kW' },
    events: [
      setAt(120, { 'grid.load': '2.3 kW' }),
      setAt(180, { 'grid.target': '0.4 kW' }),
      setAt(240, { 'grid.load': '7 kW' }),
    ],
  });
  expect(run.faults).toEqual([]);
  expect(run.furthest('grid.power', 280, 360, 0.4)).toBeLessThan(0.55);
});
