import { describe, expect, test } from 'vitest';
import { Simulation } from '../../src/sim/simulation.ts';
import {
  dispatchOf,
  greatestDifference,
  meritOrder,
  modelFrom,
  oneEach,
  randomUnits,
  runFor,
  runUntil,
  sum,
} from '../support/fleets.ts';

const SECOND = 100;
const fallbackOf = ({ min, max }) => Math.min(max, Math.max(min, 0));

function site(count, { links = 'auto', solver, timing, ...options } = {}) {
  // With room to spare, so that the rest can make up for any who leave.
  const units = randomUnits(count, count).units.map((unit) => ({ ...unit, max: 400, quadratic: 0.1 + unit.quadratic }));
  const demand = 100 * count;
  const simulation = new Simulation(modelFrom({ ...dispatchOf(units, demand, links), solver, timing }), options);
  runUntil(simulation, () => simulation.finished);
  const everyone = [...units.keys()];
  const outputs = (agents = everyone) => agents.map((agent) => simulation.setpoints[agent][0]);
  const states = (agents) => [...new Set(agents.map((agent) => simulation.agents[agent].dispatcher.state))];
  return {
    simulation,
    units,
    demand,
    outputs,
    states,
    allBut: (...gone) => everyone.filter((agent) => !gone.includes(agent)),
    /** Whether these agents dispatch the optimum for this demand. */
    share: (agents, wanted) =>
      states(agents).join() === 'dispatching' &&
      greatestDifference(
        outputs(agents),
        meritOrder(
          agents.map((agent) => units[agent]),
          wanted,
        ).x,
      ) < 1e-3,
  };
}

test.each([3, 7, 24])(
  'of %i agents, any one may die: the rest dispatch within 2 s, and then take over its share',
  (count) => {
    for (let dead = 0; dead < count; dead += Math.ceil(count / 8)) {
      const { simulation, units, demand, outputs, states, allBut, share } = site(count);
      const rest = allBut(dead);
      runFor(simulation, 37 * dead);
      const [last] = outputs([dead]);
      simulation.powerOff(dead);
      simulation.agents[rest[0]].parameters.offer(0, 1, demand + 30);
      // It is counted at its last setpoint, and the others meet the new demand.
      runUntil(simulation, () => share(rest, demand + 30 - last), 2 * SECOND);
      // It could be alive and cut off, holding for 3 s after a lease that may last 1.2 s.
      runFor(simulation, 2.2 * SECOND);
      expect([states(rest), sum(outputs(rest))]).toEqual([['dispatching'], expect.closeTo(demand + 30 - last, 3)]);
      runUntil(simulation, () => share(rest, demand + 30 - fallbackOf(units[dead])), 2 * SECOND);
      simulation.powerOn(dead);
      runUntil(simulation, () => share(allBut(), demand + 30), 2 * SECOND);
    }
  },
);

test.each([0, 1])(
  'agent %i, if it restarts just as the fleet forms and is then cut off, has no lease beside the rest',
  (agent) => {
    const { units, demand } = randomUnits(3, 3);
    const simulation = new Simulation(modelFrom(dispatchOf(units, demand)));
    const [one, other] = [agent, 2].map((index) => () => simulation.agents[index].session);
    runFor(simulation, 3);
    simulation.powerOff(agent);
    runFor(simulation, 70);
    simulation.powerOn(agent);
    simulation.tick();
    for (const peer of [0, 1, 2]) simulation.network.setCut(agent, peer, true);
    simulation.tick();
    simulation.network.partition([agent]);
    runUntil(simulation, () => other().mayDispatch && !other().view.whole, 3 * SECOND);
    expect(one().mayDispatch).toBe(false);
  },
);

test.each([
  ['gradient', 'sweep'],
  ['nesterov', 'sweep'],
  ['gradient', 'consensus'],
])('%s with %s re-dispatches without the root, and with it again', (method, estimator) => {
  const { simulation, units, demand, allBut, share } = site(4, { solver: { method, estimator } });
  simulation.powerOff(0);
  runUntil(simulation, () => share(allBut(0), demand - fallbackOf(units[0])));
  simulation.powerOn(0);
  runUntil(simulation, () => share(allBut(), demand));
  expect(simulation.agents[0].session.role.solver.kind).toBe('penalty');
});

