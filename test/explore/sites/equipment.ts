// Adds fuses, real cars, modes and switched devices to most drawn worlds. It has its own dice, so the rest stays as drawn.
import { Dice, pathOf, rounded } from './draw.ts';

export const PHASES = ['L1', 'L2', 'L3'];
export const KW_PER_AMPERE = 0.23;

function addFuses(dice, { size, circuits, devices }) {
  for (const device of devices) {
    const first = dice.below(3);
    const count = device.rating <= 7.4 && dice.chance(0.6) ? 1 : 3;
    device.phases = [0, 1, 2].slice(0, count).map((k) => PHASES[(first + k) % 3]);
    if (count === 1 && device.minPower > 1.4)
      Object.assign(device, { minPower: 1.4, fallback: device.fallback && 1.4 });
  }
  for (const circuit of circuits.filter((_, k) => dice.chance(k === 0 ? 0.8 : 0.5))) {
    const members = devices.filter((device) => pathOf({ circuits }, device).includes(circuit));
    const fallbacks = members.reduce((sum, { fallback, phases }) => sum + fallback / phases.length, 0);
    const kW = Math.max(((circuit.importLimit || size) * dice.between(0.7, 1.3)) / 3, fallbacks / 0.6);
    circuit.currentLimit = Math.max(10, Math.ceil(kW / KW_PER_AMPERE));
  }
  for (const circuit of circuits.filter(({ meter }) => meter))
    circuit[`load.${dice.pick(PHASES)}`] = rounded(size * dice.between(0, 0.12));
}

function addKinds(dice, { devices, plant }) {
  const modes = ['solar', 'fast'].slice(dice.below(2));
  for (const device of devices) {
    if (device.kind === 'charger') {
      // Cars in one mode share alike, and the optimum would no longer be unique.
      device.otherMode = modes.shift() ?? 'off';
      device.mode = dice.chance(0.35) ? device.otherMode : undefined;
      device.carPhases = dice.pick([1, 2, 3, 3]);
      device.wakeTime = dice.pick([0, 0, 5, 20]);
    } else if (device.kind === 'battery') device.reserve = dice.pick([undefined, undefined, 20, 60]);
    // The first step of a switched load or generator counts at its nominal current. docs/switching.md states that.
    else if (device.kind !== 'pv' && dice.chance(0.7) && !plant.voltage) {
      device.minPower = rounded(device.rating * dice.pick(device.kind === 'load' ? [0.5, 1] : [0.1, 0.3, 0.5]));
      Object.assign(device, dice.pick([{}, { minOnTime: 20, minOffTime: 10 }, { minOnTime: 90, minOffTime: 60 }]));
    }
  }
}

function happenings(dice, { size, circuits, devices, loop }) {
  const ofKind = (kind) => dice.pick(devices.filter((device) => device.kind === kind));
  const [car, battery] = [ofKind('charger'), ofKind('battery')];
  const fused = dice.pick(circuits.filter(({ currentLimit }) => currentLimit));
  const metered = dice.pick(circuits.filter(({ meter }) => meter));
  const set = (name, value, at = 0) => ({ at, kind: 'set', name, value });
  // A charger must show that its bay is empty in at least one reading.
  const away = rounded(2 * loop, 1);
  return [
    () => fused && metered && [set(`${metered.name}.load.${dice.pick(PHASES)}`, rounded(size * dice.between(0, 0.3)))],
    () => fused && [set(`${fused.name}.currentLimit`, Math.ceil(fused.currentLimit * dice.between(0.7, 1)))],
    () => car && [set(`${car.name}.mode`, dice.pick(['auto', 'off', car.otherMode, car.otherMode]))],
    () => car && [set(`${car.name}.available`, dice.pick([0.01, 0.01, 1]))],
    () =>
      car && [
        set(`${car.name}.available`, 0),
        set(`${car.name}.carPhases`, dice.pick([1, 2, 3]), loop),
        set(`${car.name}.available`, car.rating, away),
      ],
    () => battery && [set(`${battery.name}.reserve`, dice.pick([0, 60]))],
    () => [set('grid.importPrice', dice.pick([-0.04, 0.05]))],
  ];
}

export function withEquipment(drawn) {
  const dice = new Dice(drawn.seed + 2 ** 21);
  if (dice.chance(0.3)) return drawn;
  const world = structuredClone({ ...drawn, plant: { ...drawn.plant, timingOfDevice: undefined } });
  Object.assign(
    world.plant,
    { timingOfDevice: drawn.plant.timingOfDevice },
    dice.pick([{}, {}, {}, { voltage: 0.92 }, { deviceCurrents: false }]),
  );
  if (dice.chance(0.7)) addFuses(dice, world);
  addKinds(dice, world);
  const all = () => world.phases.flatMap(({ events }) => events);
  let delay = 0;
  for (const [k, phase] of world.phases.entries()) {
    for (const event of phase.events) event.at = rounded(event.at + delay, 1);
    phase.from += delay;
    const drawnEvents = (k > 0 && dice.chance(0.8) && dice.pick(happenings(dice, world))()) || [];
    // An operator's change does not reach an agent that is cut off. One part has one story in a phase.
    const isUnheard = ({ name }) =>
      /mode|reserve|Limit|Price/.test(name) && all().some(({ kind }) => kind === 'isolate');
    const clashes = ({ name }) =>
      all().some((one) => one.name === name.split('.')[0]) || phase.events.some((one) => one.name === name);
    const added = drawnEvents.some((event) => isUnheard(event) || clashes(event)) ? [] : drawnEvents;
    phase.events.push(...added.map((event) => ({ ...event, at: rounded(phase.from + event.at, 1) })));
    phase.events.sort((a, b) => a.at - b.at);
    // Cars wake, ride out clouds and are found idle.
    delay += 30 + Math.ceil(added.at(-1)?.at ?? 0);
    phase.to += delay;
  }
  return world;
}
