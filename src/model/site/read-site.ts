import { readDriver } from '../driver/read-driver.ts';
import { readSettingTopics } from '../driver/setting-topics.ts';
import type { Parameter } from '../fleet/fleet.ts';
import type { FleetFile } from '../fleet/schema.ts';
import { suggest } from '../suggest.ts';
import type { Path, YamlSource } from '../yaml-source.ts';
import { NONE, SETTINGS } from './circuit-settings.ts';
import { consumes } from './kinds.ts';
import { type SiteFile, siteSchema, type WrittenDevice } from './schema.ts';
import type { Circuit, Device, Site } from './site.ts';

/** The merit order of devices without a cost: sun first, even for no pay; then the battery, and fuel last; cars before other loads. */
const DEFAULT_LINEAR_COST = { pv: -0.01, battery: 0.15, generator: 0.45, charger: -0.6, load: -0.5 } as const;
const DEFAULT_STORAGE = { efficiency: 0.9, minSoc: 0.05, maxSoc: 0.95 } as const;
const DEFAULT_REVERSION_MS = 10_000;
const OWN_KEYS = {
  minPower: 'charger',
  chargeRating: 'battery',
  capacity: 'battery',
  efficiency: 'battery',
  minSoc: 'battery',
  maxSoc: 'battery',
} as const;

/** Reads the site form. In `content` each device is a variable, and `settings` are the circuits' parameters. */
export function readSite(source: YamlSource): { content: FleetFile; site: Site; settings: Parameter[] } {
  const { circuits: written, agents, costScale, ...rest } = source.read(siteSchema);
  const circuitEntries = source.inOrder(['circuits'], written);
  const agentEntries = source.inOrder(['agents'], agents);
  const names = circuitEntries.map(([name]) => name);
  const ids = agentEntries.map(([id]) => id);
  const indexIn = (list: readonly string[], kind: string, path: Path, name: string): number => {
    if (!list.includes(name)) source.reportAlone(path, `"${name}" is no ${kind}. ${suggest(name, list)}`);
    return list.indexOf(name);
  };

  const parents = circuitEntries.map(([name, { parent }]) =>
    parent === undefined ? -1 : indexIn(names, 'circuit', ['circuits', name, 'parent'], parent),
  );
  const circuits = circuitEntries.map(([name, circuit], index): Circuit => {
    const { meter, importPrice, exportPrice = 0 } = circuit;
    const path = [index];
    for (let above = parents[index]; above >= 0 && !path.includes(above); above = parents[above]) path.push(above);
    if (parents[path[path.length - 1]] === index)
      source.report(['circuits', name, 'parent'], 'The circuits must form a tree, but this one is above itself.');
    if (exportPrice > Math.max(0, importPrice))
      source.report(['circuits', name, 'exportPrice'], 'It cannot be more than importPrice.');
    const agentAt = (at: Path, id: string): number => indexIn(ids, 'agent', at, id);
    const meterPath = ['circuits', name, 'meter'];
    return {
      name,
      path,
      meter: meter && {
        readers: meter.agent.map((id) => agentAt([...meterPath, 'agent'], id)),
        maxAgeMs: meter.maxAge,
        delayMs: meter.delay,
        driver: meter.driver && readDriver(source, [...meterPath, 'driver'], meter.driver, { maxAgeMs: meter.maxAge }),
      },
      topics: readSettingTopics(source, ['circuits', name], circuit, agentAt),
      line: source.lineOf(['circuits', name]),
    };
  });

  const taken = new Set([...names, ...Object.keys(rest.parameters)]);
  const devices = agentEntries.flatMap(([id, own], agent) =>
    Object.entries(own.devices).map(([name, device]) => {
      const path = ['agents', id, 'devices', name];
      if (taken.has(name))
        source.reportAlone(path, `"${name}" is already a device, a circuit or a parameter. Names must be unique.`);
      taken.add(name);
      const circuit = indexIn(names, 'circuit', [...path, 'circuit'], device.circuit);
      const checked = deviceOf(source, path, device);
      const driven = { device: checked, maxAgeMs: device.maxAge, statesReversion: device.reversion !== undefined };
      const driver = device.driver && readDriver(source, [...path, 'driver'], device.driver, driven);
      return { name, agent, circuit, ...checked, driver };
    }),
  );
  if (devices.length === 0) source.reportAlone(['agents'], 'A site needs at least one device.');
  // What follows would only say these again, in other words.
  if (devices.length === 0 || taken.size < names.length + Object.keys(rest.parameters).length + devices.length)
    source.throwIfFaulty();

  const variablesOf = (agent: number): FleetFile['agents'][string]['variables'] =>
    Object.fromEntries(
      devices
        .filter((device) => device.agent === agent)
        .map(({ name, min, max, fallback }) => [name, { min, max, fallback: Math.min(max, Math.max(min, fallback)) }]),
    );
  return {
    content: {
      ...rest,
      solver: {},
      agents: Object.fromEntries(ids.map((id, agent) => [id, { variables: variablesOf(agent) }])),
    },
    site: { circuits, devices, costScale: costScale ?? costScaleOf(devices) },
    settings: circuitEntries.flatMap(([name, circuit]) => settingsOf(name, circuit)),
  };
}