test('a product whose link has failed is still solved, over the way round', () => {
  const ranges = [0, 1, 2, 3, 4].map(() => ({ start: 1 }));
  const costs = ['x1^2', 'x2^2', 'x3^2', 'x4^2', 'x5^2'];
  const content = oneEach(ranges, costs, ['x1*x2 == k'], {
    links: 'ring',
    parameters: { k: 4 },
    solver: { method: 'nesterov' },
  });
  const simulation = new Simulation(modelFrom(content));
  runUntil(simulation, () => simulation.finished);
  simulation.network.setCut(0, 1, true);
  simulation.agents[3].parameters.offer(0, 1, 9);
  runFor(simulation, 5 * SECOND);
  expect(simulation.setpoints[0][0]).toBeCloseTo(3, 4);
});

describe('in a partition', () => {
  test('the minority falls back before the majority takes its share', () => {
    const { simulation, units, demand, outputs, states, allBut, share } = site(7, { links: 'line' });
    const [minority, majority] = [[0, 1, 2], allBut(0, 1, 2)];
    simulation.network.partition(minority);
    for (let tick = 0; tick < 8 * SECOND; tick++) {
      simulation.tick();
      expect(sum(outputs())).toBeLessThan(demand + 1e-3);
      expect(states(majority)).not.toContain('fallback');
    }
    expect(states(minority)).toEqual(['fallback']);
    expect(share(majority, demand - sum(minority.map((agent) => fallbackOf(units[agent]))))).toBe(true);
  });

  test('two halves both fall back', () => {
    const { simulation, states, allBut } = site(4);
    simulation.network.partition([0, 1]);
    runFor(simulation, 5 * SECOND);
    expect(states(allBut())).toEqual(['fallback']);
  });

  test('each side keeps the constraints of which it has a majority', () => {
    const ranges = [0, 1, 2, 3].map(() => ({ min: 0, max: 9 }));
    const simulation = new Simulation(
      modelFrom(oneEach(ranges, ['x1^2', 'x2^2', 'x3^2', 'x4^2'], ['x1 + x2 == 4', 'x3 + x4 == 6'])),
    );
    simulation.network.partition([0, 1]);
    runFor(simulation, 3 * SECOND);
    expect(
      greatestDifference(
        simulation.setpoints.map(([value]) => value),
        [2, 2, 3, 3],
      ),
    ).toBeLessThan(1e-5);
  });

  test('the newest parameter wins everywhere after the heal', () => {
    const { simulation, demand, allBut, share } = site(5);
    simulation.network.partition([0, 1]);
    simulation.agents[0].parameters.offer(0, 9, demand + 50);
    simulation.agents[4].parameters.offer(0, 8, demand - 50);
    runFor(simulation, 6 * SECOND);
    simulation.network.heal();
    runFor(simulation, 2 * SECOND);
    expect(share(allBut(), demand + 50)).toBe(true);
  });
});

test('a fleet starts without an agent that is late', () => {
  const { simulation, units, demand, allBut, share } = site(5);
  for (const agent of allBut(0)) simulation.powerOn(agent);
  simulation.powerOff(0);
  runFor(simulation, 6 * SECOND);
  expect(share(allBut(0), demand - fallbackOf(units[0]))).toBe(true);
});

test('the rest wait until the lease of an agent that hangs has run out', () => {
  const { simulation, states } = site(3, { timing: { timeout: '100 ms', lease: '3 s' } });
  runFor(simulation, 4 * SECOND);
  // It notices nothing, so only its lease can stop it.
  const hung = simulation.agents[2];
  simulation.powerOff(2);
  runFor(simulation, 0.3 * SECOND);
  const since = simulation.ticks - 0.3 * SECOND;
  runUntil(simulation, () => states([0, 1]).includes('dispatching'), 4 * SECOND);
  expect(hung.dispatcher.state).toBe('dispatching');
  hung.tick(simulation.ticks - since);
  expect(hung.dispatcher.state).not.toBe('dispatching');
});

