// Run it with --expose-gc.
import { Simulation } from '../../src/sim/simulation.ts';
import { solutionOf } from '../../src/sim/solution.ts';
import { modelFrom, relativeError, runUntil, solved } from '../support/fleets.ts';
import { dispatchOf, meritOrder, randomUnits } from '../support/units.ts';

export interface ColdStart {
  readonly steps: number;
  readonly ticks: number;
  readonly maxFrameBytes: number;
  /** Against the merit order. Null unless it ended as optimal. */
  readonly costError: number | null;
  readonly microsecondsPerAgentTick: number;
  readonly bytesPerAgent: number;
}

const { agents, seed, linearShare, method } = JSON.parse(process.argv[2]);

function bytesInUse(): number {
  // Buffers are freed one collection late.
  for (const _ of [1, 2]) globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

// A small fleet would otherwise be charged with the compiler's time.
const warmUp = randomUnits(300, 0, { linearShare });
solved({ ...dispatchOf(warmUp.units, warmUp.demand), solver: { method } });

const { units, demand } = randomUnits(agents, seed, { linearShare });
const before = bytesInUse();
const fleet = modelFrom({ ...dispatchOf(units, demand), solver: { method } });
const simulation = new Simulation(fleet);
const start = performance.now();
runUntil(simulation, () => simulation.finished);
const ms = performance.now() - start;
const bytes = bytesInUse() - before;
const { status, cost, steps, ticks, maxFrameBytes } = solutionOf(fleet, simulation);
const result: ColdStart = {
  steps,
  ticks,
  maxFrameBytes,
  costError: status === 'optimal' ? relativeError(cost, meritOrder(units, demand).cost) : null,
  microsecondsPerAgentTick: (1000 * ms) / (agents * ticks),
  bytesPerAgent: bytes / agents,
};
console.log(JSON.stringify(result));