/** Rounded up to a power of two, so that it gives away no device's cost. */
function costScaleOf(devices: readonly Device[]): number {
  const dearest = devices.reduce(
    (most, { linear, quadratic, rating }) => Math.max(most, Math.abs(linear) + 2 * quadratic * rating),
    0,
  );
  return 2 ** Math.ceil(Math.log2(dearest || 1));
}

function settingsOf(name: string, circuit: SiteFile['circuits'][string]): Parameter[] {
  return SETTINGS.map((key) => ({ name: `${name}.${key}`, value: circuit[key] ?? (key === 'exportPrice' ? 0 : NONE) }));
}

function deviceOf(source: YamlSource, path: Path, written: WrittenDevice): Omit<Device, 'name' | 'agent' | 'circuit'> {
  const { kind, rating, fallback, minPower = 0, chargeRating = rating, capacity = 0 } = written;
  for (const [key, owner] of Object.entries(OWN_KEYS)) {
    if (kind !== owner && key in written) source.report([...path, key], `Only a ${owner} has this key.`);
  }
  const min = kind === 'battery' ? 0 - chargeRating : 0;
  if (fallback < min || fallback > rating)
    source.report([...path, 'fallback'], `It must be from ${min} kW to ${rating} kW.`);
  else if (fallback > 0 && fallback < minPower)
    source.report([...path, 'fallback'], 'It must be 0, or at least minPower.');
  if (minPower > rating) source.report([...path, 'minPower'], 'It is more than the rating.');
  const { efficiency, minSoc, maxSoc } = { ...DEFAULT_STORAGE, ...written };
  if (kind === 'battery' && capacity === 0) source.report(path, 'A battery needs a capacity, like 100 kWh.');
  if (minSoc >= maxSoc) source.report(path, `minSoc (${100 * minSoc} %) must be less than maxSoc (${100 * maxSoc} %).`);
  return {
    kind,
    sign: consumes(kind) ? 1 : -1,
    min,
    max: rating,
    rating: Math.max(rating, -min),
    fallback,
    ...(written.cost ?? { linear: DEFAULT_LINEAR_COST[kind], quadratic: 0 }),
    ramp: written.ramp ?? Number.POSITIVE_INFINITY,
    responseMs: written.responseTime,
    reversionMs: written.reversion ?? DEFAULT_REVERSION_MS,
    maxAgeMs: written.maxAge,
    minPower,
    storage: kind === 'battery' ? { capacity, efficiency, minSoc, maxSoc } : undefined,
  };
}