test('a board that has stalled for longer than its lease and hold falls back in its next tick', () => {
  const { simulation, states } = site(3);
  simulation.agents[1].tick(5 * SECOND);
  expect(states([1])).toEqual(['fallback']);
});

test('an agent that stops in good order is counted at its fallback at once', () => {
  const { simulation, units, demand, allBut, share } = site(5);
  simulation.agents[2].shutDown();
  simulation.powerOff(2);
  runFor(simulation, 2 * SECOND);
  expect(share(allBut(2), demand - fallbackOf(units[2]))).toBe(true);
});

test.each([
  ['a link of the tree that flaps', (simulation, down) => simulation.network.setCut(0, 1, down), 90],
  ['the only link of an agent that flaps', (simulation, down) => simulation.network.setCut(5, 4, down), 90, 'line'],
  ['an agent that keeps restarting', (simulation, down) => down && simulation.powerOn(1), 8],
])('%s does not starve the rest', (_, flip, halfPeriod, links = 'auto') => {
  const { simulation, demand, states } = site(6, { links });
  const watched = [0, 2, 3, 4];
  const seen = new Set();
  let dispatching = 0;
  for (let tick = 0; tick < 60 * SECOND; tick++) {
    if (tick % halfPeriod === 0) flip(simulation, (tick / halfPeriod) % 2 === 0);
    if (tick % (2 * SECOND) === 0) simulation.agents[2].parameters.offer(0, tick + 1, demand + tick / SECOND);
    simulation.tick();
    expect(states(watched)).not.toContain('fallback');
    if (states(watched).join() === 'dispatching') dispatching++;
    if (tick % (2 * SECOND) === 2 * SECOND - 1) seen.add(simulation.setpoints[2][0].toFixed(2));
  }
  expect(dispatching / (60 * SECOND)).toBeGreaterThan(0.9);
  expect(seen.size).toBeGreaterThanOrEqual(25);
});

test('30% loss for a minute costs no agent its place or its lease', () => {
  const { simulation, states, allBut } = site(20, { loss: 0.3 });
  for (let tick = 0; tick < 60 * SECOND; tick++) {
    simulation.tick();
    if (states(allBut()).join() !== 'dispatching') expect.fail(`Tick ${tick}: ${states(allBut())}`);
  }
  expect(simulation.agents.map(({ membership }) => membership.gossip.facts.size)).toEqual(allBut().map(() => 0));
});

test.each([
  [30, 'auto'],
  [12, 'ring'],
  [3, 'line'],
])('%i agents on %s take at most four times the ticks at 30% loss', (count, links) => {
  const clean = site(count, { links });
  for (let seed = 1; seed <= 10; seed++) {
    const lossy = site(count, { links, loss: 0.3, seed });
    expect(lossy.outputs()).toEqual(clean.outputs());
    expect(lossy.simulation.ticks).toBeLessThanOrEqual(4 * clean.simulation.ticks);
  }
});

test('an override outlasts one restart, expires on time, and gives way to the lasting value', () => {
  const { simulation, demand, allBut, share } = site(4);
  simulation.agents[0].parameters.offer(0, 1, demand + 10);
  simulation.agents[1].parameters.offer(0, 2, demand - 80, 10 * SECOND);
  runFor(simulation, 4 * SECOND);
  simulation.powerOn(0);
  runFor(simulation, 5.9 * SECOND);
  expect(share(allBut(), demand - 80)).toBe(true);
  runFor(simulation, 0.6 * SECOND);
  expect(share(allBut(), demand + 10)).toBe(true);
});

test('a lease that is too short for the links is refused', () => {
  const fleet = modelFrom({ ...dispatchOf(randomUnits(9, 1).units, 100, 'line'), timing: { lease: '100 ms' } });
  expect(() => new Simulation(fleet)).toThrow(
    'timing.lease: With this tick and these links it must be at least 480 ms.',
  );
});
