// A drawn world as the files that a user would write.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { KW_PER_AMPERE } from './equipment.ts';

const withUnit = (unit) => (value) => (typeof value === 'number' ? `${Number(value.toFixed(4))} ${unit}` : value);
const [kW, seconds, percent, amperes] = ['kW', 's', '%', 'A'].map(withUnit);
const UNIT_OF_INPUT = { cap: String, importPrice: String, carPhases: String, currentLimit: amperes, reserve: percent };
const byName = (list, describe) => Object.fromEntries(list.map((one) => [one.name, describe(one)]));

function siteOf({ agents, circuits, devices, constraint, plant, tick }) {
  // An installer must allow for the period of a reading. Nothing else is tuned to the plant.
  const maxAge = (period) => seconds(Math.max(2, 2.5 * period));
  const circuitOf = ({
    parent,
    importLimit,
    exportLimit,
    importPrice,
    exportPrice,
    target,
    meter,
    spares,
    currentLimit,
  }) => ({
    parent,
    currentLimit: amperes(currentLimit),
    importLimit: kW(importLimit),
    exportLimit: kW(exportLimit),
    importPrice,
    exportPrice,
    target: kW(target),
    meter: meter && {
      agent: spares ? [meter, ...spares] : meter,
      maxAge: plant.meterOnChange ? '1 h' : maxAge(plant.meterPeriod),
    },
  });
  const deviceOf = ({ kind, circuit, rating, minPower, fallback, linear, ramp, devicePeriod, reversion, ...more }) => ({
    kind,
    phases: more.phases,
    mode: more.mode,
    reserve: percent(more.reserve),
    minOnTime: seconds(more.minOnTime),
    minOffTime: seconds(more.minOffTime),
    circuit,
    rating: kW(rating),
    minPower: kW(minPower || undefined),
    fallback: kW(fallback || undefined),
    capacity: kind === 'battery' ? `${Math.round(50 * rating)} kWh` : undefined,
    cost: { linear },
    ramp: withUnit('kW/s')(ramp),
    maxAge: maxAge(devicePeriod),
    reversion,
  });
  const terms = Object.entries(constraint?.weights ?? {}).map(([name, weight]) => `${weight}*${name}`);
  const own = (id) => devices.filter(({ agent }) => agent === id);
  return {
    version: 1,
    tick: seconds(tick),
    circuits: byName(circuits, circuitOf),
    agents: Object.fromEntries(agents.map((id) => [id, { devices: byName(own(id), deviceOf) }])),
    ...(constraint && { parameters: { cap: constraint.cap }, constraints: { written: `${terms.join(' + ')} <= cap` } }),
  };
}

function eventOf({ at, kind, name, names = name, value, on, isImplied }) {
  if (isImplied) return [];
  if (kind === 'install') return { at: seconds(at), install: { file: name, agents: on } };
  if (kind !== 'set') return { at: seconds(at), [kind]: kind === 'heal' ? true : names };
  return { at: seconds(at), set: { [name]: (UNIT_OF_INPUT[name.split('.').at(-1)] ?? kW)(value) } };
}

function scenarioOf({ seed, circuits, devices, plant, phases, loss }, opening, breach) {
  const inputs = [
    ...circuits.flatMap((circuit) =>
      Object.keys(circuit).flatMap((key) =>
        key.startsWith('load') ? [[`${circuit.name}.${key}`, kW(circuit[key])]] : [],
      ),
    ),
    ...devices.map(({ name, carPhases }) => [`${name}.carPhases`, carPhases]),
    ...devices.map(({ name, soc, available }) =>
      soc ? [`${name}.soc`, percent(soc)] : [`${name}.available`, kW(available)],
    ),
  ];
  const { signal, from, to, min, max } = breach ?? {};
  const bound = /\.L\d$/.test(signal) ? (value) => amperes(value && value / KW_PER_AMPERE) : kW;
  return {
    version: 1,
    fleet: 'site.yaml',
    seed,
    duration: seconds(phases.at(-1).to),
    network: { loss },
    plant: {
      meterPeriod: seconds(plant.meterPeriod),
      meterDelay: seconds(plant.meterDelay),
      meterNoise: percent(100 * plant.meterNoise),
      meterResolution: kW(plant.meterResolution),
      meterOnChange: plant.meterOnChange,
      deviceNoise: percent(100 * plant.deviceNoise),
      deviceCurrents: plant.deviceCurrents,
      voltage: plant.voltage && percent(100 * plant.voltage),
      devices: byName(devices, (one) => ({
        wakeTime: seconds(one.wakeTime),
        lag: seconds(one.lag),
        deadTime: seconds(one.deadTime),
        devicePeriod: seconds(one.devicePeriod),
      })),
    },
    inputs: Object.fromEntries(inputs),
    events: [...opening, ...phases.flatMap(({ events }) => events.flatMap(eventOf))],
    expect: signal && [{ signal, from: seconds(from), to: seconds(to), min: bound(min), max: bound(max) }],
  };
}

/** Returns the scenario's path. A `breach` that concerns one signal becomes an expectation, which the replay fails. */
export function writeWorld(directory, { before, after: world = before, installed }, breach) {
  mkdirSync(directory, { recursive: true });
  const write = (name, content) =>
    writeFileSync(join(directory, name), stringify(content, { aliasDuplicateObjects: false }));
  write('site.yaml', siteOf(world));
  if (installed) write('new.yaml', siteOf(installed));
  // The scenario's own file describes the whole plant, so a site that will grow starts from another.
  const grows = installed?.agents === world.agents && installed.devices !== before.devices;
  const added = world.agents.filter((id) => !before.agents.includes(id));
  const start = { install: { file: 'old.yaml', agents: before.agents }, restart: before.agents, crash: added };
  if (grows) write('old.yaml', siteOf(before));
  write('scenario.yaml', scenarioOf(world, grows ? [{ at: '0 s', ...start }] : [], breach));
  return join(directory, 'scenario.yaml');
}
