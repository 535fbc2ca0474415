import { expect, test } from 'vitest';
import { bestOfGrid, roundsToAccuracy } from '../../bench/baselines/race.ts';
import { saddlePoint } from '../../bench/baselines/saddle-point.ts';
import { trackingAdmm } from '../../bench/baselines/tracking-admm.ts';
import { courseOf, ticksToAccuracy } from '../../bench/measures/baselines.ts';
import { ticksToFollow } from '../../bench/measures/changes.ts';
import { median } from '../../bench/support/findings.ts';
import { publicCases } from '../../bench/support/grid-cases.ts';
import { dispatchFleet } from '../../src/model/matpower/dispatch-fleet.ts';
import { dispatchOf, meritOrder, modelFrom, randomUnits, relativeError, solved } from '../support/fleets.ts';
import { finish, start } from '../support/processes.ts';

function ringOf(name) {
  const one = publicCases().find((each) => each.name === name);
  const fleet = modelFrom(dispatchFleet(one.grid, 'ring'));
  return { fleet, course: courseOf(one, fleet) };
}

// Another program's rounds, with weights that the method's proof allows.
test.each([
  ['case118', 5981],
  ['case300', 11_331],
])('on the ring of %s our tracking-ADMM is as good as a reference, and takes 25 times our ticks', (name, rounds) => {
  const { fleet, course } = ringOf(name);
  const withMixing = (mixing) => bestOfGrid(course, { ...trackingAdmm, grid: { ...trackingAdmm.grid, mixing } }, 2e4);
  const proven = withMixing([0.5]).rounds;
  expect(proven).toBeGreaterThan(0.8 * rounds);
  expect(proven).toBeLessThan(1.05 * rounds);
  expect(25 * ticksToAccuracy(course, fleet)).toBeLessThanOrEqual(withMixing([1]).rounds);
});

test('saddle-point dynamics reach the reference dispatch', () => {
  expect(bestOfGrid(ringOf('case30').course, saddlePoint, 1000).rounds).toBeLessThan(100);
});

test('a runner that only passes through the optimum has not arrived', () => {
  const course = { units: [{ min: 0, max: 10 }], demand: 5, optimum: [5] };
  const arrival = (isThere) => {
    const x = new Float64Array(1);
    let round = 0;
    return roundsToAccuracy(course, { x, round: () => x.fill(isThere(++round) ? 5 : 5.001) }, 1000);
  };
  expect(arrival((round) => round === 3 || round >= 40)).toBe(40);
  expect(arrival((round) => round % 90 > 0)).toBeUndefined();
});

test.each([
  ['curves', 2000, 50, 400],
  ['newton', 600, 200, 256],
])('by %s, %i agents take at most %i ticks, in frames of at most %i B', (method, agents, mostTicks, mostBytes) => {
  const { units, demand } = randomUnits(agents, 4, { linearShare: 0.5 });
  const { cost, ticks, maxFrameBytes } = solved({ ...dispatchOf(units, demand), solver: { method } });
  expect(relativeError(cost, meritOrder(units, demand).cost)).toBeLessThan(1e-6);
  expect(ticks).toBeLessThanOrEqual(mostTicks);
  expect(maxFrameBytes).toBeLessThanOrEqual(mostBytes);
});

test.each([
  ['quadratic', 0],
  ['linear', 1],
])('176 agents with %s costs soon follow a 5% change', (_, linearShare) => {
  expect(median(ticksToFollow(6, linearShare))).toBeLessThanOrEqual(15);
});

test('the benchmark prints JSON, and fails if it cannot take a measure', async () => {
  const args = ['scripts/run.js', 'bench/main.ts', '--json', '--only', 'grids', 'soak', '--soak', '0.1'];
  const env = { ...process.env, WATTMESH_DATA: 'nowhere' };
  const { code, stdout } = await finish(start(process.execPath, args, { env }));
  const { tables, failures } = JSON.parse(stdout);
  expect(failures).toEqual({ grids: expect.stringContaining('Set WATTMESH_DATA') });
  expect(tables[0].rows.map(({ agent }) => agent)).toEqual([1, 2, 3, 4, 5, 6].map((k) => `unit${k}`));
  expect(code).toBe(1);
});
