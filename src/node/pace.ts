/** An agent at rest computes at least this often, so that whatever waits for a time is never much later. */
const LONGEST_DOZE = { ms: 250, ticks: 4 } as const;

/** Site control's waits allow for a few solves, so a tick counts for no more than this. */
const LONGEST_TICK_MS = 1000;

/** Site control's clock. A step covers one tick, and those before it that the agent dozed through. */
export class Pace {
  ticks = 1;
  stepMs = -0;
  readonly tickMs: number;
  /** By how much it runs slower than the real one. */
  readonly slowness: number;
  readonly mostTicks: number;

  constructor(tickMs: number) {
    this.stepMs = this.tickMs = Math.min(tickMs, LONGEST_TICK_MS);
    this.slowness = tickMs / this.tickMs;
    this.mostTicks = Math.max(LONGEST_DOZE.ticks, Math.floor(LONGEST_DOZE.ms / tickMs));
  }

  cover(ticks: number): void {
    this.ticks = ticks;
    this.stepMs = ticks * this.tickMs;
  }
}
