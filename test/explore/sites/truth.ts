// What is true of a drawn world at a given time, by its events and the rules of the manual.
import { pathOf } from './draw.ts';
import { KW_PER_AMPERE, PHASES } from './equipment.ts';

const allEvents = new WeakMap();

export function eventsOf(world) {
  if (!allEvents.has(world))
    allEvents.set(
      world,
      world.phases.flatMap(({ events }) => events),
    );
  return allEvents.get(world);
}

/** The value of an input just before `time`. */
export function inputAt(world, name, initial, time) {
  const { value = initial } =
    eventsOf(world).findLast((event) => event.kind === 'set' && event.name === name && event.at < time) ?? {};
  return value === 'none' ? undefined : value;
}

/** The fault that an agent, a device or a meter has just before `time`. */
export function faultAt(world, name, time) {
  const last = eventsOf(world).findLast((event) => event.name === name && event.kind !== 'spike' && event.at < time);
  return last?.undo && last.kind;
}

export const devicesIn = (world, circuit) =>
  world.devices.filter((device) => pathOf(world, device).some(({ name }) => name === circuit.name));

/** A device's setting, or an input of its car, just before `time`. */
export const settingAt = (world, device, key, time) => inputAt(world, `${device.name}.${key}`, device[key], time);

/** The phases that a device draws on. */
export function phasesAt(world, device, time) {
  return (device.phases ?? PHASES).slice(0, settingAt(world, device, 'carPhases', time));
}

/** The kW that a device takes for each kW of its setpoint. A charger offers a current. */
export function gainAt(world, device, time) {
  if (device.kind !== 'charger') return 1;
  return ((world.plant.voltage ?? 1) * phasesAt(world, device, time).length) / (device.phases ?? PHASES).length;
}

/** A fuse's phases, in kW at the nominal voltage. */
function phaseRowsAt(world, circuit, time) {
  const fuse = inputAt(world, `${circuit.name}.currentLimit`, circuit.currentLimit, time) * KW_PER_AMPERE;
  const voltage = world.plant.voltage ?? 1;
  const load = (one, key) => inputAt(world, `${one.name}.${key}`, one[key] ?? 0, time) / voltage;
  const below = world.circuits.filter(({ path }) => path.includes(circuit.name));
  return (circuit.currentLimit ? PHASES : []).map((phase) => {
    const weightOf = (device, used = phasesAt(world, device, time)) =>
      (device.sign * Number(used.includes(phase))) / used.length / voltage;
    return {
      name: `${circuit.name}_${phase}`,
      signal: `${circuit.name}.${phase}`,
      circuit,
      phase,
      weights: Object.fromEntries(devicesIn(world, circuit).map((device) => [device.name, weightOf(device)])),
      load: below.reduce((sum, one) => sum + load(one, 'load') / 3 + load(one, `load.${phase}`), 0),
      most: fuse,
      least: -fuse,
    };
  });
}

/** Each circuit, each fuse's phases and the written constraint, as a weighted sum of the devices' powers plus a load. */
export function rowsAt(world, time) {
  const { circuits, constraint } = world;
  const imports = circuits.map((circuit) => {
    const setting = (key, of = circuit) => inputAt(world, `${of.name}.${key}`, of[key], time);
    return {
      name: circuit.name,
      signal: `${circuit.name}.power`,
      circuit,
      weights: Object.fromEntries(devicesIn(world, circuit).map(({ name, sign }) => [name, sign])),
      load: circuits
        .filter(({ path }) => path.includes(circuit.name))
        .flatMap((one) => ['load', ...PHASES.map((phase) => `load.${phase}`)].map((key) => setting(key, one) ?? 0))
        .reduce((sum, kW) => sum + kW, 0),
      most: setting('importLimit') ?? Number.POSITIVE_INFINITY,
      least: -(setting('exportLimit') ?? Number.POSITIVE_INFINITY),
      target: setting('target'),
      importPrice: setting('importPrice'),
      exportPrice: setting('exportPrice'),
    };
  });
  const rows = [...imports, ...circuits.flatMap((circuit) => phaseRowsAt(world, circuit, time))];
  if (!constraint) return rows;
  const most = inputAt(world, 'cap', constraint.cap, time);
  return [...rows, { name: 'written', weights: constraint.weights, load: 0, least: Number.NEGATIVE_INFINITY, most }];
}

/** Whether the fleet can move a device. `isDistrusted` says whether the fleet shows a fault of a meter. */
export function isDispatchable(world, device, time, isDistrusted) {
  const { circuits, devices, constraint } = world;
  const reaches = (agent) =>
    !['crash', 'stop'].includes(faultAt(world, agent, time)) &&
    (agent === device.agent || ![agent, device.agent].some((one) => faultAt(world, one, time) === 'isolate'));
  const hasMajority = (members) => {
    const agents = [...new Set(members.map(({ agent }) => agent))].filter((agent) => !world.removed?.includes(agent));
    return 2 * agents.filter(reaches).length > agents.length;
  };
  const hasReader = (circuit) => {
    const readers = [circuit.meter, ...(circuit.spares ?? [])];
    const voters = [...devicesIn(world, circuit), ...readers.map((agent) => ({ agent }))];
    return readers.some(reaches) && (readers.length === 1 || hasMajority(voters));
  };
  const isRead = (circuit) =>
    hasReader(circuit) && !faultAt(world, `${circuit.name}.meter`, time) && !isDistrusted(circuit.name);
  const metersBelow = (circuit) =>
    circuits.filter(({ parent }) => parent === circuit.name).flatMap((one) => (one.meter ? one : metersBelow(one)));
  const isLeased = (circuit) =>
    circuit.meter ? isRead(circuit) : hasMajority(devicesIn(world, circuit)) && metersBelow(circuit).every(isRead);
  const isOutvoted =
    constraint?.weights[device.name] && !hasMajority(devices.filter(({ name }) => constraint.weights[name]));
  return (
    reaches(device.agent) && !faultAt(world, device.name, time) && !isOutvoted && pathOf(world, device).every(isLeased)
  );
}
