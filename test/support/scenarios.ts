import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { runScenario } from '../../src/index.ts';
import { scratch, wattmesh } from './processes.ts';

export const DEPOT = resolve('firmware-config/depot.yaml');
export const DEPOT_INPUTS = { 'grid.load': '60 kW', 'garage.load': '5 kW', 'solar.available': '100 kW' };

/** A site with a metered circuit `grid`, and one agent for each device. */
export function siteOf(devices, grid = {}, circuits = {}) {
  const agents = Object.entries(devices).map(([name, device]) => [
    `${name}_board`,
    { devices: { [name]: { circuit: 'grid', ...device } } },
  ]);
  return {
    version: 1,
    circuits: { grid: { meter: { agent: 'gate' }, ...grid }, ...circuits },
    agents: { gate: {}, ...Object.fromEntries(agents) },
  };
}

export const battery = (kW, more) => ({ kind: 'battery', rating: `${kW} kW`, capacity: `${2 * kW} kWh`, ...more });
export const charger = (more) => ({ kind: 'charger', rating: '22 kW', minPower: '4.2 kW', ...more });

/** Writes a scenario for a site, which is a path or its content, beside any other files. */
export function scenarioFile(site, scenario, files = {}) {
  const directory = scratch();
  const fleet = typeof site === 'string' ? site : 'site.json';
  const all = {
    'site.json': JSON.stringify(site, null, 1),
    'scenario.json': JSON.stringify({ version: 1, fleet, ...scenario }, null, 1),
    ...files,
  };
  for (const [name, content] of Object.entries(all)) writeFileSync(join(directory, name), content);
  return join(directory, 'scenario.json');
}

export async function play(site, scenario, files) {
  const result = await runScenario(scenarioFile(site, scenario, files));
  /** A signal from one second up to another. */
  const during = (signal, from = 0, to = Number.POSITIVE_INFINITY) =>
    Array.from(result.trace[signal]).slice(10 * from, 10 * to);
  const at = (signal, second) => result.trace[signal][Math.round(10 * second)];
  const furthest = (signal, from, to, value) =>
    during(signal, from, to).reduce((most, one) => Math.max(most, Math.abs(one - value)), 0);
  const peak = (signal, from, to, sign = 1) =>
    during(signal, from, to).reduce((most, one) => Math.max(most, sign * one), Number.NEGATIVE_INFINITY);
  return { ...result, during, at, furthest, peak };
}

export const setAt = (second, set) => ({ at: `${second} s`, set });

/** The expectations of a scenario file that fail with this seed. */
export async function failuresOf(path, seed) {
  const { expectations } = await runScenario(path, { seed });
  return expectations.filter(({ passed }) => !passed);
}

/** Runs `wattmesh sim`, and returns all that it writes. */
export async function outputsOf(file, ...flags) {
  const directory = scratch();
  const names = ['trace', 'report', 'junit'];
  const run = await wattmesh('sim', file, ...names.flatMap((name) => [`--${name}`, join(directory, name)]), ...flags);
  return { ...run, ...Object.fromEntries(names.map((name) => [name, readFileSync(join(directory, name), 'utf8')])) };
}

/** A site with a metered circuit `grid`, and all of its devices on one agent. */
export function oneBoard(devices, grid = {}, circuits = {}) {
  const own = Object.entries(devices).map(([name, device]) => [name, { circuit: 'grid', ...device }]);
  return {
    version: 1,
    tick: '100 ms',
    circuits: { grid: { meter: { agent: 'box' }, ...grid }, ...circuits },
    agents: { box: { devices: Object.fromEntries(own) } },
  };
}

export const wallbox = (more) => ({ kind: 'charger', rating: '16 A', minPower: '6 A', ...more });

/** The spells, as [from, to] in seconds, in which a column of a trace is above a value. */
export function spellsOf(column, above = 0) {
  const spells = [];
  for (let row = 0; row < column.length; row++) {
    if (!(column[row] > above)) continue;
    if (!(column[row - 1] > above)) spells.push([row / 10]);
    spells.at(-1)[1] = (row + 1) / 10;
  }
  return spells;
}
