// Run it with --single-threaded, so that no compiler thread shares the heap.
import { median } from '../support/findings.ts';
import { countAllocation } from '../support/heap.ts';
import { WORKLOADS } from '../support/workloads.ts';

export interface Allocation {
  /** The median of five windows. */
  readonly bytes: number;
  /** The solver's, in those five. */
  readonly steps: number;
}

const WINDOW_TICKS = 20_000;
const MOST_WARM_UP_WINDOWS = 40;
const { workload } = JSON.parse(process.argv[2]);
const { simulation, tick } = await WORKLOADS[workload]();

function bytesDuring(ticks: number): number {
  const bytes = countAllocation();
  for (let i = 0; i < ticks; i++) tick();
  return bytes();
}

// Entering the loop can cost a few bytes, however long it then runs.
const bytesPerWindow = (): number => bytesDuring(WINDOW_TICKS + 1) - bytesDuring(1);
// Code allocates until V8 optimises it, and a function that runs once per solve needs thousands of solves for that.
for (let window = 0, clean = 0; window < MOST_WARM_UP_WINDOWS && clean < 2; window++)
  clean = bytesPerWindow() === 0 ? clean + 1 : 0;
const stepsBefore = simulation.steps;
const bytes = median(Array.from({ length: 5 }, bytesPerWindow));
console.log(JSON.stringify({ bytes, steps: simulation.steps - stepsBefore } satisfies Allocation));
