// Draws an ordinary site, its plant and what happens to it. Powers are in kW, and times in seconds.
import { Random } from '../../../src/sim/random.ts';

export const rounded = (value, digits = 2) => Number(value.toFixed(digits));
const sum = (values) => values.reduce((a, b) => a + b, 0);

export class Dice extends Random {
  chance = (share) => this.next() < share;
  pick = (list) => list[this.below(list.length)];
  between = (least, most) => rounded(least + (most - least) * this.next());
  /** Spread evenly over the orders of magnitude. */
  scale = (least, most) => rounded(least * (most / least) ** this.next(), 1);
}

const COSTS = {
  pv: [-0.03, -0.005],
  battery: [0.12, 0.22],
  generator: [0.35, 0.48],
  charger: [-0.9, -0.55],
  load: [-0.53, -0.25],
};

function drawPlant(dice) {
  const delay = () => (dice.chance(0.35) ? 0 : dice.scale(0.2, 3));
  const timing = () => ({ lag: dice.scale(0.2, 3), deadTime: delay(), devicePeriod: dice.scale(0.2, 10) });
  const common = timing();
  const alike = dice.chance(0.6);
  const meterResolution = dice.pick([0, 0, 0, 0.01, 0.1]);
  return {
    meterPeriod: dice.scale(0.2, 10),
    meterDelay: delay(),
    meterNoise: dice.pick([0, 0, 0.002, 0.01]),
    meterResolution,
    meterOnChange: meterResolution > 0 && dice.chance(0.4),
    deviceNoise: dice.pick([0, 0, 0, 0.003]),
    timingOfDevice: () => (alike ? common : timing()),
  };
}

function drawDevice(dice, kind, k, { size, agents, circuits, plant }) {
  const rating = kind === 'charger' ? dice.pick([7.4, 11, 22]) : rounded(size * dice.between(0.2, 0.9), 1);
  const minPower = kind === 'charger' ? dice.pick([0, 1.4, 4.2, 4.2]) : 0;
  const available = { pv: dice.pick([0, 0.3, 0.7, 1]) * rating, charger: dice.pick([0, 1, 1, 1]) * rating }[kind];
  return {
    name: `${kind}${k}`,
    kind,
    sign: kind === 'charger' || kind === 'load' ? 1 : -1,
    agent: dice.pick(agents),
    circuit: dice.pick(circuits).name,
    rating,
    minPower,
    fallback: 0,
    // Costs differ, so that the optimum is unique.
    linear: rounded(COSTS[kind][0] + ((COSTS[kind][1] - COSTS[kind][0]) * ((k * 3) % 7)) / 7, 4),
    ramp: kind === 'generator' && dice.chance(0.5) ? rounded(rating / 8) : undefined,
    soc: kind === 'battery' ? dice.pick([50, 50, 50, 50, 5, 95]) : undefined,
    available: kind === 'battery' ? undefined : rounded(available ?? rating),
    ...plant.timingOfDevice(),
  };
}

function drawCircuits(dice, size, agents) {
  const meter = (chance) => (dice.chance(chance) ? dice.pick(agents) : undefined);
  const importLimit = rounded(size * dice.between(0.8, 1.6), 1);
  const limits = dice.pick([
    { importLimit },
    { importLimit, exportLimit: 0 },
    { importLimit, exportLimit: 0 },
    { importLimit, exportLimit: rounded(size * dice.between(0.2, 0.7), 1) },
    { exportLimit: 0 },
    dice.chance(0.4) ? { importLimit: 0, exportLimit: 0 } : {},
  ]);
  const prices = { importPrice: dice.pick([0.1, 0.3, 0.3]), exportPrice: dice.pick([0, 0.08]) };
  const circuits = [{ name: 'grid', path: ['grid'], meter: meter(0.92), ...limits, ...prices }];
  for (const name of ['shed', 'bay'].slice(0, dice.pick([0, 0, 1, 1, 2]))) {
    const parent = dice.pick(circuits);
    const limit = Math.max(6, rounded(size * dice.between(0.4, 1), 1));
    const exportLimit = dice.chance(0.3) ? limit : undefined;
    circuits.push({
      name,
      parent: parent.name,
      path: [name, ...parent.path],
      meter: meter(0.5),
      importLimit: limit,
      exportLimit,
    });
  }
  for (const circuit of circuits)
    circuit.load = circuit.meter ? rounded(size * dice.between(0.02, circuit.parent ? 0.2 : 0.7)) : 0;
  if (dice.chance(0.25) && limits.importLimit !== 0) circuits[0].target = rounded(size * dice.pick([0, 0.3, 0.6]));
  return circuits;
}

