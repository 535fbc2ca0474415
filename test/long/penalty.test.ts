import { describe, expect, test } from 'vitest';
import { Simulation } from '../../src/sim/simulation.ts';
import { solutionOf } from '../../src/sim/solution.ts';
import {
  dispatchOf,
  greatestDifference,
  meritOrder,
  modelFrom,
  near,
  oneEach,
  runFor,
  runUntil,
  solved,
} from '../support/fleets.ts';

const units = [
  { min: 0, max: 50, quadratic: 0.04, linear: 2 },
  { min: 10, max: 80, quadratic: 0.04, linear: 4 },
  { min: 0, max: 60, quadratic: 0.05, linear: 6 },
];
const dispatch = (solver, demand = 120) => ({ ...dispatchOf(units, demand, 'line'), solver });
const outputs = (simulation) => simulation.setpoints.map(([value]) => value);

describe.each([
  ['gradient', 'sweep'],
  ['nesterov', 'sweep'],
  ['gradient', 'consensus'],
  ['nesterov', 'consensus'],
])('%s with %s', (method, estimator) => {
  const solver = { method, estimator };

  test.each([
    ['a dispatch', dispatchOf(units, 120), { x1: 50, x2: 50, x3: 20 }, { c1: 8 }],
    [
      'a sum that spans a line',
      oneEach([{}, {}, {}, {}], ['x1^2', 'x2^2', 'x3^2', '2*x4^2'], ['x1 + x2 + x3 + x4 == 7'], { links: 'line' }),
      { x1: 2, x4: 1 },
      { c1: 4 },
    ],
    [
      'a product over two hops',
      oneEach([{ start: 1 }, {}, { start: 3 }], ['x1^2', '(x2 - 1)^2', 'x3^2'], ['x1*x3 >= 4'], { links: 'line' }),
      { x1: 2, x2: 1, x3: 2 },
      { c1: 2 },
    ],
    ['a fleet of one', oneEach([{ min: 0, max: 9 }], ['x1^2'], ['x1 == 3']), { x1: 3 }, { c1: 6 }],
    ['a domain', oneEach([{ start: 9 }], ['x1 - 0.01*log(x1)'], []), { x1: 0.01 }, {}],
    [
      'repeated equalities',
      oneEach([{}, {}], ['x1^2', 'x2^2'], ['x1 + x2 == 2', '2*x1 + 2*x2 == 4']),
      { x1: 1, x2: 1 },
      {},
    ],
    [
      'repeated inequalities',
      oneEach([{}, {}], ['x1^2', '3*x2^2'], ['x1 + x2 >= 4', '4 - x1 - x2 <= 0']),
      { x1: 3, x2: 1 },
      {},
    ],
    ['a repeated bound', oneEach([{ max: 1 }, {}], ['(x1 - 3)^2', 'x2^2'], ['x1 <= 1']), { x1: 1, x2: 0 }, {}],
  ])('solves %s without tuning', (_, fleet, x, prices) => {
    expect(solved({ ...fleet, solver }, {}, 300_000)).toMatchObject({
      status: 'optimal',
      x: near(x, 3),
      prices: near(prices, 3),
    });
  });

  test('follows a new demand, and a restart in the middle of the solve', () => {
    for (const agent of [0, 1]) {
      const simulation = new Simulation(modelFrom(dispatch(solver)), { loss: 0.1, seed: agent });
      runFor(simulation, 150);
      simulation.powerOn(agent);
      runUntil(simulation, () => simulation.finished);
      simulation.agents[2].parameters.offer(0, 1, 150);
      runFor(simulation, 100);
      runUntil(simulation, () => simulation.finished);
      expect(greatestDifference(outputs(simulation), meritOrder(units, 150).x)).toBeLessThan(1e-3);
    }
  });

  test.each([
    [/diverged/, dispatch({ ...solver, stepSize: 50 })],
    [/unmet|slow/, { ...oneEach([{}, {}], ['x1^2', 'x2^2'], ['x1 + x2 == 1', 'x1 + x2 == 2']), solver }],
  ])('stops as %s, and leaves the devices alone', (reason, content) => {
    const fleet = modelFrom(content);
    const simulation = new Simulation(fleet);
    runUntil(simulation, () => simulation.finished);
    const solution = solutionOf(fleet, simulation);
    expect(solution).toMatchObject({ status: 'stopped', reason: expect.stringMatching(reason) });
    expect(Number.isFinite(solution.cost)).toBe(true);
    expect(outputs(simulation)).toEqual(fleet.variables.map(({ fallback }) => fallback));
  });
});

test('a false stationary point of too large an epsilon is not called optimal', () => {
  // With h = x, f_eps = f - x f' + x^2 / epsilon. Here that is 3 x^4 - 0.9 x^2, whose minima are at x^2 = 0.15.
  const fleet = oneEach([{ start: 0.5 }], ['x1^2 - x1^4'], ['x1 == 0']);
  const settings = { method: 'gradient', scale: false };
  const stuck = solved({ ...fleet, solver: { ...settings, epsilon: 10, stepSize: 0.05 } });
  expect(stuck).toMatchObject({ status: 'stopped', reason: 'epsilon', x: near({ x1: Math.sqrt(0.15) }, 3) });
  expect(solved({ ...fleet, solver: settings })).toMatchObject({ status: 'optimal', x: near({ x1: 0 }) });
});

test('with sweep, an inequality that repeats an equality does no harm', () => {
  const fleet = oneEach([{}, {}], ['x1^2', 'x2^2'], ['x1 + x2 <= 2', 'x1 + x2 == 2']);
  expect(solved({ ...fleet, solver: { method: 'gradient' } })).toMatchObject({
    status: 'optimal',
    x: near({ x1: 1, x2: 1 }),
  });
});

test('a range far from zero does not loosen the check', () => {
  const fleet = oneEach(
    [
      { min: 1e6, max: 1e6 + 1 },
      { min: 0, max: 1 },
    ],
    ['(x1 - 1e6)^2', '2*x2^2'],
    ['x1 + x2 == 1000001'],
  );
  expect(solved({ ...fleet, solver: { method: 'gradient' } })).toMatchObject({
    status: 'optimal',
    x: near({ x2: 1 / 3 }, 4),
  });
});

test('small units that are still wrong beside a large one are not called optimal', () => {
  const ranges = [1, 1, 1e4].map((max) => ({ min: 0, max }));
  const { status, x } = solved({
    ...oneEach(ranges, ['x1^2', '2*x2^2', '-1000*x3'], ['x1 + x2 == 1']),
    solver: { method: 'gradient' },
  });
  expect(status === 'stopped' || Math.abs(x.x1 - 2 / 3) < 1e-3).toBe(true);
});

test('a given step that would leave the domain is shortened', () => {
  const solver = { method: 'gradient', scale: false, stepSize: 4 };
  const { x } = solved({ ...oneEach([{ start: 2 }], ['x1 - log(x1)'], []), solver }, { steps: 1 });
  expect(x.x1).toBeGreaterThan(0);
  expect(x.x1).toBeLessThan(2);
});

test('restarts speed nesterov up', () => {
  const fleet = oneEach([{ start: 1 }, { start: 1 }], ['x1^2', '0.01*x2^2'], []);
  const steps = (restart) =>
    solved({ ...fleet, solver: { method: 'nesterov', scale: false, stepSize: 0.3, restart } }).steps;
  expect(steps(true)).toBeLessThan(steps(false) / 2);
});
