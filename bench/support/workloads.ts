import { readScenario } from '../../src/model/scenario/read-scenario.ts';
import { ScenarioRun } from '../../src/sim/scenario/scenario-run.ts';
import { Simulation } from '../../src/sim/simulation.ts';
import { modelFrom } from './fleets.ts';
import { dispatchOf, randomUnits } from './units.ts';

/** A fleet that is kept busy, for as many ticks as are asked of it. */
export interface Workload {
  readonly simulation: Simulation;
  tick(): void;
}

const NONLINEAR = {
  parameters: { demand: 8 },
  agents: {
    a: {
      variables: { p: { min: 0, max: 9 }, q: { start: 5 } },
      cost: 'pwl(p, 0,0, 2,2, 4,12) + sqrt(1 + q^2) + exp((p - q)/9)',
    },
    b: { variables: { r: { start: 1 } }, cost: 'r^3/9 - log(r) + cos(r)/9' },
  },
  constraints: { balance: 'p + q/9 + r == demand', product: 'p*r <= 12' },
};

/** One curve must be thinned, one has a ray, and one depends on the parameter. */
const STEPPED = {
  parameters: { demand: 8 },
  links: 'line',
  agents: {
    a: {
      variables: { p: { min: 0, max: 36 } },
      cost: `pwl(p, ${Array.from({ length: 13 }, (_, k) => [3 * k, k * k])})`,
    },
    b: { variables: { q: { min: 0, max: 9 }, idle: { min: -1, max: 1 } }, cost: 'demand*q/9 + idle^2' },
    c: { variables: { r: { min: -2 } }, cost: 'r^2 + 4*r' },
  },
  constraints: { balance: 'p + 2*q + r == demand' },
};

const SITE = {
  links: 'line',
  circuits: { grid: { meter: { agent: 'gate' }, importLimit: '30 kW' } },
  agents: {
    gate: { devices: { sun: { circuit: 'grid', kind: 'pv', rating: '10 kW' } } },
    shed: { devices: { store: { circuit: 'grid', kind: 'battery', rating: '20 kW', capacity: '1 MWh' } } },
    bay: { devices: { car: { circuit: 'grid', kind: 'charger', rating: '22 kW', minPower: '4.2 kW' } } },
  },
};

const BAY = {
  circuit: 'grid',
  kind: 'charger',
  rating: '16 A',
  minPower: '6 A',
  minOnTime: '2 s',
  minOffTime: '0.1 s',
};
const GARAGE = {
  links: 'line',
  circuits: { grid: { meter: { agent: 'gate' }, currentLimit: '16 A', importPrice: 0.5, exportPrice: 0.08 } },
  agents: {
    gate: {
      devices: {
        sun: { circuit: 'grid', kind: 'pv', rating: '10 kW' },
        store: { circuit: 'grid', kind: 'battery', rating: '3 kW', capacity: '1 MWh', reserve: '60 %' },
        diesel: { ...BAY, kind: 'generator', rating: '3 kW', minPower: '1 kW' },
      },
    },
    bays: { devices: { a: BAY, b: { ...BAY, phases: ['L2', 'L3', 'L1'] }, c: { ...BAY, mode: 'solar' } } },
  },
};

/** The demands are whole, so that handing one over boxes nothing. */
function changing(fleet: object, demands: readonly number[], everyTicks: number): Workload {
  const simulation = new Simulation(modelFrom(fleet), { loss: 0.05 });
  let changes = 0;
  return {
    simulation,
    tick(): void {
      if (simulation.ticks % everyTicks === 0)
        simulation.agents[0]?.parameters.offer(0, ++changes, demands[changes % demands.length]);
      simulation.tick();
    },
  };
}

function dispatch(everyTicks: number): Workload {
  const { units, least, most } = randomUnits(3, 1);
  const demands = [0.3, 0.35, 0.9, 1.5, 0.5].map((share) => Math.round(least + share * (most - least)));
  return changing({ ...dispatchOf(units, most - 1, 'line'), solver: { method: 'newton' } }, demands, everyTicks);
}

/** Such a solve takes too long to repeat thousands of times, so it steps on for ever. */
function endless(method: string, estimator: string): Workload {
  const fleet = modelFrom({ ...NONLINEAR, parameters: { demand: 4 }, solver: { method, estimator, stepSize: 0.001 } });
  const simulation = new Simulation(fleet, { loss: 0.05, steps: 1e9 });
  return { simulation, tick: () => simulation.tick() };
}

/** Each input is a function of the second. */
async function scenario(site: object, inputs: Record<string, (second: number) => number>): Promise<Workload> {
  const hours = 3;
  const written = {
    version: 1,
    fleet: 'site',
    duration: `${hours} h`,
    network: { loss: 0.05, delay: '20 ms', jitter: '10 ms', duplicate: 0.02, corrupt: 0.01 },
    plant: { meterNoise: '1 %', devices: site === GARAGE ? { b: { deviceCurrents: false } } : {} },
    inputs: Object.fromEntries(Object.keys(inputs).map((name) => [name, { csv: name, period: '1 s' }])),
  };
  const files = {
    fleet: async () => modelFrom(site),
    text: async (file: string) => ({
      file,
      text: Array.from({ length: 3600 * hours }, (_, second) => inputs[file](second)).join('\n'),
    }),
  };
  const run = new ScenarioRun(await readScenario(JSON.stringify(written), 'scenario', files), 1);
  return { simulation: run.simulation, tick: () => run.step() };
}

const clouds = (second: number): number => (second % 13 < 9 ? 7 : 2.5);

/** The target changes every second, and is at times out of reach. */
function following(): Promise<Workload> {
  return scenario(SITE, { 'sun.available': clouds, 'grid.target': (second) => [5.5, 12, 8.25, -45, 16][second % 5] });
}

/** Cars come, change their mode and take turns. The import price swings about the export price and the diesel's cost. */
function garage(): Promise<Workload> {
  return scenario(GARAGE, {
    'sun.available': clouds,
    'grid.load.L1': (second) => (second % 31 < 18 ? 0.5 : 8),
    'grid.importPrice': (second) => (second % 70 < 35 ? 0.5 : 0.05) + (second % 2) / 1000,
    'a.available': (second) => (second % 29 < 27 ? 11 : 0),
    'a.carPhases': (second) => 1 + (Math.floor((second + 1) / 29) % 3),
    'a.mode': (second) => [0, 2, 0, 3][Math.floor(second / 11) % 4],
    'b.carPhases': () => 1,
  });
}

/** Shows that the measure can see a little. */
function leak(): Workload {
  const { simulation, tick } = dispatch(1e9);
  const box: unknown[] = [null];
  return {
    simulation,
    tick(): void {
      if (simulation.ticks % 100 === 0) box[0] = simulation.ticks + 0.5;
      tick();
    },
  };
}

export const LEAK = 'one boxed number in 100 ticks';

export const WORKLOADS: Readonly<Record<string, () => Workload | Promise<Workload>>> = {
  'curves, dispatch': () => changing(STEPPED, [7, 31, 90, 16, -20], 15),
  'newton, dispatch': () => dispatch(40),
  'newton, nonlinear': () => changing(NONLINEAR, [3, 4, 5], 60),
  'gradient, sweep': () => endless('gradient', 'sweep'),
  'gradient, consensus': () => endless('gradient', 'consensus'),
  'nesterov, sweep': () => endless('nesterov', 'sweep'),
  'nesterov, consensus': () => endless('nesterov', 'consensus'),
  'a site in the scenario runner, on a bad network': following,
  'a garage in the scenario runner, on a bad network': garage,
  [LEAK]: leak,
};