/** Gives some devices a fallback, as far as every limit bears them all. */
function addFallbacks(dice, { circuits, devices }) {
  for (const device of devices) {
    const fallback = { pv: dice.pick([0.5, 1]) * device.rating, charger: device.minPower }[device.kind];
    if (!fallback || dice.chance(0.5)) continue;
    const fits = pathOf({ circuits }, device).every((circuit) => {
      const others = devices.filter((one) => one.sign === device.sign && pathOf({ circuits }, one).includes(circuit));
      const limit = circuit[device.sign > 0 ? 'importLimit' : 'exportLimit'] ?? Number.POSITIVE_INFINITY;
      return fallback + sum(others.map((one) => one.fallback)) <= 0.6 * limit;
    });
    if (fits) device.fallback = rounded(fallback);
  }
}

function drawConstraint(dice, devices) {
  const members = devices.filter(({ sign, fallback }) => sign > 0 && fallback === 0 && dice.chance(0.8));
  if (members.length === 0 || dice.chance(0.7)) return undefined;
  const weights = Object.fromEntries(members.map(({ name }) => [name, dice.pick([1, 1, 0.5])]));
  return { weights, cap: rounded(dice.between(0.2, 0.8) * sum(members.map(({ rating }) => rating))) };
}

/** The circuits that a device's power flows through. */
export function pathOf({ circuits }, device) {
  const { path } = circuits.find(({ name }) => name === device.circuit);
  return circuits.filter(({ name }) => path.includes(name));
}

/** Each returns events that start at 0, or nothing if the site has no part for it. `undo` ends a fault. */
function happenings(dice, { size, agents, circuits, devices, constraint, loop }) {
  const metered = dice.pick(circuits.filter(({ meter }) => meter));
  const ofKind = (kind) => dice.pick(devices.filter((device) => device.kind === kind));
  const [pv, car, device, agent, circuit] = [
    ofKind('pv'),
    ofKind('charger'),
    dice.pick(devices),
    dice.pick(agents),
    dice.pick(circuits),
  ];
  const set = (name, value, at = 0) => ({
    at,
    kind: 'set',
    name,
    value: typeof value === 'number' ? rounded(value) : value,
  });
  const fault = (kind, name, undo = 'restore') => [{ at: 0, kind, name, undo }];
  const load = () => metered && [set(`${metered.name}.load`, size * dice.between(0, metered.parent ? 0.5 : 1.2))];
  const sun = () => pv && [set(`${pv.name}.available`, pv.rating * dice.pick([0, 0.2, 0.6, 1, 1]))];
  const cloud = () =>
    pv && [
      set(`${pv.name}.available`, 0.15 * pv.rating),
      set(`${pv.name}.available`, pv.rating, dice.between(0.1, 2) * loop),
    ];
  const cars = () => car && [set(`${car.name}.available`, dice.pick([0, 0, car.rating, car.rating, 0.7 * car.rating]))];
  const isIsland = circuits[0].importLimit === 0;
  return [
    ...[load, load, load, sun, sun, cloud, cars, cars, cars],
    () => !isIsland && [set('grid.target', dice.chance(0.3) ? 'none' : size * dice.between(-0.3, 0.8))],
    () =>
      circuit.importLimit > 0 && [
        set(`${circuit.name}.importLimit`, Math.max(6, circuit.importLimit * dice.between(0.6, 1.3))),
      ],
    () => [set('grid.importPrice', dice.pick([0.1, 0.3]))],
    () => constraint && [set('cap', constraint.cap * dice.between(0, 1.3))],
    () => fault('crash', agent, 'restart'),
    () => agents.length > 1 && fault('isolate', agent, 'heal'),
    () => fault(dice.pick(['silence', 'stick']), device.name),
    () => metered && fault(dice.pick(['silence', 'freeze', 'reverse']), `${metered.name}.meter`),
    () => metered && fault(dice.pick(['freeze', 'reverse']), `${metered.name}.meter`),
    () => metered && [{ at: 0, kind: 'spike', name: `${metered.name}.meter` }],
  ];
}

