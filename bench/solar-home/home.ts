// The solar home control bench of Pierre Haessig: one Ausgrid home, run for self-consumption.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { runScenario } from '../../src/index.ts';

/** The bench starts on 2011-11-29, and its data on 2011-07-01. */
const FIRST_DAY = 151;
/** An import within so short a row is hardly ever netted against an export. */
const TRACE = { period: '1 s', rowsPerHour: 3600 } as const;
const PRICE = { night: 0.1, day: 0.2, morningHour: 6 } as const;

export interface HomeSettings {
  readonly data: string;
  readonly days: number;
  /** 1, or 3 with the meter, the PV and the battery on a board each. */
  readonly boards: number;
}

function siteOf(boards: number): object {
  const solar = { kind: 'pv', circuit: 'grid', rating: '4 kW' };
  const storage = { capacity: '8 kWh', efficiency: '100 %', minSoc: '0 %', maxSoc: '100 %' };
  const store = { kind: 'battery', circuit: 'grid', rating: '5 kW', ...storage, cost: { linear: 0.05 } };
  return {
    version: 1,
    tick: '1 s',
    circuits: { grid: { importLimit: '3 kW', exportLimit: '0 kW', importPrice: PRICE.day, meter: { agent: 'house' } } },
    agents:
      boards === 1
        ? { house: { devices: { solar, store } } }
        : { house: {}, roof: { devices: { solar } }, cellar: { devices: { store } } },
  };
}

/** Writes the site and a scenario with these further keys, and returns the scenario's path. */
export function writeHome(directory: string, { data, days, boards }: HomeSettings, more: object): string {
  const homes = resolve(data, 'homes');
  const csv = join(homes, readdirSync(homes).find((name) => name.startsWith('ausgrid')) ?? '');
  const series = { csv, period: '30 min', start: `${24 * FIRST_DAY} h` };
  const inputs = {
    'grid.load': { ...series, column: 'load_kw' },
    'solar.available': { ...series, column: 'pv_kw_1.04kwp', scale: 4 / 1.04 },
  };
  const scenario = { version: 1, fleet: 'site.json', duration: `${24 * days} h`, inputs, ...more };
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, 'site.json'), JSON.stringify(siteOf(boards)));
  writeFileSync(join(directory, 'scenario.json'), JSON.stringify(scenario));
  return join(directory, 'scenario.json');
}

/** The bill per day. */
export async function billOfHome(directory: string, home: HomeSettings): Promise<number> {
  const { trace } = await runScenario(writeHome(directory, home, { tracePeriod: TRACE.period }));
  const imports = trace['grid.power'];
  let bill = 0;
  for (let row = 0; row < 24 * home.days * TRACE.rowsPerHour; row++) {
    const price = (row / TRACE.rowsPerHour) % 24 < PRICE.morningHour ? PRICE.night : PRICE.day;
    bill += (price * Math.max(0, imports[row])) / TRACE.rowsPerHour;
  }
  return bill / home.days;
}
