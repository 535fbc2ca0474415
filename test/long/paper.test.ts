import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { agentsTrajectory } from '../../bench/reproduce/trajectory.ts';
import { minus, norm } from '../support/algebra.ts';
import { greatestDifference, modelFrom, oneEach, solved } from '../support/fleets.ts';
import { randomProblem } from '../support/random-problems.ts';

const exactFlow = { method: 'gradient', estimator: 'sweep', scale: false };

test.each(['sweep', 'consensus'])('1,000 steps on ring50 with %s, at 20%% loss, match the reference', (estimator) => {
  const { ring50 } = JSON.parse(readFileSync('problems/answers.json', 'utf8'));
  const text = readFileSync('problems/ring50.yaml', 'utf8').replace('estimator: consensus', `estimator: ${estimator}`);
  const { x, steps } = solved(text, { steps: 1000, loss: 0.2 }, 200_000);
  expect(steps).toBe(1000);
  expect(greatestDifference(Object.values(x), ring50.xAfter1000GradientSteps[estimator])).toBeLessThan(1e-8);
});

test('the distributed gradient matches finite differences of f_eps', () => {
  for (let seed = 1; seed <= 40; seed++) {
    const settings = { epsilon: [0.05, 0.5, 5][seed % 3], gamma: [0.7, 2][seed % 2], stepSize: 1e-6 };
    const { fleet, start, penalty } = randomProblem(seed, settings);
    const { x } = solved({ ...fleet, solver: { ...exactFlow, ...settings } }, { steps: 1, loss: 0.2, seed });
    const distributed = start.map((value, i) => (value - x[`x${i}`]) / settings.stepSize);
    const numerical = start.map(
      (value, i) => (penalty(start.with(i, value + 1e-6)) - penalty(start.with(i, value - 1e-6))) / 2e-6,
    );
    expect(norm(minus(distributed, numerical)) / norm(numerical), `seed ${seed}`).toBeLessThan(1e-7);
  }
});

describe('along the exact flow', () => {
  /** The worst value over the same stretch of time. Euler's error is of the order of the step. */
  const worst = (fleet, epsilon, stepSize, measure) =>
    Math.max(
      ...agentsTrajectory(modelFrom(fleet), { ...exactFlow, epsilon, stepSize }, Math.round(2 / stepSize)).map(measure),
    );

  test.each([0.1, 1])('equalities stay satisfied, with epsilon = %d', (epsilon) => {
    const fleet = oneEach(
      [{ start: 1 }, { start: 0 }, { start: 0 }],
      ['x1', '2*x2', '-x3'],
      ['x1^2 + x2^2 == 1', 'x1*x2 == x3'],
    );
    const miss = ([a, b, c]) => Math.max(Math.abs(a * a + b * b - 1), Math.abs(a * b - c));
    const [coarse, fine] = [0.01, 0.001].map((stepSize) => worst(fleet, epsilon, stepSize, miss));
    expect(fine).toBeLessThan(1e-3);
    expect(coarse / fine).toBeCloseTo(10, 0);
  });

  test('a single inequality is reached and never broken', () => {
    const fleet = oneEach([{ start: 0.5 }, { start: -0.5 }], ['(x1 - 3)^2', '(x2 - 2)^2'], ['x1^2 + x2^2 <= 1']);
    const [coarse, fine] = [0.002, 0.0002].map((stepSize) =>
      worst(fleet, 0.05, stepSize, ([a, b]) => a * a + b * b - 1),
    );
    expect(Math.abs(fine)).toBeLessThan(1e-4);
    expect(fine).toBeLessThanOrEqual(Math.max(0, coarse / 5));
  });

  test.each([0.01, 0.5, 3])(
    "the appendix's two inequalities change at (14, 2 epsilon - 4), with epsilon = %d",
    (epsilon) => {
      const fleet = oneEach(
        [{ start: 0 }, { start: 0 }],
        ['(x1 - 1)^2', '(x2 + 1)^2'],
        ['x1 - 6*x2 <= 0', '-x1 + x2 <= 0'],
      );
      const { x1, x2 } = solved({ ...fleet, solver: { ...exactFlow, epsilon, stepSize: 1e-3 } }, { steps: 1 }).x;
      expect([(x1 - 6 * x2) / 1e-3, (x2 - x1) / 1e-3]).toEqual(
        [14, 2 * epsilon - 4].map((rate) => expect.closeTo(rate, 9)),
      );
    },
  );
});

test('the interconnection approaches the exact flow as tau shrinks', () => {
  const starts = [0.9, 0.2, 0.6, 0.4].map((start) => ({ start }));
  const costs = ['(x1 - 1)^2', 'x2^2', '(x3 - 2)^2', 'x4^2'];
  const fleet = oneEach(starts, costs, ['x1*x3 - x2 <= 0.5', 'x1 + x2 + x3 + x4 == 2'], { links: 'ring' });
  const settings = { ...exactFlow, epsilon: 1, stepSize: 1e-4 };
  const end = (more) =>
    Object.values(solved({ ...fleet, solver: { ...settings, ...more } }, { steps: 10_000 }, 200_000).x);
  const flow = end({});
  const [slow, medium, fast] = [0.05, 0.01, 0.002].map((tau) =>
    norm(minus(end({ estimator: 'consensus', tau }), flow)),
  );
  expect(medium).toBeLessThan(slow / 2);
  expect(fast).toBeLessThan(medium / 2);
  expect(fast).toBeLessThan(0.002);
});
