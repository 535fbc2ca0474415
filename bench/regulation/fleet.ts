import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const KINDS = [
  ...Array(24).fill('battery'),
  ...Array(15).fill('pv'),
  ...Array(18).fill('charger'),
  ...Array(4).fill('generator'),
  ...Array(8).fill('load'),
] as const;

/**
 * Writes a site of 69 mixed devices, one to an agent, and a scenario in which it follows PJM's RegD signal by 600 kW
 * each way while it loses this share of its frames. Returns the scenario's path.
 */
export function writeRegulationScenario(directory: string, data: string, minutes: number, loss = 0.1): string {
  const deviceOf = (kind: string, i: number): object => {
    const size = 1 + (i % 5) / 4;
    const cost = (linear: number, quadratic: number): object => ({
      cost: { linear: linear + 0.004 * (i % 7), quadratic: quadratic / size },
    });
    const common = { kind, circuit: kind === 'charger' ? 'garage' : 'grid' };
    if (kind === 'battery')
      return { ...common, rating: `${20 * size} kW`, capacity: `${40 * size} kWh`, ...cost(0.18, 0.002) };
    if (kind === 'pv') return { ...common, rating: `${15 * size} kW` };
    if (kind === 'charger') return { ...common, rating: '11 kW', minPower: '4.2 kW', ...cost(-0.5, 0.012) };
    if (kind === 'generator') return { ...common, rating: `${40 * size} kW`, ramp: '5 kW/s', ...cost(0.25, 0.001) };
    return { ...common, rating: `${8 * size} kW`, ...cost(-0.3, 0.008) };
  };
  const agents = KINDS.map((kind, i) => [`board${i}`, { devices: { [`${kind}${i}`]: deviceOf(kind, i) } }]);
  const site = {
    version: 1,
    name: 'regulation',
    circuits: {
      grid: { importLimit: '1200 kW', exportLimit: '1200 kW', meter: { agent: 'board10' } },
      garage: { parent: 'grid', importLimit: '160 kW', meter: { agent: 'board40' } },
    },
    agents: Object.fromEntries(agents),
  };
  const signals = resolve(data, 'signals');
  const sun = (i: number): object => ({
    csv: join(signals, '1-day-1-s-Solar-2.csv'),
    period: '1 s',
    start: `${14_400 + 20 * i} s`,
    scale: '15 kW',
  });
  const scenario = {
    version: 1,
    fleet: 'site.json',
    duration: `${minutes} min`,
    network: { loss },
    inputs: {
      'grid.load': '150 kW',
      'garage.load': '10 kW',
      'grid.target': {
        csv: join(signals, 'pjm_regd_2020-07-22_0000-1200.csv'),
        column: 'regd',
        scale: '-600 kW',
        offset: '150 kW',
      },
      ...Object.fromEntries(KINDS.flatMap((kind, i) => (kind === 'pv' ? [[`pv${i}.available`, sun(i)]] : []))),
    },
    expect: [
      { signal: 'grid.score', min: 0.97 },
      // In its first seconds the site is still finding out how much sun it has.
      { signal: 'grid.precision', min: 0.95, from: '10 s' },
      { signal: 'garage.power', max: '161.6 kW', grace: '3 s' },
    ],
  };
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, 'site.json'), JSON.stringify(site, null, 2));
  writeFileSync(join(directory, 'scenario.json'), JSON.stringify(scenario, null, 2));
  return join(directory, 'scenario.json');
}
