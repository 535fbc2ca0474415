/** The newest values of a problem's parameters. */
export interface Inputs {
  readonly values: Float64Array;
  /** Changes whenever a value may have. */
  readonly revision: number;
  /** If so, each agent has its own, and reads them when a solve begins. Otherwise the root's come with the orders. */
  readonly local?: boolean;
}

/** What a solver is asked to solve. The root decides when newer parameters take effect. */
export class SolveRequest {
  /** The parameters of the solve under way. */
  readonly inUse: Float64Array;
  private revision = -1;
  private restedTicks = 0;

  constructor(
    readonly latest: Inputs,
    /** The pause between two rounds once a solve has ended. */
    private readonly restTicks: number,
    /** Take exactly this many steps, and then stop. */
    readonly steps: number | undefined,
  ) {
    this.inUse = latest.values.slice();
  }

  get begun(): boolean {
    return this.revision >= 0;
  }

  get outdated(): boolean {
    return this.revision !== this.latest.revision;
  }

  adopt(): void {
    this.inUse.set(this.latest.values);
    this.revision = this.latest.revision;
    this.restedTicks = 0;
  }

  /** Runs at every agent when a solve begins. */
  sample(): void {
    if (this.latest.local) this.inUse.set(this.latest.values);
  }

  /** Counts a tick of rest, and returns whether it is time to repeat the last result. */
  rested(): boolean {
    this.restedTicks = (this.restedTicks + 1) % this.restTicks;
    return this.restedTicks === 0;
  }
}
