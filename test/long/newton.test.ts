import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import {
  dispatchOf,
  greatestDifference,
  meritOrder,
  near,
  oneEach,
  randomUnits,
  relativeError,
  solved as solvedByDefault,
  THREE_UNITS,
} from '../support/fleets.ts';

const threeUnits = (demand) => readFileSync(THREE_UNITS, 'utf8').replace('demand: 120', `demand: ${demand}`);

const solvedBy =
  (method) =>
  (content, ...more) =>
    solvedByDefault({ ...(typeof content === 'string' ? parse(content) : content), solver: { method } }, ...more);
const solved = solvedBy('newton');

describe.each(['newton', 'curves'])('a dispatch by %s', (method) => {
  const solved = solvedBy(method);

  test.each([
    [120, { pa: 50, pb: 50, pc: 20 }, 670, 8],
    [190, { pa: 50, pb: 80, pc: 60 }, 1346, 12],
    [10, { pa: 0, pb: 10, pc: 0 }, 74, 2],
  ])('of three units meets a demand of %d', (demand, x, cost, balance) => {
    expect(solved(threeUnits(demand))).toMatchObject({
      status: 'optimal',
      x: near(x),
      ...near({ cost }),
      prices: near({ balance }),
    });
  });

  test.each([
    [300, { pa: 50, pb: 80, pc: 60 }, 110],
    [190.001, { pa: 50, pb: 80, pc: 60 }, 0.001],
    [-5, { pa: 0, pb: 10, pc: 0 }, 15],
    [1e9, { pa: 50, pb: 80, pc: 60 }, 1e9 - 190],
  ])('gets as near as it can to a demand of %d', (demand, x, balance) => {
    expect(solved(threeUnits(demand))).toMatchObject({
      status: 'infeasible',
      x: near(x),
      shortfalls: near({ balance }),
      ...near({ violation: balance }),
    });
  });

  test.each([
    ['quadratic', {}],
    ['linear', { linearShare: 1 }],
    ['mixed, from watts to megawatts', { linearShare: 0.5, spread: 1e6 }],
  ])('follows the merit order with costs that are %s', (_, kind) => {
    for (let seed = 1; seed <= 30; seed++) {
      const { units, demand } = randomUnits(1 + ((seed * 7) % 40), seed, kind);
      const expected = meritOrder(units, demand);
      const { status, cost, x, prices } = solved(dispatchOf(units, demand, ['auto', 'ring', 'line'][seed % 3]));
      expect(status, `seed ${seed}`).toBe('optimal');
      expect(relativeError(cost, expected.cost), `seed ${seed}`).toBeLessThan(1e-7);
      expect(prices.c1, `seed ${seed}`).toBeCloseTo(expected.price, 3);
      expect(greatestDifference(Object.values(x), expected.x)).toBeLessThan(
        1e-4 * Math.max(...units.map(({ max }) => max)),
      );
    }
  });

  test.each([
    [1e6, 1],
    [1e-6, 1e6],
    [1e3, 1e-9],
  ])('takes the same steps with power scaled by %d and money by %d', (power, money) => {
    const { units, demand } = randomUnits(12, 3, { linearShare: 0.3 });
    const rescaled = units.map(({ min, max, quadratic, linear }) => ({
      min: min * power,
      max: max * power,
      quadratic: (quadratic * money) / power ** 2,
      linear: (linear * money) / power,
    }));
    const solution = solved(dispatchOf(rescaled, demand * power));
    expect(relativeError(solution.cost, meritOrder(units, demand).cost * money)).toBeLessThan(1e-8);
    expect(solution.steps).toBe(solved(dispatchOf(units, demand)).steps);
  });

  test('of 1,000 agents needs few ticks and small frames', () => {
    const { units, demand } = randomUnits(1000, 1);
    const { cost, ticks, maxFrameBytes } = solved(dispatchOf(units, demand));
    expect(relativeError(cost, meritOrder(units, demand).cost)).toBeLessThan(1e-7);
    expect(ticks).toBeLessThanOrEqual(200);
    expect(maxFrameBytes).toBeLessThanOrEqual(method === 'newton' ? 256 : 400);
  });

  test('is delayed by loss, and not changed', () => {
    const { units, demand } = randomUnits(20, 2);
    const [clean, lossy] = [0, 0.3].map((loss) => solved(dispatchOf(units, demand), { loss, seed: 5 }));
    expect(lossy.x).toEqual(clean.x);
    expect(lossy.ticks).toBeGreaterThan(clean.ticks);
    expect(lossy.ticks).toBeLessThanOrEqual(4 * clean.ticks);
  });

  test.each([0, 2, 60])('stops after exactly %i steps', (steps) => {
    expect(solved(threeUnits(120), { steps })).toMatchObject({
      steps,
      status: steps > (method === 'newton' ? 10 : 0) ? 'optimal' : 'stopped',
    });
  });
});

