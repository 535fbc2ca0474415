import { readDriver } from '../driver/read-driver.ts';
import { readSettingTopics } from '../driver/setting-topics.ts';
import type { Parameter } from '../fleet/fleet.ts';
import type { FleetFile } from '../fleet/schema.ts';
import { suggest } from '../suggest.ts';
import type { Path, YamlSource } from '../yaml-source.ts';
import { NONE, SETTINGS } from './circuit-settings.ts';
import { MODES } from './kinds.ts';
import { readDevice } from './read-device.ts';
import { type SiteFile, siteSchema, type WrittenDevice } from './schema.ts';
import type { Circuit, Device, Site } from './site.ts';
import { PHASES, type Supply } from './supply.ts';

const DEFAULT_SUPPLY: Supply = { voltage: 230, phases: [0, 1, 2] };

export interface ReadSite {
  /** Each device is a variable here. */
  readonly content: FleetFile;
  readonly site: Site;
  /** The parameters that come before the file's own, and those that come after them: the fuses, and then the devices'. */
  readonly settings: Parameter[];
  readonly lastSettings: Parameter[];
}

export function readSite(source: YamlSource): ReadSite {
  const { circuits: written, agents, costScale, ...rest } = source.read(siteSchema);
  const circuitEntries = source.inOrder(['circuits'], written);
  const agentEntries = source.inOrder(['agents'], agents);
  const names = circuitEntries.map(([name]) => name);
  const ids = agentEntries.map(([id]) => id);
  const indexIn = (list: readonly string[], kind: string, path: Path, name: string): number => {
    if (!list.includes(name)) source.reportAlone(path, `"${name}" is no ${kind}. ${suggest(name, list)}`);
    return list.indexOf(name);
  };
  const settings = circuitEntries.flatMap(([name, circuit]) => settingsOf(name, circuit));
  const lastSettings: Parameter[] = [];
  const add = (owner: string, setting: NonNullable<Parameter['setting']>, value: number): number =>
    settings.length +
    Object.keys(rest.parameters).length +
    lastSettings.push({ name: `${owner}.${setting}`, setting, value }) -
    1;

  const parents = circuitEntries.map(([name, { parent }]) =>
    parent === undefined ? -1 : indexIn(names, 'circuit', ['circuits', name, 'parent'], parent),
  );
  const circuits = circuitEntries.map(([name, circuit], index): Circuit => {
    const { meter, currentLimit } = circuit;
    const path = [index];
    for (let above = parents[index]; above >= 0 && !path.includes(above); above = parents[above]) path.push(above);
    if (parents[path[path.length - 1]] === index)
      source.report(['circuits', name, 'parent'], 'The circuits must form a tree, but this one is above itself.');
    const [own, ...upwards] = path.map((one) => circuitEntries[one][1]);
    const inherited = upwards.reduceRight(supplyOf, DEFAULT_SUPPLY);
    const supply = supplyOf(inherited, own);
    checkPhases(source, ['circuits', name], supply, inherited, own.parent);
    // A fused circuit without a meter goes by the nearest meters below it.
    const servesFuse = upwards.find((one) => one.meter || one.currentLimit !== undefined);
    const hasPhaseRows = currentLimit !== undefined || Boolean(meter && servesFuse && !servesFuse.meter);
    const agentAt = (at: Path, id: string): number => indexIn(ids, 'agent', at, id);
    const meterPath = ['circuits', name, 'meter'];
    return {
      name,
      path,
      ...supply,
      fuse: currentLimit === undefined ? undefined : add(name, 'currentLimit', currentLimit),
      hasPhaseRows,
      meter: meter && {
        readers: meter.agent.map((id) => agentAt([...meterPath, 'agent'], id)),
        maxAgeMs: meter.maxAge,
        delayMs: meter.delay,
        driver:
          meter.driver &&
          readDriver(source, [...meterPath, 'driver'], meter.driver, {
            maxAgeMs: meter.maxAge,
            supply,
            isFused: hasPhaseRows,
          }),
      },
      topics: readSettingTopics(source, ['circuits', name], circuit, agentAt),
      line: source.lineOf(['circuits', name]),
    };
  });

  const settingOf = (name: string, { kind, mode = 'auto', reserve = 0 }: WrittenDevice): number | undefined => {
    if (kind === 'charger') return add(name, 'mode', MODES.indexOf(mode));
    return kind === 'battery' ? add(name, 'reserve', Number((100 * reserve).toPrecision(12))) : undefined;
  };
  const taken = new Set([...names, ...Object.keys(rest.parameters)]);
  const devices = agentEntries.flatMap(([id, own], agent) =>
    Object.entries(own.devices).map(([name, device]): Device => {
      const path = ['agents', id, 'devices', name];
      if (taken.has(name))
        source.reportAlone(path, `"${name}" is already a device, a circuit or a parameter. Names must be unique.`);
      taken.add(name);
      const circuit = indexIn(names, 'circuit', [...path, 'circuit'], device.circuit);
      const offered = circuits[circuit] ?? DEFAULT_SUPPLY;
      const supply = supplyOf(offered, device);
      checkPhases(source, path, supply, offered, device.circuit);
      const checked = readDevice(source, path, device, supply);
      const isFused = circuits[circuit]?.path.some((one) => circuits[one].fuse !== undefined) === true;
      const statesReversion = device.reversion !== undefined;
      const amounts = [device.rating, device.minPower, device.fallback, device.chargeRating];
      const statesWiring = device.phases !== undefined || amounts.some((amount) => amount && 'amperes' in amount);
      const driven = { device: checked, maxAgeMs: device.maxAge, statesReversion, statesWiring, supply, isFused };
      const driver = device.driver && readDriver(source, [...path, 'driver'], device.driver, driven);
      return { name, agent, circuit, ...checked, isFused, setting: settingOf(name, device), driver };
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
    settings,
    lastSettings,
  };
}

function supplyOf(above: Supply, own: { readonly voltage?: number; readonly phases?: readonly number[] }): Supply {
  return { voltage: own.voltage ?? above.voltage, phases: own.phases ?? above.phases };
}

function checkPhases(source: YamlSource, path: Path, own: Supply, offered: Supply, circuit: string | undefined): void {
  const missing = own.phases.find((phase) => !offered.phases.includes(phase));
  if (missing === undefined) return;
  const has = offered.phases.map((phase) => PHASES[phase]).join(' and ');
  source.report([...path, 'phases'], `"${circuit}" has no ${PHASES[missing]}, only ${has}.`);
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
  return SETTINGS.map((setting) => ({ name: `${name}.${setting}`, setting, value: circuit[setting] ?? NONE }));
}
