// What installers do to a running site: they edit its file, add and remove boards, and stop them.
import { Dice, pathOf, rounded } from './draw.ts';
import { eventsOf, faultAt, inputAt } from './truth.ts';

const shuffled = (dice, list) =>
  list
    .map((one) => [dice.next(), one])
    .sort(([a], [b]) => a - b)
    .map(([, one]) => one);

function withSpareReaders(dice, world, chance) {
  const circuits = world.circuits.map((circuit) => {
    if (!circuit.meter || circuit.spares || !dice.chance(chance)) return circuit;
    const others = world.agents.filter((agent) => agent !== circuit.meter);
    return { ...circuit, spares: shuffled(dice, others).slice(0, 1 + dice.below(2)) };
  });
  return { ...world, circuits };
}

/** Restarts boards with the new file, one at a time. Some pauses are long enough for a second group to take over. */
function rollOut(dice, { loop }, boards) {
  let at = 0;
  return boards.flatMap((name) => {
    const events = [
      { at, kind: 'install', name: 'new.yaml', on: name },
      { at, kind: 'stop', name, undo: 'restart' },
      { at: at + dice.between(1, 3), kind: 'restart', name },
    ];
    at += 3 + dice.pick([0, 2, dice.between(0, 30), 30 + loop]);
    return events;
  });
}

/** A changed file ends what was set. The strictest file holds, so a lower limit needs only one board. */
function editLimit(dice, world, from) {
  const circuit = dice.pick(world.circuits.filter(({ importLimit }) => importLimit > 0));
  if (!circuit) return undefined;
  const name = `${circuit.name}.importLimit`;
  const importLimit = rounded(Math.max(6.5, circuit.importLimit * dice.pick([0.65, 0.8, 1.25])), 1);
  if (importLimit === circuit.importLimit) return undefined;
  const boards = shuffled(dice, world.agents);
  const isForgetful = importLimit < circuit.importLimit && dice.chance(0.4);
  const events = rollOut(dice, world, isForgetful ? boards.slice(0, 1 + dice.below(boards.length)) : boards);
  const restarts = events.filter(({ kind }) => kind === 'restart');
  const follows = (at, value) => ({ at, kind: 'set', name, value, isImplied: true });
  const set = dice.chance(0.5) ? 1.1 * circuit.importLimit : inputAt(world, name, circuit.importLimit, from);
  return {
    installed: { ...world, circuits: world.circuits.map((one) => (one === circuit ? { ...one, importLimit } : one)) },
    events: [
      { at: -1, kind: 'set', name, value: rounded(set) },
      ...events,
      follows(restarts[0].at, Math.min(importLimit, circuit.importLimit)),
      follows(restarts.at(-1).at + 0.1, importLimit),
    ],
  };
}

/** Adds boards with a load each, and spare readers. The old boards that are left may be cut off for a while. */
function grow(dice, world) {
  const added = ['e', 'f'].slice(dice.below(3));
  const { lag, deadTime, devicePeriod } = world.devices[0];
  const devices = added.map((agent, k) => {
    const rating = rounded(world.size * dice.between(0.5, 1.2), 1);
    const circuit = dice.pick(world.circuits).name;
    const load = { name: `load_${agent}`, kind: 'load', sign: 1, agent, circuit, rating, available: rating };
    return { ...load, minPower: 0, fallback: 0, linear: -0.54 - 0.004 * k, lag, deadTime, devicePeriod };
  });
  const { circuits } = withSpareReaders(dice, world, 0.7);
  const grown = { ...world, agents: [...world.agents, ...added], circuits, devices: [...world.devices, ...devices] };
  const boards = shuffled(dice, grown.agents);
  const events = rollOut(dice, world, boards);
  // New boards that are a majority by themselves know nothing of the old ones. docs/faults.md states that case.
  const mayBeCut = circuits[0].meter || new Set(world.devices.map(({ agent }) => agent)).size >= added.length;
  const first = 1 + dice.below(boards.length);
  if (mayBeCut && first < boards.length && dice.chance(0.5)) {
    events.push({ at: 0, kind: 'isolate', name: boards[first], names: boards.slice(first), undo: 'heal' });
    events.push({ at: events[3 * first].at, kind: 'heal', name: boards[first] });
  }
  return {
    plant: grown,
    installed: grown,
    events,
    isRevision: added.length > 0 || circuits.some((one, k) => one.spares?.length > 0 && one !== world.circuits[k]),
  };
}