const box = (min, max) => ({ min, max });

// The answers come from the Lagrange conditions, on paper.
test.each([
  ['<=', oneEach([{}], ['(x1 - 3)^2'], ['x1 <= 1']), { x1: 1 }, { c1: -4 }],
  ['>=', oneEach([{}], ['x1^2'], ['x1 >= 2']), { x1: 2 }, { c1: 4 }],
  ['a variable on the right', oneEach([{}], ['x1^2'], ['2 <= x1']), { x1: 2 }, { c1: -4 }],
  ['a slack constraint', oneEach([{}], ['(x1 - 3)^2'], ['x1 <= 10']), { x1: 3 }, { c1: 0 }],
  ['no constraint', oneEach([box(0, 2), {}], ['(x1 - 3)^2', 'exp(x2) - 2*x2'], []), { x1: 2, x2: Math.LN2 }, {}],
  [
    'a fixed variable',
    oneEach([box(0, 0), box(4, 4), {}], ['sqrt(x1)', 'x2', 'x3^2'], ['x1 + x2 + x3 == 5']),
    { x1: 0, x2: 4, x3: 1 },
    { c1: 2 },
  ],
  [
    'a nominal limit',
    oneEach([box(0, 1e12), box(-1e15, 1e15)], ['x1^2', 'x2^2'], ['x1 + x2 == 4']),
    { x1: 2, x2: 2 },
    { c1: 4 },
  ],
  [
    'repeated constraints',
    oneEach([{}, {}], ['x1^2', 'x2^2'], ['x1 + x2 == 2', '2*x1 + 2*x2 == 4', 'x1 + x2 >= 2']),
    { x1: 1, x2: 1 },
    {},
  ],
  [
    'a steep cost',
    oneEach([box(0, 100), box(0, 100)], ['exp(x1)', '2*x2'], ['x1 + x2 == 50']),
    { x1: Math.LN2 },
    { c1: 2 },
  ],
  [
    'a domain',
    oneEach([{ min: 0 }, { min: 0 }], ['-sqrt(x1)', '-2*sqrt(x2)'], ['x1 + x2 == 5']),
    { x1: 1, x2: 4 },
    { c1: -0.5 },
  ],
  [
    'a flat tail',
    oneEach([{ start: 5 }, { start: -7 }], ['sqrt(1 + x1^2)', 'sqrt(1 + x2^2)'], ['x1 + x2 <= 10']),
    { x1: 0, x2: 0 },
    {},
  ],
  ['a circle', oneEach([{}, {}], ['x1', 'x2'], ['x1^2 + x2^2 <= 2']), { x1: -1, x2: -1 }, { c1: -0.5 }],
  [
    'a product of neighbours',
    oneEach([{ start: 1 }, { start: 2 }], ['x1^2', 'x2^2'], ['x1*x2 == 4']),
    { x1: 2, x2: 2 },
    { c1: 2 },
  ],
  [
    'a curve at its kink',
    oneEach([box(0, 9), {}], ['pwl(x1, 0,0, 2,2, 4,12)', 'x2^2'], ['x1 + x2 == 3']),
    { x1: 2, x2: 1 },
    { c1: 2 },
  ],
  [
    'an open curve',
    oneEach([{}, {}], ['2*pwl(x1, -1,1, 0,0, 1,1)', 'x2^2'], ['x1 + x2 == -7']),
    { x1: -6, x2: -1 },
    { c1: -2 },
  ],
  [
    'a curve and a square',
    oneEach([box(0, 9)], ['pwl(x1, 0,0, 2,2, 4,12) + x1^2'], ['x1 == 3']),
    { x1: 3 },
    { c1: 11 },
  ],
  [
    'two variables in one term',
    {
      agents: { a: { variables: { p: {}, q: {} }, cost: '(p - q)^2 + q^2' }, relay: {} },
      constraints: { c1: 'p == 2' },
    },
    { p: 2, q: 1 },
    { c1: 2 },
  ],
])('solves a problem with %s', (_, fleet, x, prices) => {
  expect(solved(fleet)).toMatchObject({ status: 'optimal', x: near(x, 4), prices: near(prices, 4) });
});

