import { describe, expect, test } from 'vitest';
import { battery, charger, DEPOT, DEPOT_INPUTS, play, setAt, siteOf } from '../support/scenarios.ts';

// Told once, such a device is within 2% after its dead time and ln(50) lags, 4.9 s. The floors add the readings' age.
describe('with meter period, lag, dead time and device period all 1 s', () => {
  const plant = { meterPeriod: '1 s', lag: '1 s', deadTime: '1 s', devicePeriod: '1 s' };
  const inputs = { ...DEPOT_INPUTS, 'grid.target': '0 kW' };

  test.each([
    ['load', { 'grid.load': '90 kW' }, 0, 30, 5.7],
    ['target', { 'grid.target': '-40 kW' }, -40, 40, 5.9],
  ])('a step of the %s settles within 1.3 times the floor', async (_, set, kW, size, floor) => {
    const run = await play(DEPOT, { duration: '55 s', plant, inputs, events: [setAt(40, set)] });
    expect(run.furthest('grid.power', 40, 42, kW)).toBeGreaterThan(0.9 * size);
    expect(run.furthest('grid.power', 40 + 1.3 * floor, 55, kW)).toBeLessThan(0.02 * size);
  });
});

test('a meter that is 2 s late needs no telling', async () => {
  const run = await play(siteOf({ store: battery(3) }, { target: '0 kW' }), {
    duration: '70 s',
    plant: { meterPeriod: '1 s', meterDelay: '2 s' },
    inputs: { 'grid.load': '0.5 kW' },
    events: [setAt(30, { 'grid.load': '1.5 kW' })],
  });
  expect(run.peak('grid.power', 30, 70, -1)).toBeLessThan(0.02);
  expect(run.furthest('grid.power', 37, 70, 0)).toBeLessThan(0.02);
});

test('a car that charges only on sun draws nothing when the site starts at night', async () => {
  const devices = { sun: { kind: 'pv', rating: '10 kW' }, car: charger({ cost: { linear: -0.2 } }) };
  const site = siteOf(devices, { importPrice: 0.3, exportPrice: 0.05 });
  const run = await play(site, { duration: '20 s', inputs: { 'grid.load': '0.5 kW', 'sun.available': '0 kW' } });
  expect(run.peak('car.power')).toBe(0);
});

test('two cars trade places on a full feed, on a site that may not export', async () => {
  // The first car may not give way before the sun does, and the second may not start before the first gives way.
  const devices = {
    sun: { kind: 'pv', rating: '40 kW' },
    first: charger({ circuit: 'shed' }),
    second: charger({ circuit: 'shed' }),
  };
  const site = siteOf(devices, { exportLimit: '0 kW' }, { shed: { parent: 'grid', importLimit: '16 kW' } });
  const run = await play(site, {
    duration: '45 s',
    inputs: { 'second.available': '0 kW' },
    events: [setAt(25, { 'second.available': '22 kW' })],
  });
  const powers = (second) => Object.keys(devices).map((name) => Math.round(run.at(`${name}.power`, second)));
  expect([powers(24), powers(45)]).toEqual([
    [16, 16, 0],
    [16, 8, 8],
  ]);
  expect(run.peak('shed.power')).toBeLessThan(16.16);
  expect(run.peak('grid.power', 0, 45, -1)).toBeLessThan(0.4);
});