/** Takes boards out of the file, and stops them before or after the others have it. */
function shrink(dice, world) {
  const isNeeded = (agent) =>
    world.circuits.some(({ meter, spares = [] }) => [meter, ...spares].includes(agent)) ||
    world.devices.some((one) => one.agent === agent && (one.fallback > 0 || world.constraint?.weights[one.name]));
  const removed = world.agents.slice(1).filter((agent) => !isNeeded(agent) && dice.chance(0.7));
  const agents = world.agents.filter((agent) => !removed.includes(agent));
  const devices = world.devices.filter(({ agent }) => agents.includes(agent));
  const isFaulty = ({ name, agent }) => removed.includes(agent) && eventsOf(world).some((event) => event.name === name);
  if (removed.length === 0 || devices.length === 0 || world.devices.some(isFaulty)) return undefined;
  const events = rollOut(dice, world, shuffled(dice, world.agents)).filter(
    ({ kind, name, on }) => kind === 'stop' || !removed.includes(on ?? name),
  );
  return { plant: { ...world, removed }, installed: { ...world, agents, devices }, events, isRevision: true };
}

/** Stops a board while one of its devices takes no writes. If that has no timer, it keeps its setpoint. */
function loseLastWrite(dice, world) {
  const device = dice.pick(
    world.devices.filter((one) => pathOf(world, one).some(({ importLimit }) => importLimit > 0)),
  );
  const isTroubled = ({ kind, name }) => kind === 'crash' || kind === 'isolate' || name === device.name;
  if (!device || eventsOf(world).some(isTroubled)) return undefined;
  const reversion = dice.chance(0.7) ? 'none' : undefined;
  const back = 60 + 4 * world.loop;
  return {
    plant: { ...world, devices: world.devices.map((one) => (one === device ? { ...one, reversion } : one)) },
    events: [
      { at: 0, kind: dice.pick(['refuse', 'silence']), name: device.name, undo: 'restore' },
      { at: dice.between(0, 2), kind: 'stop', name: device.agent, undo: 'restart' },
      { at: dice.pick([4, back]), kind: 'restore', name: device.name },
      { at: back, kind: 'restart', name: device.agent },
    ],
  };
}

/**
 * Gives some meters spare readers, and half of the sites one more phase. Returns the world before that phase and, if
 * there is one, the world `after` it, which has every device and event, and the site that is `installed` meanwhile.
 */
export function withOperations(drawn) {
  const dice = new Dice(drawn.seed + 2 ** 30);
  const before = withSpareReaders(dice, drawn, drawn.agents.length > 2 ? 0.5 : 0.1);
  const { from: lastFrom, to: from } = before.phases.at(-1);
  const operation = dice.chance(0.6) && dice.pick([editLimit, grow, grow, shrink, loseLastWrite])(dice, before, from);
  if (!operation) return { before };

  const { plant = before, installed, isRevision } = operation;
  const undo = { crash: 'restart', isolate: 'heal' };
  const mending = before.agents.flatMap((name) => {
    const kind = undo[faultAt(before, name, from)];
    return kind ? { at: from, kind, name } : [];
  });
  const start = from + (mending.length > 0 ? 30 + 3 * before.loop : 2);
  const own = operation.events.map((event) => ({ ...event, at: rounded(start + event.at, 1), isOperation: true }));
  const events = [...mending, ...own].sort((a, b) => a.at - b.at);
  const rest = Math.min(from - lastFrom, before.phases[0].to) + 25;
  const phase = { from, to: Math.ceil(events.at(-1).at + rest), events };
  return { before, after: { ...plant, phases: [...before.phases, phase], isRevision }, installed };
}
