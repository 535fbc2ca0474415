import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { readColumn, readTable } from '../../src/model/scenario/csv.ts';
import { dataPath } from '../external/support.ts';
import { sum } from '../support/fleets.ts';
import { battery, play, siteOf } from '../support/scenarios.ts';

const signal = (...parts) => resolve(dataPath('signals', ...parts));
const households = readdirSync(signal('ieee_eu_lv')).map((name) => signal('ieee_eu_lv', name));
/** The last cell of each line that ends in a number. */
const lastCells = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => Number(line.split(',').at(-1)))
    .filter(Number.isFinite);

test('every public signal loads as it stands', () => {
  const files = [
    ...households,
    ...readdirSync(signal())
      .filter((name) => name.endsWith('.csv'))
      .map((name) => signal(name)),
  ];
  const spacing = files.map((path) => {
    const { values, times } = readColumn(
      readTable(readFileSync(path, 'utf8'), path),
      path.includes('rega') ? '8/2/2017' : undefined,
      false,
    );
    expect(values).toEqual(lastCells(path));
    return times && times.at(-1) / (times.length - 1);
  });
  expect(spacing.slice(55)).toEqual([undefined, 2000, 2000, 60_000]);
});

test('a day of 55 households and real PV keeps every limit, and its energy balances', async () => {
  const homes = Object.fromEntries(households.map((_, k) => [`home${k}`, { parent: 'grid' }]));
  const storage = { capacity: '120 kWh', minSoc: '10 %', maxSoc: '90 %', efficiency: '90 %' };
  const devices = {
    sun: { kind: 'pv', rating: '95 kW' },
    store: battery(40, storage),
    diesel: { kind: 'generator', rating: '40 kW' },
  };
  const site = siteOf(
    devices,
    { importLimit: '45 kW', exportLimit: '30 kW', importPrice: 0.3, exportPrice: 0.08 },
    homes,
  );
  // One board signs no frames, which are most of a day's work.
  site.agents = { gate: { devices: Object.assign({}, ...Object.values(site.agents).map((agent) => agent.devices)) } };
  const inputs = {
    ...Object.fromEntries(households.map((csv, k) => [`home${k}.load`, { csv, period: '1 min' }])),
    // The file's one whole day starts 19 h 27 min in.
    'sun.available': { csv: signal('serf_east_1min_ac_power.csv'), scale: '20 W', start: '1167 min' },
  };
  const expectations = [
    { signal: 'grid.power', min: '-30.3 kW', max: '45.45 kW', grace: '10 s' },
    { signal: 'store.soc', min: '10 %', max: '90 %' },
  ];
  const run = await play(site, { duration: '24 h', tick: '100 ms', inputs, expect: expectations });
  expect(run.expectations.filter(({ passed }) => !passed)).toEqual([]);

  const kWh = (name, part = (kW) => kW) => sum(run.during(name, 0, 86_400).map(part)) / 36_000;
  const consumed = sum(households.flatMap(lastCells)) / 60;
  expect(kWh('grid.power') + kWh('sun.power') + kWh('store.power') + kWh('diesel.power')).toBeCloseTo(consumed, 1);
  const stored = kWh('store.power', (kW) => (kW > 0 ? -kW / Math.sqrt(0.9) : -kW * Math.sqrt(0.9)));
  expect((1.2 * (run.at('store.soc', 86_400) - 50)) / stored).toBeCloseTo(1, 2);
  // The day does test the limits: the battery fills and empties, and the sun is curtailed.
  expect([run.peak('store.soc'), -run.peak('store.soc', 0, 86_400, -1), run.peak('grid.power', 0, 86_400, -1)]).toEqual(
    [expect.closeTo(90, 0), expect.closeTo(10, 0), expect.toSatisfy((kW) => kW > 29.9)],
  );
});
