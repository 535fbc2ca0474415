import { setImmediate as yieldToEvents } from 'node:timers/promises';

const SLICE_MS = 100;
const STEPS_PER_CLOCK_READING = 8;

/** Steps a simulation to its end, and pauses ten times a second so that the rest of the program can run. */
export async function runInSlices(
  simulation: { readonly finished: boolean },
  step: () => void,
  onPause: () => void,
  signal: AbortSignal | undefined,
): Promise<void> {
  signal?.throwIfAborted();
  for (let steps = 0, sliceEnd = performance.now() + SLICE_MS; !simulation.finished; steps++) {
    step();
    if (steps % STEPS_PER_CLOCK_READING !== 0 || performance.now() < sliceEnd) continue;
    onPause();
    await yieldToEvents();
    signal?.throwIfAborted();
    sliceEnd = performance.now() + SLICE_MS;
  }
}
