// What is true of a drawn world at a given time, by its events and the rules of the manual.
import { pathOf } from './draw.ts';

export const eventsOf = ({ phases }) => phases.flatMap(({ events }) => events);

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

/** Each circuit and the written constraint, as a weighted sum of the devices' powers plus a load. */
export function rowsAt(world, time) {
  const { circuits, constraint } = world;
  const rows = circuits.map((circuit) => {
    const setting = (key, of = circuit) => inputAt(world, `${of.name}.${key}`, of[key], time);
    return {
      name: circuit.name,
      circuit,
      weights: Object.fromEntries(devicesIn(world, circuit).map(({ name, sign }) => [name, sign])),
      load: circuits.reduce((sum, one) => sum + (one.path.includes(circuit.name) ? setting('load', one) : 0), 0),
      most: setting('importLimit') ?? Number.POSITIVE_INFINITY,
      least: -(setting('exportLimit') ?? Number.POSITIVE_INFINITY),
      target: setting('target'),
      importPrice: setting('importPrice'),
      exportPrice: setting('exportPrice'),
    };
  });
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
