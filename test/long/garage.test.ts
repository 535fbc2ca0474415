import loadHighs from 'highs';
import { expect, test } from 'vitest';
import { Random } from '../../src/sim/random.ts';
import { play, setAt, spellsOf, wallbox } from '../support/scenarios.ts';

const highs = await loadHighs();
const PHASES = ['L1', 'L2', 'L3'];
const kW = (amperes) => `${0.23 * amperes} kW`;

/** Twenty bays with rotated phases on four boards, and cars of one, two and three phases, of which some are slow. */
function garage(seed, fuse) {
  const random = new Random(seed);
  const pick = (list) => list[random.below(list.length)];
  const bays = Array.from({ length: 20 }, (_, k) => ({
    name: `bay${k}`,
    wired: [0, 1, 2].map((conductor) => PHASES[(k + conductor) % 3]),
    carPhases: pick([1, 1, 2, 3, 3]),
    amperes: pick([16, 16, 16, 10]),
  }));
  const board = (b) => ({
    devices: Object.fromEntries(
      bays.slice(5 * b, 5 * b + 5).map(({ name, wired }) => [name, wallbox({ circuit: 'grid', phases: wired })]),
    ),
  });
  const site = {
    version: 1,
    tick: '50 ms',
    circuits: { grid: { currentLimit: `${fuse} A`, importPrice: 0.3, meter: { agent: 'b0' } } },
    agents: Object.fromEntries([0, 1, 2, 3].map((b) => [`b${b}`, board(b)])),
  };
  const cars = bays.flatMap(({ name, carPhases, amperes }) => [
    [`${name}.carPhases`, carPhases],
    [`${name}.available`, kW(amperes * carPhases)],
  ]);
  return { site, bays, cars: Object.fromEntries(cars) };
}

const loadsOf = (amperes) => Object.fromEntries(PHASES.map((phase, k) => [`grid.load.${phase}`, kW(amperes[k])]));

/** The most kW that the cars can take, each at 0 A or from 6 A. */
function possible(bays, fuse, loads) {
  const rows = PHASES.map((phase, k) => {
    const users = bays.filter(({ wired, carPhases }) => wired.indexOf(phase) < carPhases);
    return `${users.map(({ name }) => name).join(' + ')} <= ${fuse - loads[k]}`;
  });
  const { Status, ObjectiveValue } = highs.solve(
    [
      `Maximize\n${bays.map(({ name, carPhases }) => `${0.23 * carPhases} ${name}`).join(' + ')}`,
      'Subject To',
      ...rows,
      ...bays.flatMap(({ name, amperes }) => [`${name} - 6 ${name}on >= 0`, `${name} - ${amperes} ${name}on <= 0`]),
      `Binary\n${bays.map(({ name }) => `${name}on`).join(' ')}\nEnd`,
    ].join('\n'),
  );
  expect(Status).toBe('Optimal');
  return ObjectiveValue;
}

const totalOf = (run, bays, from, to) =>
  bays.flatMap(({ name }) => run.during(`${name}.power`, from, to)).reduce((sum, one) => sum + one, 0) /
  (10 * (to - from));
const peakOf = (run, from, to) => Math.max(...PHASES.map((phase) => run.peak(`grid.${phase}`, from, to)));

const PLANTS = [
  [1, {}],
  [2, { meterPeriod: '1 s', meterDelay: '1 s', devicePeriod: '1 s', deadTime: '1 s', lag: '1 s', wakeTime: '15 s' }],
];

test.each(PLANTS)('garage %d fills a 160 A fuse under an uneven load, and never passes it', async (seed, plant) => {
  const { site, bays, cars } = garage(seed, 160);
  const loads = [
    [35, 10, 20],
    [5, 10, 20],
    [5, 45, 20],
  ];
  const run = await play(site, {
    duration: '10 min',
    network: { loss: 0.05 },
    plant,
    inputs: { ...cars, ...loadsOf(loads[0]) },
    events: [setAt(300, loadsOf(loads[1])), setAt(450, loadsOf(loads[2]))],
  });
  const shares = [300, 450, 600].map((end, k) => totalOf(run, bays, end - 30, end) / possible(bays, 160, loads[k]));
  expect(Math.min(...shares)).toBeGreaterThan(0.95);
  // Only the step of load passes it, and only until that is seen.
  expect(Math.max(peakOf(run, 0, 450), peakOf(run, 465, 600))).toBeLessThan(161.6);
  expect(peakOf(run, 450, 465)).toBeLessThan(161.6 + 35);
});

test.each([
  [50, PLANTS[1]],
  [22, PLANTS[0]],
])('behind a fuse of %d A, every car has had a turn within an hour', async (fuse, [seed, plant]) => {
  const { site, bays, cars } = garage(seed, fuse);
  const loads = [14, 4, 8];
  const run = await play(site, { duration: '1 h', tick: '100 ms', plant, inputs: { ...cars, ...loadsOf(loads) } });
  const spells = bays.map(({ name }) => spellsOf(run.trace[`${name}.power`], 1));
  expect(spells.filter(({ length }) => length === 0 || length > 6)).toEqual([]);
  expect(spells.flat().filter(([from, to]) => to - from < 45 && to < 3600)).toEqual([]);
  expect(peakOf(run, 0, 3600)).toBeLessThan(1.01 * fuse);
});
