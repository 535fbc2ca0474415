import { setImmediate as yieldToEvents } from 'node:timers/promises';

const SLICE_MS = 100;
/** Reading the clock costs as much as a small site's step, and a large fleet's step takes a whole slice. */
const READINGS_PER_SLICE = 20;
const MOST_STEPS_PER_READING = 256;

/** Steps a simulation to its end, and pauses ten times a second so that the rest of the program can run. */
export async function runInSlices(
  simulation: { readonly finished: boolean },
  step: () => void,
  onPause: () => void,
  signal: AbortSignal | undefined,
): Promise<void> {
  signal?.throwIfAborted();
  for (let steps = 1, sliceEnd = performance.now() + SLICE_MS; !simulation.finished; ) {
    const start = performance.now();
    for (let k = 0; k < steps && !simulation.finished; k++) step();
    const now = performance.now();
    steps =
      now - start < SLICE_MS / READINGS_PER_SLICE ? Math.min(MOST_STEPS_PER_READING, 2 * steps) : 1 + (steps >> 2);
    if (now < sliceEnd) continue;
    onPause();
    await yieldToEvents();
    signal?.throwIfAborted();
    sliceEnd = performance.now() + SLICE_MS;
  }
}
