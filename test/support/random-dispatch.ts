import { expect } from 'vitest';
import { Random } from '../../src/sim/random.ts';
import { Simulation } from '../../src/sim/simulation.ts';
import { solutionOf } from '../../src/sim/solution.ts';
import { meritOrder, modelFrom, oneEach, runUntil, solved, sum } from './fleets.ts';

/** For the merit order, which needs ranges. No optimum comes near it. */
const FAR = 1e5;

/** A variable with its cost, and the same as plain units of what it adds to the row. */
function randomUnit(random, x) {
  const pick = (list) => list[random.below(list.length)];
  // Few prices make many ties.
  const linear = random.next() < 0.5 ? pick([10, 20, 30]) : -10 + 60 * random.next();
  const quadratic = pick([0, 0.01 + random.next()]);
  const min = pick([0, 0, -7, 3]);
  const max = min + 1 + random.below(40);
  const factor = pick([1, 1, 1, -1, 2.5, -0.5]);
  const inRow = (unit) => ({
    min: Math.min(factor * unit.min, factor * unit.max),
    max: Math.max(factor * unit.min, factor * unit.max),
    quadratic: unit.quadratic / factor ** 2,
    linear: unit.linear / factor,
  });
  const plain = (range, q, l) => ({
    range,
    factor,
    cost: `${q}*${x}^2 + ${l}*${x}`,
    units: [inRow({ min: range.min ?? -FAR, max: range.max ?? FAR, quadratic: q, linear: l })],
  });
  const kind = random.below(12);
  if (kind === 0) return plain({ min, max: min }, quadratic, linear);
  if (kind === 1) return plain(pick([{ min }, { max }, {}]), 0.2 + quadratic, linear);
  // Those without end all buy below a price of 0 and sell above one of 25, so the cost has a least value.
  if (kind === 2)
    return pick([0, 1])
      ? plain({ min }, 0, factor * (factor > 0 ? 25 + linear / 9 + 2 : -2))
      : plain({ min, max }, 0, linear);
  if (kind > 4) return plain({ min, max }, quadratic, linear);
  const slopes = Array.from({ length: 2 + random.below(12) }, (_, k) => Math.round(linear) + 5 * k);
  const points = [0, ...slopes].map((_, k) => [3 * k, 3 * sum(slopes.slice(0, k))]);
  return {
    range: { min: 0, max: 3 * slopes.length },
    factor,
    cost: `pwl(${x}, ${points.flat().join(', ')})`,
    units: slopes.map((slope) => inRow({ min: 0, max: 3, quadratic: 0, linear: slope })),
  };
}

/** One row over up to 40 awkward units, with the demand inside their range, at its edge or beyond. */
export function randomDispatch(seed) {
  const random = new Random(seed);
  const all = Array.from({ length: 1 + random.below(seed % 2 ? 6 : 40) }, (_, k) => randomUnit(random, `x${k + 1}`));
  const units = all.flatMap((one) => one.units);
  const [least, most] = ['min', 'max'].map((end) => sum(units.map((unit) => unit[end])));
  const within = (value) => Math.min(most, Math.max(least, value));
  const ends = [least, most, least - 5, most + 5].filter((end) => Math.abs(end) < FAR / 9);
  const inside = meritOrder(units, within(0)).x.map((y, k) =>
    units[k].max - units[k].min > FAR / 9 ? y : units[k].min + random.next() * (units[k].max - units[k].min),
  );
  const demand = [...ends, ...Array(6).fill(sum(inside))][random.below(ends.length + 6)];
  const relation = ['==', '==', '<=', '>='][random.below(4)];
  const row = `${all.map(({ factor }, k) => `${factor}*x${k + 1}`).join(' + ')} ${relation} ${demand}`;
  const links = ['auto', 'ring', 'line'][random.below(3)];
  const content = oneEach(
    all.map(({ range }) => range),
    all.map(({ cost }) => cost),
    [row],
    { links },
  );
  return { content, units, relation, demand, least, most };
}

/** An inequality gets one more unit, which takes up the slack for nothing. */
function meritOf({ units, relation, demand }) {
  const slack = {
    min: relation === '>=' ? -9 * FAR : 0,
    max: relation === '<=' ? 9 * FAR : 0,
    quadratic: 0,
    linear: 0,
  };
  const all = [...units, slack];
  const [least, most] = ['min', 'max'].map((end) => sum(all.map((unit) => unit[end])));
  const costAt = (wanted) => meritOrder(all, Math.min(most, Math.max(least, wanted))).cost;
  const [cost, step] = [costAt(demand), 1e-4];
  return {
    cost,
    shortfall: Math.max(0, least - demand, demand - most),
    isUnbounded: meritOrder(all, demand).x.some((y) => Math.abs(y) > FAR / 9),
    isAtEdge: demand < least + 2 * step || demand > most - 2 * step,
    // Any price between these is right.
    prices: [(cost - costAt(demand - step)) / step, (costAt(demand + step) - cost) / step],
  };
}

/** Returns how many sweeps it took, or undefined for a cost with no least value. */
export function expectAgreement(seed) {
  const drawn = randomDispatch(seed);
  const merit = meritOf(drawn);
  const fleet = modelFrom(drawn.content);
  const simulation = new Simulation(fleet);
  runUntil(simulation, () => simulation.finished);
  const curves = solutionOf(fleet, simulation);
  const newton = solved({ ...drawn.content, solver: { method: 'newton' } });
  const where = `seed ${seed}`;
  expect(curves.status, where).toBe(newton.status);
  if (merit.isUnbounded) return undefined;
  expect(simulation.agents[0].solver.curves.hasHandedOver, where).toBe(false);
  expect(curves.status, where).toBe(merit.shortfall > 1e-9 ? 'infeasible' : 'optimal');
  expect(Math.abs(curves.cost - merit.cost), where).toBeLessThan(1e-7 * (1 + Math.abs(merit.cost)));
  expect(Math.abs(curves.cost - newton.cost), where).toBeLessThan(1e-5 * (1 + Math.abs(merit.cost)));
  expect([curves.violation, curves.shortfalls.c1 ?? 0], where).toEqual(
    [0, 1].map(() => expect.closeTo(merit.shortfall, 9)),
  );
  const [below, above] = merit.prices;
  if (!merit.isAtEdge)
    expect(Math.min(curves.prices.c1 - below, above - curves.prices.c1), where).toBeGreaterThan(-1e-3);
  if (merit.isAtEdge || above - below < 1e-2) expect(curves.prices.c1, where).toBeCloseTo(newton.prices.c1, 1);
  return curves.steps;
}