test('a price far above the first penalty is not taken for infeasibility', () => {
  const solution = solved(oneEach([box(0, 1), box(0, 1000)], ['x1', 'x2'], ['x1 + 1e-9*x2 == 1.0000005']));
  expect(solution).toMatchObject({ status: 'optimal', x: { x2: expect.closeTo(500, 0) } });
});

test('one constraint that cannot be met leaves the rest optimal', () => {
  const solution = solved(oneEach([box(0, 1), {}, {}], ['x1', 'x2^2', '3*x3^2'], ['x1 >= 5', 'x2 + x3 == 4']));
  expect(solution).toMatchObject({ status: 'infeasible', x: near({ x1: 1, x2: 3, x3: 1 }), prices: near({ c2: 6 }) });
  expect(solution.shortfalls).toEqual(near({ c1: 4 }));
});

test('an unbounded cost is never called optimal', () => {
  expect(solved(oneEach([{}, {}], ['x1', '2*x2'], ['x1 + x2 == 1']))).toMatchObject({
    status: 'stopped',
    reason: 'unbounded',
  });
});

test('equal units with concave costs do not stay level', () => {
  const solution = solved(
    oneEach([box(0, 100), box(0, 100)], ['20*x1 - 0.05*x1^2', '20*x2 - 0.05*x2^2'], ['x1 + x2 == 100']),
  );
  expect(solution).toMatchObject({ status: 'optimal', ...near({ cost: 1500 }, 4) });
});

test.each([1e3, 1e6, 1e9])('small units are right beside one of size %d', (size) => {
  const solution = solved(
    oneEach([box(0, 1), box(0, 1), box(0, size)], ['x1^2', '2*x2^2', '-1000*x3'], ['x1 + x2 == 1']),
  );
  expect(solution).toMatchObject({ status: 'optimal', x: near({ x1: 2 / 3 }), prices: near({ c1: 4 / 3 }) });
});

test('a large fixed term hides no shortfall', () => {
  const solution = solved(oneEach([box(0, 2), box(1e9, 1e9)], ['x1^2'], ['x1 + x2 == 1000000002.5']));
  expect(solution).toMatchObject({ status: 'infeasible', shortfalls: near({ c1: 0.5 }) });
});

test.each([200, 1e3, 1e4, 1e6])('constraints that conflict are called infeasible, with ranges up to %d', (max) => {
  const fleet = oneEach(
    [box(0, max), box(0, 1000)],
    ['0.1*x1', '9*x2'],
    ['x1 + x2 >= 141', 'x1 + 2*x2 == 199', 'x2 >= 59'],
  );
  const { status, violation } = solved(fleet);
  expect(status).toBe('infeasible');
  expect(violation).toBeLessThan(1.001);
});

test('prices that are not unique are still multipliers', () => {
  // Two sources and two sinks that balance exactly, one of them at zero. On a used route, price + price = cost.
  const constraints = ['x1 + x2 == 30', 'x3 + x4 == 20', 'x1 + x3 == 50', 'x2 + x4 == 0'];
  const { prices } = solved(
    oneEach(
      [0, 1, 2, 3].map(() => ({ min: 0 })),
      ['x1', '5*x2', '2*x3', '3*x4'],
      constraints,
    ),
  );
  expect([prices.c1 + prices.c3, prices.c2 + prices.c3]).toEqual([expect.closeTo(1, 4), expect.closeTo(2, 4)]);
});
