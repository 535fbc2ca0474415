// The solar home control bench of Pierre Haessig: one Ausgrid home, run for self-consumption.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { runScenario } from '../../src/index.ts';

/** The bench starts on 2011-11-29, and its data on 2011-07-01. */
const FIRST_DAY = 151;
/** A scenario lasts at most eight days. */
const DAYS_PER_RUN = 6;
const ROWS_PER_HOUR = 36_000;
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

/** The bill per day. Each run starts with the charge that the last one left. */
export async function billOfHome(directory: string, { data, days, boards }: HomeSettings): Promise<number> {
  const homes = resolve(data, 'homes');
  const csv = join(homes, readdirSync(homes).find((name) => name.startsWith('ausgrid')) ?? '');
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, 'site.json'), JSON.stringify(siteOf(boards)));
  let [bill, soc] = [0, 50];
  for (let day = 0; day < days; day += DAYS_PER_RUN) {
    const hours = 24 * Math.min(DAYS_PER_RUN, days - day);
    const series = { csv, period: '30 min', start: `${24 * (FIRST_DAY + day)} h` };
    const inputs = {
      'grid.load': { ...series, column: 'load_kw' },
      'solar.available': { ...series, column: 'pv_kw_1.04kwp', scale: 4 / 1.04 },
      'store.soc': `${soc.toFixed(6)} %`,
    };
    const scenario = { version: 1, fleet: 'site.json', duration: `${hours} h`, inputs };
    writeFileSync(join(directory, 'scenario.json'), JSON.stringify(scenario));
    const { trace } = await runScenario(join(directory, 'scenario.json'));
    const imports = trace['grid.power'];
    for (let row = 0; row < hours * ROWS_PER_HOUR; row++) {
      const price = (row / ROWS_PER_HOUR) % 24 < PRICE.morningHour ? PRICE.night : PRICE.day;
      bill += (price * Math.max(0, imports[row])) / ROWS_PER_HOUR;
    }
    soc = trace['store.soc'][hours * ROWS_PER_HOUR];
  }
  return bill / days;
}
