import type { Agent } from '../../src/node/agent.ts';
import { Simulation } from '../../src/sim/simulation.ts';
import { median, quantile } from '../support/findings.ts';
import { modelFrom } from '../support/fleets.ts';
import { dispatchOf, randomUnits } from '../support/units.ts';

export interface TickTimes {
  readonly median: number;
  readonly p99: number;
  readonly framesSent: number;
}

const WARM_UP_TICKS = 50_000;
const SAMPLES = 50_000;

// The hub of a star is its root, and all four of its links are the tree's. No such agent has more to do.
const { units, least, most } = randomUnits(5, 1);
const links = [2, 3, 4, 5].map((leaf) => ['a1', `a${leaf}`]);
const simulation = new Simulation(
  modelFrom({ ...dispatchOf(units, (least + most) / 2, links), solver: { method: 'newton' } }),
);
const [hub, ...leaves] = simulation.agents as Agent[];
const { network } = simulation;

const microseconds: number[] = [];
const frames: number[] = [];
for (let tick = 0, changes = 0; microseconds.length < SAMPLES; tick++) {
  if (simulation.finished) hub.parameters.offer(0, ++changes, least + (most - least) * (0.2 + 0.1 * (changes % 7)));
  const [steps, sent] = [hub.solver.progress().steps, network.frames];
  const start = performance.now();
  hub.tick();
  const ms = performance.now() - start;
  // Ticks that only wait would flatter the median, so just those count that take a Newton step.
  if (tick > WARM_UP_TICKS && hub.solver.progress().steps > steps) {
    microseconds.push(1000 * ms);
    frames.push(network.frames - sent);
  }
  for (const leaf of leaves) leaf.tick();
  network.advance();
}
const result: TickTimes = {
  median: median(microseconds),
  p99: quantile(microseconds, 0.99),
  framesSent: median(frames),
};
console.log(JSON.stringify(result));
