import type { Channel } from '../../mesh/wire/channel.ts';
import type { Newton } from '../newton/newton.ts';
import type { ConstraintState, Outcome, Progress, SiteSolver } from '../solver.ts';
import type { Curves } from './curves.ts';

/**
 * The curve sweep, with `newton` standing by. Only an agent itself knows whether its cost suits the sweep, and a
 * parameter may change that. Once the root has handed over, `newton` stays for as long as the group does.
 */
export class CurvesFirst implements SiteSolver {
  readonly channels: readonly Channel[];
  commits = false;
  private active: Curves | Newton;

  constructor(
    private readonly curves: Curves,
    private readonly newton: Newton,
    private readonly isRoot: boolean,
  ) {
    this.active = curves;
    this.channels = [...curves.channels, ...newton.channels];
  }

  get outcome(): Outcome {
    return this.active.outcome;
  }

  get isAtRest(): boolean {
    return this.active.isAtRest;
  }

  get parameters(): Float64Array {
    return this.active.parameters;
  }

  get committed(): Float64Array {
    return this.active.committed;
  }

  get committedPrices(): Float64Array {
    return this.active.committedPrices;
  }

  get committedShortfalls(): Float64Array {
    return this.active.committedShortfalls;
  }

  advance(): void {
    const { curves, newton, active } = this;
    curves.advance();
    // The others make its first report unasked, so that handing over loses no time.
    if (curves.hasHandedOver || !this.isRoot) newton.advance();
    this.active = curves.hasHandedOver ? newton : curves;
    // Under loss, its result may have overtaken the order to use it.
    const isLate = this.active !== active && (this.outcome === 'optimal' || this.outcome === 'infeasible');
    this.commits = this.active.commits || isLate;
  }

  progress(): Progress {
    return this.active.progress();
  }

  constraints(): ConstraintState[] {
    return this.active.constraints();
  }

  ownedRowOf(): number {
    return 0;
  }
}
