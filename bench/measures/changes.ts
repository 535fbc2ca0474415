import { Random } from '../../src/sim/random.ts';
import { Simulation } from '../../src/sim/simulation.ts';
import { atMost, type Findings, median, quantile } from '../support/findings.ts';
import { modelFrom, runUntil } from '../support/fleets.ts';
import { dispatchOf, randomUnits, sum } from '../support/units.ts';

const AGENTS = 176;
const FLEETS = 5;
const CHANGES = 10;

/** For each change, the ticks from when one agent hears of it until the setpoints of all meet the new demand. */
export function ticksToFollow(seed: number, linearShare: number): number[] {
  const { units, least, most } = randomUnits(AGENTS, seed, { linearShare });
  const random = new Random(seed);
  let demand = least + (most - least) * (0.3 + 0.3 * random.next());
  const simulation = new Simulation(modelFrom(dispatchOf(units, demand)));
  const isMet = (): boolean => Math.abs(sum(simulation.setpoints.map(([x]) => x)) - demand) <= 1e-8 * demand;
  return Array.from({ length: CHANGES }, (_, change) => {
    runUntil(simulation, () => simulation.finished);
    demand *= random.next() < 0.5 ? 0.95 : 1.05;
    simulation.agents[random.below(AGENTS)]?.parameters.offer(0, change + 1, demand);
    const start = simulation.ticks;
    runUntil(simulation, isMet);
    return simulation.ticks - start;
  });
}

export function measureChanges(): Findings {
  const rows = [0, 0.5, 1].map((linearShare) => {
    const ticks = Array.from({ length: FLEETS }, (_, k) => ticksToFollow(k + 1, linearShare)).flat();
    return {
      'linear costs, %': 100 * linearShare,
      changes: ticks.length,
      median: median(ticks),
      p90: quantile(ticks, 0.9),
      worst: quantile(ticks, 1),
    };
  });
  return {
    tables: [{ title: `Ticks to commit a feasible dispatch after a 5% change of demand, ${AGENTS} agents`, rows }],
    targets: [
      atMost('A 5% change of demand, whatever the costs: median ticks', Math.max(...rows.map((row) => row.median)), 15),
    ],
  };
}
