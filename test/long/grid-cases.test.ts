import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { dcopfFleet } from '../../src/model/matpower/dcopf-fleet.ts';
import { dispatchFleet } from '../../src/model/matpower/dispatch-fleet.ts';
import { parseGridCase } from '../../src/model/matpower/grid-case.ts';
import { networkOf } from '../../src/model/matpower/network.ts';
import { dataPath } from '../external/support.ts';
import { greatestDifference, relativeError, solved, sum } from '../support/fleets.ts';
import { scratchFile, wattmesh } from '../support/processes.ts';

const reference = JSON.parse(readFileSync(dataPath('reference.json'), 'utf8'));
const cases = ['matpower', 'pglib'].flatMap((folder) =>
  readdirSync(dataPath(folder)).map((file) => [file.replace(/\.m$/, ''), dataPath(folder, file)]),
);

async function importAndSolve(path, ...flags) {
  const fleet = scratchFile('case.yaml', (await wattmesh('import', path, ...flags)).stdout);
  return JSON.parse((await wattmesh('solve', fleet, '--json')).stdout);
}

test.each(cases)('%s matches its reference dispatch', async (name, path) => {
  const { cost, price, pg, pg_min: lowest = pg, pg_max: highest = pg } = reference[name].ed;
  const solution = await importAndSolve(path);
  expect(solution.status).toBe('optimal');
  expect(relativeError(solution.cost, cost)).toBeLessThan(1e-6);
  expect(Math.abs(solution.prices.balance - price)).toBeLessThan(1e-3);
  const outputs = pg.map((_, row) => solution.x[`g${row + 1}`] ?? 0);
  const nearestOptimum = outputs.map((output, row) => Math.min(highest[row], Math.max(lowest[row], output)));
  expect(greatestDifference(outputs, nearestOptimum)).toBeLessThan(1e-3 * Math.max(...pg));
});

const MOST_DCOPF_TICKS = { pglib_opf_case118_ieee: 400, case300: 1000 };

test.each(cases)('%s matches its reference DC optimal power flow', async (name, path) => {
  const { cost, lmp, pg, flow, pg_unique: unique } = reference[name].dcopf;
  const { status, prices, x, ticks, ...solution } = await importAndSolve(path, '--model', 'dcopf');
  expect(status).toBe('optimal');
  expect(relativeError(solution.cost, cost)).toBeLessThan(1e-6);
  const ofBuses = Object.entries(prices).flatMap(([row, price]) => (row.startsWith('bus') ? price : []));
  expect(greatestDifference(ofBuses, lmp)).toBeLessThan(1e-3);
  expect(ticks).toBeLessThanOrEqual(MOST_DCOPF_TICKS[name] ?? 400);
  if (!unique) return;
  const found = [...pg.map((_, row) => x[`g${row + 1}`] ?? 0), ...flow.map((_, row) => x[`f${row + 1}`] ?? 0)];
  expect(greatestDifference(found, [...pg, ...flow])).toBeLessThan(1e-3 * Math.max(...pg));
});

test.each(['pglib_opf_case30_ieee', 'pglib_opf_case118_ieee'])(
  '%s is soon found infeasible when its lines cannot carry the load',
  (name) => {
    const grid = parseGridCase(readFileSync(dataPath('pglib', `${name}.m`), 'utf8'), name);
    const fleet = dcopfFleet(grid, networkOf(grid, name)).replace('loading: 1', 'loading: 1.5');
    expect(solved(fleet, {}, 1500).status).toBe('infeasible');
  },
);

test.each(cases)('%s solves at exactly its least and its greatest output', (_, path) => {
  const grid = parseGridCase(readFileSync(path, 'utf8'), path);
  for (const end of ['minMw', 'maxMw']) {
    const outputs = grid.generators.map((generator) => generator[end]);
    const { status, x } = solved(dispatchFleet({ ...grid, demandMw: sum(outputs) }, 'auto'));
    expect(status).toBe('optimal');
    expect(greatestDifference(Object.values(x), outputs)).toBeLessThan(1e-4);
  }
});

test.each([
  ['auto', 120],
  ['ring', 900],
])('case118 with links %s takes at most %i ticks', async (links, most) => {
  const { status, ticks } = await importAndSolve(dataPath('matpower', 'case118.m'), '--links', links);
  expect(status).toBe('optimal');
  expect(ticks).toBeLessThanOrEqual(most);
});

test.each(['case9', 'case14', 'case30'].flatMap((name) => ['gradient', 'nesterov'].map((method) => [method, name])))(
  '%s with sweep solves %s without tuning',
  async (method, name) => {
    const fleet = scratchFile('case.yaml', (await wattmesh('import', dataPath('matpower', `${name}.m`))).stdout);
    const { status, cost, prices } = JSON.parse((await wattmesh('solve', fleet, '--json', '--method', method)).stdout);
    expect(status).toBe('optimal');
    expect(relativeError(cost, reference[name].ed.cost)).toBeLessThan(1e-6);
    expect(prices.balance).toBeCloseTo(reference[name].ed.price, 3);
  },
);
