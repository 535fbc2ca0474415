/** An agent at rest computes at least this often, so that whatever waits for a time is never much later. */
const LONGEST_DOZE = { ms: 250, ticks: 4 } as const;

/** The time that a step covers: one tick, and those before it that the agent dozed through. */
export class Pace {
  ticks = 1;
  stepMs = -0;
  readonly mostTicks: number;

  constructor(readonly tickMs: number) {
    this.stepMs = tickMs;
    this.mostTicks = Math.max(LONGEST_DOZE.ticks, Math.floor(LONGEST_DOZE.ms / tickMs));
  }

  cover(ticks: number): void {
    this.ticks = ticks;
    this.stepMs = ticks * this.tickMs;
  }
}
