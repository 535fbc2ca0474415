import type { Site } from '../model/site/site.ts';
import type { LocalPlant } from './control/local-plant.ts';
import { SiteControl } from './control/site-control.ts';
import { Lease, type LeaseClock } from './mesh/lease.ts';
import type { StandIns } from './mesh/membership/stand-ins.ts';
import type { Role, View } from './mesh/membership/views.ts';
import type { Timing } from './mesh/timing.ts';
import type { ChannelGroup } from './mesh/wire/transceiver.ts';
import { Curves } from './solver/curves/curves.ts';
import { CurvesFirst } from './solver/curves/curves-first.ts';
import { Newton } from './solver/newton/newton.ts';
import type { NewtonSetup } from './solver/newton/setup.ts';
import { Penalty } from './solver/penalty/penalty.ts';
import { SolveRequest } from './solver/solve-request.ts';
import type { ConstraintState, SiteSolver, Solver } from './solver/solver.ts';

export interface SessionSettings {
  readonly timing: Timing;
  readonly leaseClock: LeaseClock;
  /** Differs from that of every other session of this agent. */
  readonly boot: number;
  readonly steps: number | undefined;
  /** The site, this agent's devices and meters, and their current setpoints. */
  readonly plant:
    | { readonly site: Site; readonly localPlant: LocalPlant; readonly setpoints: Float64Array }
    | undefined;
}

/** A site's only agent waits for no frames, so a long tick may hold a whole solve. */
const ROUNDS_ALONE = { msEach: 10, most: 30 } as const;

/** An agent's work in one view: its lease and its solver. A change of view starts a new one. */
export class Session {
  readonly lease: Lease;
  readonly solver: Solver;
  readonly control: SiteControl | undefined;
  readonly wiring: ChannelGroup;
  private readonly isRoot: boolean;
  private readonly roundsPerTick: number;
  private readonly leaseTicks: number;
  /** A row of a site allows for an absent device of unknown power. No other constraint does. */
  private readonly needsStandIns: boolean;

  constructor(
    readonly view: View,
    readonly role: Role,
    readonly standIns: StandIns,
    { timing, leaseClock, boot, steps, plant }: SessionSettings,
  ) {
    this.lease = new Lease(role.rollCall, leaseClock, timing, view.whole, boot);
    const setup = plant &&
      view.site && {
        site: plant.site,
        problem: view.site,
        tree: role.rollCall,
        solver: role.solver as NewtonSetup,
        rollCall: this.lease,
      };
    this.control = setup && new SiteControl(setup, plant.localPlant, standIns, plant.setpoints, boot);
    this.needsStandIns = !view.site || view.site.fleet.constraints.length > view.site.rows.length;
    const request = (): SolveRequest => new SolveRequest(this.control ?? standIns, timing.restTicks, steps);
    const isAlone = view.site !== undefined && view.members.length === 1;
    this.roundsPerTick = isAlone
      ? Math.min(ROUNDS_ALONE.most, Math.ceil((view.site?.fleet.tickMs ?? 0) / ROUNDS_ALONE.msEach))
      : 1;
    this.leaseTicks = timing.leaseTicks;
    this.isRoot = role.rollCall.parent < 0;
    if (role.solver.kind === 'newton') {
      const newton = new Newton(role.solver, request(), boot);
      const curves = role.curves && new Curves(role.curves, request(), boot);
      const solver = curves ? new CurvesFirst(curves, newton, this.isRoot) : newton;
      this.control?.attach(solver);
      this.solver = solver;
    } else this.solver = new Penalty(role.solver, request(), boot);
    this.wiring = {
      channels: [...this.lease.channels, ...this.solver.channels, ...(this.control?.channels ?? [])],
      view: view.id,
      members: view.members,
      boot,
    };
  }

  /** Whether site control has gone without a census for as long as a lease lasts. */
  get isStalled(): boolean {
    return this.control !== undefined && this.control.ticksSinceCensus > this.leaseTicks;
  }

  /** Whether this agent may dispatch. */
  get mayDispatch(): boolean {
    return this.lease.valid && !this.role.relayOnly && !this.isStalled;
  }

  /** Until it must next work, if nothing happens. */
  get spareTicks(): number {
    const { control, lease } = this;
    if (!this.solver.isAtRest || this.view.standIns.length > 0) return 0;
    if (control === undefined) return lease.spareTicks;
    return Math.min(lease.spareTicks, control.spareTicks, this.leaseTicks - control.ticksSinceCensus);
  }

  /** Returns a new dispatch, if there is one. A retired agent still does its part for the others. */
  advance(isRetired: boolean): Float64Array | undefined {
    const { control, solver, standIns } = this;
    this.lease.advance();
    standIns.update(this.lease.valid, this.isRoot);
    control?.prepare();
    // While the root waits, so does everyone.
    const waits = this.isRoot && ((this.needsStandIns && !standIns.known) || control?.ready === false);
    if (!waits) solver.advance();
    for (let round = 1; round < this.roundsPerTick && !waits && solver.outcome === 'solving'; round++) solver.advance();
    if (control === undefined) return !waits && solver.commits && !this.role.relayOnly ? solver.committed : undefined;
    control.advance(solver as SiteSolver, this.mayDispatch && !isRetired, this.roundsPerTick);
    return control.hasOptimum ? control.commands : undefined;
  }

  /** The prices and shortfalls that this agent owns. It allocates. */
  constraints(): ConstraintState[] {
    return (this.control ?? this.solver).constraints();
  }
}
