// A drawn world as the files that a user would write.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';

const withUnit = (unit) => (value) => (typeof value === 'number' ? `${Number(value.toFixed(4))} ${unit}` : value);
const [kW, seconds, percent] = ['kW', 's', '%'].map(withUnit);
const byName = (list, describe) => Object.fromEntries(list.map((one) => [one.name, describe(one)]));

function siteOf({ agents, circuits, devices, constraint, plant, tick }) {
  // An installer must allow for the period of a reading. Nothing else is tuned to the plant.
  const maxAge = (period) => seconds(Math.max(2, 2.5 * period));
  const circuitOf = ({ parent, importLimit, exportLimit, importPrice, exportPrice, target, meter }) => ({
    parent,
    importLimit: kW(importLimit),
    exportLimit: kW(exportLimit),
    importPrice,
    exportPrice,
    target: kW(target),
    meter: meter && { agent: meter, maxAge: plant.meterOnChange ? '1 h' : maxAge(plant.meterPeriod) },
  });
  const deviceOf = ({ kind, circuit, rating, minPower, fallback, linear, ramp, devicePeriod }) => ({
    kind,
    circuit,
    rating: kW(rating),
    minPower: kW(minPower || undefined),
    fallback: kW(fallback || undefined),
    capacity: kind === 'battery' ? `${Math.round(50 * rating)} kWh` : undefined,
    cost: { linear },
    ramp: withUnit('kW/s')(ramp),
    maxAge: maxAge(devicePeriod),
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

function eventOf({ at, kind, name, value }) {
  if (kind !== 'set') return { at: seconds(at), [kind]: kind === 'heal' ? true : name };
  return { at: seconds(at), set: { [name]: name === 'cap' || name.endsWith('Price') ? value : kW(value) } };
}

function scenarioOf({ seed, circuits, devices, plant, phases, loss }, breach) {
  const inputs = [
    ...circuits.map(({ name, load }) => [`${name}.load`, kW(load)]),
    ...devices.map(({ name, soc, available }) =>
      soc ? [`${name}.soc`, percent(soc)] : [`${name}.available`, kW(available)],
    ),
  ];
  const { signal, from, to, min, max } = breach ?? {};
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
      devices: byName(devices, (one) => ({
        lag: seconds(one.lag),
        deadTime: seconds(one.deadTime),
        devicePeriod: seconds(one.devicePeriod),
      })),
    },
    inputs: Object.fromEntries(inputs),
    events: phases.flatMap(({ events }) => events.map(eventOf)),
    expect: signal && [{ signal, from: seconds(from), to: seconds(to), min: kW(min), max: kW(max) }],
  };
}

/** Returns the scenario's path. A `breach` that concerns one signal becomes an expectation, which the replay fails. */
export function writeWorld(directory, world, breach) {
  mkdirSync(directory, { recursive: true });
  const write = (name, content) =>
    writeFileSync(join(directory, name), stringify(content, { aliasDuplicateObjects: false }));
  write('site.yaml', siteOf(world));
  write('scenario.yaml', scenarioOf(world, breach));
  return join(directory, 'scenario.yaml');
}
