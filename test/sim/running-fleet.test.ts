import { expect, test } from 'vitest';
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

const { units, least, most, demand } = randomUnits(9, 4);

function settled(content = dispatchOf(units, demand, 'line'), options = {}) {
  const simulation = new Simulation(modelFrom(content), options);
  runUntil(simulation, () => simulation.finished);
  return simulation;
}
const outputs = (simulation) => simulation.setpoints.map(([value]) => value);
const states = (simulation) => [...new Set(simulation.agents.flatMap((agent) => agent?.dispatcher.state ?? []))];
const errorAt = (simulation, wanted) => greatestDifference(outputs(simulation), meritOrder(units, wanted).x);

test('every dispatch that reaches the devices balances a demand that was asked for', () => {
  const simulation = new Simulation(modelFrom(dispatchOf(units, demand)), { loss: 0.1 });
  const demands = [demand];
  const commits = units.map(() => []);
  for (let tick = 1; tick <= 3000; tick++) {
    if (tick % 37 === 0 && tick < 2500) {
      demands.push(least + (most - least) * (0.5 + 0.45 * Math.sin(tick)));
      simulation.agents[tick % 9].parameters.offer(0, tick, demands.at(-1));
    }
    simulation.tick();
    for (const [i, { solver }] of simulation.agents.entries()) if (solver.commits) commits[i].push(solver.committed[0]);
  }
  const complete = Math.min(...commits.map(({ length }) => length));
  expect(complete).toBeGreaterThan(30);
  for (let k = 0; k < complete; k++) {
    const total = sum(commits.map((own) => own[k]));
    expect(Math.min(...demands.map((wanted) => Math.abs(total - wanted)))).toBeLessThan(1e-8 * most);
  }
  expect(errorAt(simulation, demands.at(-1))).toBeLessThan(1e-4);
});

test('a small change takes newton far fewer steps than a cold start', () => {
  const simulation = settled({ ...dispatchOf(units, demand, 'line'), solver: { method: 'newton' } });
  const cold = simulation.steps;
  simulation.agents[0].parameters.offer(0, 1, 1.02 * demand);
  runFor(simulation, 300);
  expect(errorAt(simulation, 1.02 * demand)).toBeLessThan(1e-4);
  expect(simulation.steps - cold).toBeLessThan(0.7 * cold);
});

test('it follows a demand out of reach and back', () => {
  const simulation = settled();
  for (const [k, wanted] of [2 * most, demand, least, most, least - 50, demand].entries()) {
    simulation.agents[8].parameters.offer(0, k + 1, wanted);
    runFor(simulation, 600);
    expect(simulation.agents[0].solver.outcome).toBe(wanted > most || wanted < least ? 'infeasible' : 'optimal');
    expect(errorAt(simulation, Math.min(most, Math.max(least, wanted)))).toBeLessThan(1e-4);
  }
});

test('of two changes at different agents, the higher version wins everywhere', () => {
  const simulation = settled();
  simulation.agents[0].parameters.offer(0, 8, least + 10);
  simulation.agents[8].parameters.offer(0, 7, least + 20);
  runFor(simulation, 20);
  expect(simulation.agents.map(({ parameters }) => parameters.values[0])).toEqual(units.map(() => least + 10));
});

test.each([0, 2, 4])('agent %i may restart at any moment of a solve', (agent) => {
  for (let moment = 0; moment < 130; moment += 3) {
    const simulation = new Simulation(modelFrom(dispatchOf(units, demand, 'line')));
    runFor(simulation, moment);
    simulation.powerOn(agent);
    runFor(simulation, 400);
    expect([states(simulation), errorAt(simulation, demand) < 1e-4], `tick ${moment}`).toEqual([['dispatching'], true]);
  }
});

test('agents that hear nothing hold, fall back without adding output, and recover', () => {
  const simulation = settled(
    oneEach(
      [
        { min: 0, max: 9, fallback: 5 },
        { min: 1, max: 9 },
      ],
      ['x1^2', 'x2^2'],
      ['x1 + x2 == 6'],
    ),
  );
  runFor(simulation, 1000);
  expect(states(simulation)).toEqual(['dispatching']);
  simulation.network.impairments.loss = 1;
  runFor(simulation, 150);
  expect(states(simulation)).toEqual(['holding']);
  expect(greatestDifference(outputs(simulation), [3, 3])).toBeLessThan(1e-6);
  runFor(simulation, 300);
  expect(states(simulation)).toEqual(['fallback']);
  expect(greatestDifference(outputs(simulation), [3, 1])).toBeLessThan(1e-6);
  simulation.network.impairments.loss = 0;
  runFor(simulation, 200);
  expect(greatestDifference(outputs(simulation), [3, 3])).toBeLessThan(1e-6);
});

test('a parameter that makes a cost undefined leads to the fallback, until it is put right', () => {
  const simulation = settled(
    oneEach([{ min: 0, max: 9 }, {}], ['(x1 - sqrt(k))^2', 'x2^2'], [], { parameters: { k: 4 } }),
  );
  simulation.agents[1].parameters.offer(0, 1, -1);
  runFor(simulation, 600);
  expect([states(simulation), outputs(simulation)[0]]).toEqual([['fallback'], 0]);
  simulation.agents[1].parameters.offer(0, 2, 9);
  runFor(simulation, 100);
  expect(outputs(simulation)[0]).toBeCloseTo(3, 5);
});
