import { expect, test } from 'vitest';
import { Parameters } from '../../src/node/mesh/parameters/parameters.ts';
import { parseSite } from '../support/drivers.ts';

const [LIMIT, TARGET] = [0, 4];

/** Three agents in a line, each with its own file's import limit. `run` carries their tables, but not across a `cut`. */
function fleetOf(...limits) {
  const start = (agent, kW) => {
    const agents = { a: { devices: { car: { kind: 'load', circuit: 'grid', rating: '99 kW' } } }, b: {}, c: {} };
    return new Parameters(
      parseSite({ version: 1, links: 'line', circuits: { grid: { importLimit: `${kW} kW` } }, agents }),
      agent,
    );
  };
  const all = limits.map((kW, agent) => start(agent, kW));
  const run = (ticks = 10, cut = -1) => {
    for (let tick = 0; tick < ticks; tick++) {
      for (const one of all) one.age(1);
      for (const one of all) one.exchange();
      for (const [from, { channels }] of all.entries()) {
        for (const { peer, outgoing } of channels.filter(({ peer }) => peer !== cut && from !== cut)) {
          const channel = all[peer].channels.find((one) => one.peer === from);
          channel.incoming.set(outgoing);
          channel.fresh = true;
        }
      }
    }
  };
  return {
    all,
    run,
    restart(agent, kW, isSaved = true) {
      const saved = all[agent].saved(LIMIT);
      all[agent] = start(agent, kW);
      if (isSaved) all[agent].restore(LIMIT, saved);
    },
    /** What all three agree on after a moment. */
    inForce(index = LIMIT) {
      run();
      const [first, ...rest] = all.map((one) => one.stateOf(index)).map(({ value, source }) => `${value} ${source}`);
      expect(rest).toEqual([first, first]);
      return first;
    },
  };
}

test("the strictest file holds, and a limit rises only once every board's has", () => {
  const { restart, inForce } = fleetOf(60, 60, 20);
  expect(inForce()).toBe('20 file');
  const steps = [
    [0, 30],
    [2, 60],
    [1, 70],
    [0, 70],
    [2, 70],
  ].map(([agent, kW]) => restart(agent, kW) ?? inForce());
  expect(steps).toEqual(['20 file', '30 file', '30 file', '60 file', '70 file']);
});

test.each([true, false])('a lowered file ends a set for good, whether it was saved or not: %s', (isSaved) => {
  const { all, restart, inForce } = fleetOf(40, 40, 40);
  all[0].offer(LIMIT, 5, 60);
  expect(inForce()).toBe('60 set');
  restart(2, 40, isSaved);
  expect(inForce()).toBe('60 set');
  restart(2, 20, isSaved);
  expect(inForce()).toBe('20 file');
  restart(2, 40, isSaved);
  expect(inForce()).toBe('40 file');
});

test('a stricter set stands when a board that missed it brings a lower file', () => {
  const { all, run, restart, inForce } = fleetOf(30, 30, 30);
  restart(2, 20);
  all[0].offer(LIMIT, 5, 5);
  run(10, 2);
  expect(inForce()).toBe('5 set');
});

test('a topic and an override are each kept, and the stricter limit holds', () => {
  const { all, run, inForce } = fleetOf(20, 20, 20);
  all[0].offerFromTopic(LIMIT, 4, 1000, false);
  all[2].offer(LIMIT, 1e6, 10, 50);
  expect(inForce()).toBe('4 topic');
  run(50);
  expect(inForce()).toBe('4 topic');
  all[2].offer(LIMIT, 2e6, 10, 50);
  all[0].offerFromTopic(LIMIT, 500, 1000, false);
  expect(inForce()).toBe('10 override');
  run(50);
  expect(inForce()).toBe('20 file');
});

test("a topic raises a limit only while it is fresh and allowed to, and never above an operator's", () => {
  const { all, run, inForce } = fleetOf(20, 20, 20);
  all[0].offerFromTopic(LIMIT, 35, 50, true);
  expect(inForce()).toBe('35 topic');
  run(50);
  expect(inForce()).toBe('20 file');
  all[1].offer(LIMIT, 1e6, 25);
  all[0].offerFromTopic(LIMIT, 35, 50, true);
  expect(inForce()).toBe('25 set');
});

test('unset ends a set and an override, and the limit of a topic only once that is silent', () => {
  const { all, run, inForce } = fleetOf(20, 20, 20);
  all[0].offer(LIMIT, 1, 30);
  all[0].offer(LIMIT, 2, 25, 1000);
  all[1].unset(LIMIT, 3);
  expect(inForce()).toBe('20 file');
  all[0].offerFromTopic(LIMIT, 4, 50, false);
  run();
  all[1].unset(LIMIT, 1e6);
  run(60);
  expect(inForce()).toBe('4 topic');
  all[1].unset(LIMIT, 2e6);
  expect(inForce()).toBe('20 file');
});

test("an operator's override of a target outlasts its topic's messages", () => {
  const { all, run, inForce } = fleetOf(20, 20, 20);
  all[1].offer(TARGET, 1, 7, 50);
  run();
  all[0].offerFromTopic(TARGET, -3, 1000, false);
  expect(inForce(TARGET)).toBe('7 override');
  run(50);
  expect(inForce(TARGET)).toBe('-3 topic');
});

test('after a version from the future, the later of two changes on either side of a partition wins', () => {
  const { all, run, restart, inForce } = fleetOf(20, 20, 20);
  all[0].offer(LIMIT, 4e12, 19);
  run(500);
  restart(2, 20);
  run();
  for (const [agent, kW] of [
    [0, 18],
    [0, 17],
    [2, 5],
  ]) {
    all[agent].offer(LIMIT, all[agent].clock, kW);
    run(100, 2);
  }
  expect(inForce()).toBe('5 set');
});
