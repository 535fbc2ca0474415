import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseFleet, solve } from '../../src/index.ts';
import { NONE } from '../../src/model/site/circuit-settings.ts';
import { loosenedLimits } from '../../src/model/site/settings.ts';
import { modelFrom, near } from '../support/fleets.ts';
import { battery, DEPOT, siteOf } from '../support/scenarios.ts';

const text = readFileSync(DEPOT, 'utf8');

test('a site at rest is solved by its prices, or for its target', async () => {
  const fleet = parseFleet(text);
  // The garage's 50 kW go to the cars, and the other 70 kW of sun to the batteries, which pay more than the grid.
  expect(await solve(fleet)).toMatchObject({
    x: near({ solar: 120, battery1: -35, charger1: 50 / 3, 'grid.power': 0 }, 4),
  });
  expect((await solve(fleet, { parameters: { 'grid.target': 20 } })).x).toMatchObject(near({ battery2: -45 }, 4));
});

test('fallbacks that could break a limit get a warning', () => {
  expect(parseFleet(text).warnings).toEqual([]);
  expect(parseFleet(text.replace('importLimit: 50 kW', 'importLimit: 0.012 MW'), 'd.yaml').warnings).toEqual([
    'd.yaml:16: The fallbacks in "garage" could import 12.6 kW, which is beyond its limit of 12 kW. Lower them.',
  ]);
});

test.each([
  ['rating: 120 kW', 'rating: 120', /:24: .*"120" is no power\. Write one with its unit/],
  ['rating: 120 kW', 'rating: 120 mW', /is no power/],
  ['capacity: 100 kWh', 'capacity: 100 kW', /is no energy/],
  ['capacity: 100 kWh, ', '', /A battery needs a capacity/],
  ['kind: pv,', 'kind: pv, minPower: 1 kW,', /Only a charger, a generator or a load has this key/],
  ['kind: pv', 'kind: wind', /pv, battery, charger/],
  ['fallback: 40 kW', 'fallback: 140 kW', /from 0 kW to 120 kW/],
  ['fallback: 4.2 kW', 'fallback: 2 kW', /0, or at least minPower/],
  ['parent: grid', 'parent: grd', /Did you mean "grid"/],
  ['    importLimit: 150', '    parent: garage\n    importLimit: 150', /must form a tree/],
  ['agent: gate', 'agent: gat', /Did you mean "gate"/],
  ['charger3:', 'solar:', /Names must be unique/],
  ['importLimit: 150', 'importLimt: 150', /Did you mean "importLimit"/],
])('%j written as %j is refused', (right, wrong, cause) => {
  expect(() => parseFleet(text.replace(right, wrong))).toThrow(cause);
});

test('a limit that is set beyond that of the file, or removed, is warned of', () => {
  const fleet = modelFrom(siteOf({ store: battery(10) }, { importLimit: '14 kW' }));
  const warnings = (name, value) => loosenedLimits(fleet, new Map([[`grid.${name}`, value]]));
  expect(warnings('importLimit', NONE)).toEqual([expect.stringMatching(/no such limit.*grid\.importLimit=14kW/)]);
  expect(warnings('importLimit', 15)).toHaveLength(1);
  expect([warnings('importLimit', 14), warnings('exportLimit', 99), warnings('target', NONE)].flat()).toEqual([]);
});