/** The start and two bursts of events, each followed by time to come to rest. */
function drawPhases(dice, world) {
  const rest = Math.ceil(130 + 9 * world.loop);
  const phases = [{ from: 0, to: rest, events: [] }];
  let faults = [];
  for (let burst = 0; burst < 2; burst++) {
    const from = phases.at(-1).to;
    const ending = faults.filter(() => dice.chance(0.7));
    const events = ending.map(({ undo, name }) => ({ at: 0, kind: undo, name }));
    const wanted = events.length + 1 + dice.below(3);
    for (let tries = 0; events.length < wanted && tries < 100; tries++) {
      const drawn = dice.pick(happenings(dice, world))() || [];
      // One part has one fault at a time, and one input one story.
      const clashes = ({ name, kind }) =>
        [...faults, ...events].some((one) => one.name === name || (kind === 'isolate' && one.kind === kind));
      // An operator's change does not reach an agent that is cut off, and the oracle knows only one value.
      const all = [...faults, ...events, ...drawn];
      const isUnheard =
        all.some(({ kind }) => kind === 'isolate') && all.some(({ name }) => /target|Limit|Price|cap/.test(name));
      if (drawn.some(clashes) || isUnheard) continue;
      const start = dice.pick([0, dice.between(0, world.loop)]);
      events.push(...drawn.map((event) => ({ ...event, at: event.at + start })));
    }
    faults = [...faults.filter((fault) => !ending.includes(fault)), ...events.filter(({ undo }) => undo)];
    const timed = events.map((event) => ({ ...event, at: rounded(from + event.at, 1) })).sort((a, b) => a.at - b.at);
    phases.push({ from, to: Math.ceil((timed.at(-1)?.at ?? from) + rest), events: timed });
  }
  return phases;
}

export function drawWorld(seed) {
  const dice = new Dice(seed);
  const size = dice.pick([12, 12, 25, 60]);
  const agents = ['a', 'b', 'c', 'd'].slice(0, dice.pick([1, 2, 2, 3, 3, 4]));
  const plant = drawPlant(dice);
  const circuits = drawCircuits(dice, size, agents);
  const kinds = Array.from({ length: 2 + dice.below(4) }, () =>
    dice.pick(['pv', 'pv', 'pv', 'battery', 'battery', 'charger', 'charger', 'charger', 'generator', 'load']),
  );
  const devices = kinds.map((kind, k) => drawDevice(dice, kind, k, { size, agents, circuits, plant }));
  addFallbacks(dice, { circuits, devices });
  const slowest = Math.max(...devices.map((one) => one.devicePeriod + one.deadTime + 4 * one.lag + (one.ramp ? 8 : 0)));
  const physical = plant.meterPeriod + plant.meterDelay + slowest;
  const tick = physical < 4 ? 0.02 : physical < 8 ? 0.05 : 0.1;
  // Once round the loop: a reading, the 3 s by which the agents take any meter to be late, a solve, and a device's move.
  const loop = rounded(physical + 3 + 30 * tick, 1);
  const constraint = drawConstraint(dice, devices);
  const world = { seed, size, agents, plant, circuits, devices, constraint, tick, loop, loss: dice.pick([0, 0, 0.1]) };
  return { ...world, phases: drawPhases(dice, world) };
}
