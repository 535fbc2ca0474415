import { expect, test } from 'vitest';
import { parseFleet, solve } from '../../src/index.ts';
import { Simulation } from '../../src/sim/simulation.ts';
import {
  dispatchOf,
  greatestDifference,
  meritOrder,
  modelFrom,
  near,
  oneEach,
  randomUnits,
  runFor,
  runUntil,
  solved,
  sum,
} from '../support/fleets.ts';
import { expectAgreement } from '../support/random-dispatch.ts';

const outputs = (simulation) => simulation.setpoints.map(([value]) => value);
const fleetOf = (content) => parseFleet(JSON.stringify({ version: 1, ...content }));

function settled(content, options) {
  const simulation = new Simulation(modelFrom(content), options);
  runUntil(simulation, () => simulation.finished);
  return simulation;
}

// test/long has more seeds.
test('it agrees with newton and with the merit order on awkward fleets', () => {
  for (let seed = 1; seed <= 40; seed++) expectAgreement(seed);
});

test('a small fleet takes one sweep after its handshake, and a large one two or three', () => {
  const [small, large] = [3, 150].map((agents) => {
    const { units, demand } = randomUnits(agents, 2, { linearShare: 0.5 });
    return solved(dispatchOf(units, demand));
  });
  // Two ticks of greetings, and then each way across one link.
  expect(small).toMatchObject({ status: 'optimal', steps: 1, ticks: 5 });
  expect(large.steps).toBeOneOf([2, 3]);
  expect(large.maxFrameBytes).toBeLessThanOrEqual(400);
});

test('loss delays the result, and does not change it', () => {
  const { units, demand } = randomUnits(40, 3, { linearShare: 0.5 });
  const [clean, lossy] = [0, 0.3].map((loss) => solved(dispatchOf(units, demand), { loss }));
  expect(lossy).toMatchObject({ x: clean.x, prices: clean.prices, steps: clean.steps });
  expect(lossy.ticks).toBeGreaterThan(clean.ticks);
});

test('units of one cost share by their ranges', () => {
  const ranges = [10, 30, 5].map((max) => ({ min: 0, max }));
  expect(solved(oneEach(ranges, ['2*x1', '2*x2', 'x3'], ['x1 + x2 + x3 == 25'])).x).toEqual(
    near({ x1: 5, x2: 15, x3: 5 }, 12),
  );
});

test('a new demand needs only the way down, and a new cost a survey first', () => {
  const ranges = [0, 1].map(() => ({ min: 0, max: 20 }));
  const simulation = settled(oneEach(ranges, ['x1^2', 'k*x2^2'], ['x1 + x2 == d'], { parameters: { d: 8, k: 1 } }));
  runFor(simulation, 20);
  simulation.agents[0].parameters.offer(0, 1, 12);
  runFor(simulation, 2);
  expect(outputs(simulation)).toEqual([6, 6]);
  runFor(simulation, 20);
  simulation.agents[0].parameters.offer(1, 2, 3);
  runFor(simulation, 4);
  expect(greatestDifference(outputs(simulation), [9, 3])).toBeLessThan(1e-12);
});

test('a cost that changes in every tick does not keep it from dispatching', () => {
  const ranges = [0, 1].map(() => ({ min: 0, max: 20 }));
  const simulation = new Simulation(
    modelFrom(oneEach(ranges, ['x1^2', 'k*x2^2'], ['x1 + x2 == 8'], { parameters: { k: 1 } })),
  );
  for (let tick = 1; tick <= 30; tick++) {
    simulation.agents[0].parameters.offer(0, tick, 3 + tick / 1e6);
    simulation.tick();
  }
  expect(greatestDifference(outputs(simulation), [6, 2])).toBeLessThan(1e-4);
});

test.each([
  ['is no parabola', 'exp(x2)', { x1: 1.22, x2: 0.78 }, 'x1^2 - 0.2585*x1'],
  ['is concave', '-x2^2', { x1: 0, x2: 2 }, 'x1^2'],
])('it hands a cost that %s over to newton, which loses no time by that', (_, cost, x, first) => {
  const content = oneEach(
    [0, 1].map(() => ({ min: 0, max: 2 })),
    [first, cost],
    ['x1 + x2 == 2'],
  );
  const [handed, direct] = [{}, { method: 'newton' }].map((solver) => solved({ ...content, solver }));
  expect(handed).toMatchObject({ x: near(x, 3), steps: direct.steps, ticks: direct.ticks });
});

test('a cost with no least value gets the verdict of newton', () => {
  expect(solved(oneEach([{}, {}], ['x1', '2*x2'], ['x1 + x2 == 2']))).toMatchObject({
    status: 'stopped',
    reason: 'unbounded',
  });
});

test.each([1e5, 1e9, 1e20])('a bound of %d that stands for none does not spoil the result', (bound) => {
  const wide = { min: -bound, max: bound };
  const { x } = solved(oneEach([wide, wide, wide], ['x1^2', '3*x2^2', '(x3 - 0.7)^2'], ['x1 + x2 == 10.4']));
  expect(x).toEqual(near({ x1: 7.8, x2: 2.6, x3: 0.7 }, 5));
});

test('a board that restarts with another cost is heard, though it has missed no order', () => {
  const [units, demand] = [[20, 25, 30].map((linear) => ({ min: 0, max: 50, quadratic: 0.1, linear })), 70];
  const changed = units.map((unit, k) => (k === 2 ? { ...unit, linear: 100 - 3 * unit.linear } : unit));
  const simulation = settled(dispatchOf(units, demand));
  const other = new Simulation(modelFrom(dispatchOf(changed, demand)));
  simulation.viewBuilder = other.viewBuilder;
  simulation.powerOn(2);
  runFor(simulation, 50);
  const [before, after] = [units, changed].map((all) => meritOrder(all, demand).x);
  expect(greatestDifference(before, after)).toBeGreaterThan(1);
  expect(greatestDifference(outputs(simulation), after)).toBeLessThan(1e-9);
});

test('every sweep of a large fleet meets the demand', () => {
  const { units, demand } = randomUnits(120, 1, { linearShare: 1 });
  const { status, x, violation } = solved({ ...dispatchOf(units, demand), solver: { method: 'curves' } }, { steps: 1 });
  expect([status, sum(Object.values(x)), violation]).toEqual([
    'stopped',
    expect.closeTo(demand, 8),
    expect.closeTo(0, 8),
  ]);
});

test('solve gives a number of steps to newton, and says why curves do not apply', async () => {
  const ranges = [0, 1].map(() => ({ min: 0, max: 9 }));
  const plain = fleetOf(oneEach(ranges, ['x1^2', 'x2'], ['x1 + x2 == 4']));
  expect(await solve(plain, { steps: 1 })).toMatchObject({ status: 'stopped', reason: 'steps' });
  expect(await solve(plain, { steps: 3, method: 'curves' })).toMatchObject({ status: 'optimal', steps: 3 });
  const misfit = (...parts) => solve(fleetOf(oneEach(ranges, ...parts)), { method: 'curves' });
  await expect(misfit(['x1^2', 'x2^3'], ['x1 + x2 == 4'])).rejects.toThrow(/that of "a2" is not\. Use "newton"/);
  await expect(misfit(['x1', 'x2'], ['x1*x2 == 4'])).rejects.toThrow(/exactly one constraint, which is linear/);
});
