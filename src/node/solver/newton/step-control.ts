import type { SolveRequest } from '../solve-request.ts';
import { Stop } from '../solver.ts';
import { pickPriceFactor } from './price-range.ts';
import { Command, Fault, Flag, Order, Report } from './protocol.ts';

// Gaps are relative to the cost's magnitude, sum |x f'|.
const OPTIMAL_GAP = 1e-9;
const OWN_GAP = 1e-6;
const MOST_POLISHES = 10;
const COMMIT_GAP = 1e-3;
/** Best responses begin below this gap. Among few units they can leave none to take up the slack, so they wait. */
const RESPONSE_GAP = { most: 0.25, perBound: 0.0025 } as const;
/**
 * A warm start begins from the last point with this much complementarity. The optimum is too near its bounds.
 * Among few units a change seldom takes one off its bound, so they need less, unless they are a site's,
 * whose ranges leap.
 */
const CHECKPOINT_ROOM = { most: 5e-3, perBound: 2.5e-5 } as const;
/** Where the cost's magnitude is near zero, this share of the problem's size stands in for it. */
const LEAST_MAGNITUDE = 1e-6;

/** The first target, as a share of the problem's size per bound. */
const FIRST_TARGET = 0.4;
// The target shrinks by a factor from this range, and near the optimum by as little as the last.
const SHRINK = { infeasible: 0.9, slowest: 0.5, lineSearch: 0.05, fullStep: 0.02, final: 1e-3 } as const;
/** A full step leaves at most this share of a distance or multiplier that it would have used up. */
const FULL_STEP_MARGIN = 0.05;

/** Missing a constraint by its own scale costs this many times the problem's size. */
const PENALTY = 1e6;
/** As shares of the penalty: the slacks' cost that calls for an elastic restart, and that restart's first target. */
const COSTLY_SLACKS = 1e-4;
const ELASTIC_TARGET = 0.01;
const PENALTY_RAISE = 1e3;
const MOST_RAISES = 3;
/** If the constraints could still gain this share of the penalty paid, it is too low to prove infeasibility. */
const FEASIBILITY_GAIN_SHARE = 1e-3;

/** After the exact curvature fails, this many steps do without it. */
const CONVEX_STEPS = 2;
const NO_MORE = -1;
const MOST_IDLE_FULL_STEPS = 12;
const MOST_STEPS = 500;
const SUFFICIENT_DECREASE = 1e-4;
const MERIT_NOISE = 1e-13;
const MOST_BACKTRACKS = 25;

/**
 * The root's part of the Newton method: it reads each round's report and writes the next order.
 *
 * It first takes full steps, at one sweep each. If that stops gaining, it starts again with one step
 * length for all, with a line search on the barrier function plus weighted residuals.
 */
export class StepControl {
  /** Steps since the start of the agent. */
  steps = 0;
  private stepsOfAttempt = 0;
  private lineSearch = false;
  /** Whether the slacks have come to cost much. A line search from tiny ones would then jam against their bounds. */
  private slacksAreCostly = false;
  private warm = false;
  private hasCheckpoint = false;
  private committed = false;
  private bounds = 1;
  /** Steps until the exact curvature is tried again. */
  private convexSteps = 0;
  private polishes = 0;
  private raises = 0;
  private mayRaise = true;
  private responses = 0;
  private backtracks = 0;
  private stepsSinceGain = 0;
  private costMagnitude = -0;
  private gap = -0;
  private lastGap = -0;
  private leastError = -0;
  private lastError = -0;
  private lastLength = -0;
  private merit = -0;
  private slope = -0;

  constructor(
    private readonly request: SolveRequest,
    private readonly order: Float64Array,
    private readonly report: Float64Array,
  ) {}

  decide(): boolean {
    const command = this.order[Order.command];
    if (this.report[Report.fault] === Fault.lost) this.begin(false);
    else if (command >= Command.optimal) return this.rest();
    else if (command === Command.measure) this.afterMeasuring();
    else if (command === Command.findDirection) this.afterDirection();
    else if (command === Command.step && this.mustBacktrack()) this.backtrack();
    else this.afterMove();
    return true;
  }

  private rest(): boolean {
    if (!this.request.outdated) return false;
    this.begin(this.hasCheckpoint);
    return true;
  }

  /** Begins a solve with the newest parameters. */
  private begin(warm: boolean): void {
    this.request.adopt();
    this.committed = this.slacksAreCostly = false;
    this.raises = 0;
    this.mayRaise = true;
    this.polishes = 0;
    this.attempt(warm, false);
  }

  private attempt(warm: boolean, lineSearch: boolean): void {
    this.warm = warm;
    this.lineSearch = lineSearch;
    this.hasCheckpoint = warm;
    this.stepsOfAttempt = 0;
    this.responses = 0;
    this.stepsSinceGain = 0;
    this.leastError = Number.POSITIVE_INFINITY;
    this.lastError = Number.POSITIVE_INFINITY;
    // The first step from a checkpoint only follows the new parameters, and becomes the next checkpoint.
    this.lastLength = warm ? 0 : 1;
    this.convexSteps = 0;
    this.issue(warm ? Command.resume : Command.measure, 0);
  }

  private afterMeasuring(): void {
    const { order, report } = this;
    // The first measurement needs no order, so it ran on the fleet file's parameters.
    const first = !this.request.begun;
    if (first) this.begin(false);
    if (report[Report.fault] !== Fault.none) {
      if (!first) this.stop(Stop.undefined);
      return;
    }
    const size = report[Report.size] > 0 ? report[Report.size] : 1;
    this.bounds = Math.max(1, report[Report.bounds] | 0);
    const elastic = this.lineSearch && this.slacksAreCostly;
    order[Order.penalty] = PENALTY * size * PENALTY_RAISE ** this.raises;
    order[Order.target] = elastic ? ELASTIC_TARGET * order[Order.penalty] : (FIRST_TARGET * size) / this.bounds;
    this.issue(Command.start, elastic ? Flag.elastic : 0);
  }

  private afterMove(): void {
    const { order, report } = this;
    if (report[Report.fault] !== Fault.none) {
      this.giveUp();
      return;
    }
    if (order[Order.command] === Command.fullStep) this.lastLength = 1 - report[Report.primalCut];
    if (report[Report.penalty] > COSTLY_SLACKS * order[Order.penalty]) this.slacksAreCostly = true;
    const size = report[Report.size] > 0 ? report[Report.size] : order[Order.penalty] / PENALTY;
    this.costMagnitude = report[Report.costMagnitude] + LEAST_MAGNITUDE * size;
    this.gap = report[Report.gap] / this.costMagnitude;
    const feasible = report[Report.violation] <= 1 && report[Report.residual] <= 1;
    // A small unit's error is lost in the fleet's gap, so a few more steps may be taken for its sake.
    const nearly = this.gap <= OPTIMAL_GAP && report[Report.residual] <= 1;
    const converged = nearly && (report[Report.ownGap] <= OWN_GAP || this.polishes >= MOST_POLISHES);
    if (nearly && !converged) this.polishes++;
    const { steps } = this.request;
    if (steps === undefined ? converged : this.steps >= steps) {
      if (converged) this.finish(feasible);
      else this.stop(Stop.steps);
    } else if (this.committed && this.request.outdated) this.begin(this.hasCheckpoint);
    else if (report[Report.inertia] !== 0) this.convexify();
    else if (!nearly && this.stalled()) this.giveUp();
    else {
      const commit = feasible && this.gap <= COMMIT_GAP;
      const { most, perBound } = CHECKPOINT_ROOM;
      const room = this.request.latest.local ? most : Math.min(most, perBound * this.bounds);
      const checkpoint = report[Report.complementarity] >= room * this.costMagnitude || !this.hasCheckpoint;
      this.committed ||= commit;
      this.hasCheckpoint = true;
      this.pickTarget(nearly && !converged);
      this.issue(
        this.lineSearch ? Command.findDirection : Command.fullStep,
        (commit ? Flag.commit : 0) | (checkpoint ? Flag.checkpoint : 0) | (this.mayRespond() ? Flag.respond : 0),
      );
      if (!this.lineSearch) this.countStep();
    }
  }

  /** The further the last step got, the faster the target falls. */
  private pickTarget(polishing: boolean): void {
    const { order, report, bounds } = this;
    const cut = 1 - this.lastLength;
    // Clipped steps that leave the rows unmet need the room that the target gives them.
    const slowest = report[Report.residual] > 1 && !this.lineSearch ? SHRINK.infeasible : SHRINK.slowest;
    const fastest = Math.min(
      this.lineSearch ? SHRINK.lineSearch : SHRINK.fullStep,
      (this.responses > 0 ? 1 : 5) * this.gap,
    );
    const shrink = Math.min(slowest, Math.max(SHRINK.final, fastest, cut * cut));
    // While the gap is wide, the target waits for it, or the point would jam against its bounds.
    const lag = Math.min(report[Report.gap] / 10, (order[Order.target] * bounds) / shrink);
    const spread = Math.max(report[Report.complementarity], lag);
    const floor = Math.min(0.1 * OPTIMAL_GAP * this.costMagnitude, order[Order.target] * bounds);
    order[Order.target] = Math.max(shrink * spread, polishing ? SHRINK.final * floor : floor) / bounds;
    order[Order.argument] = Math.min(FULL_STEP_MARGIN, shrink / 2);
  }

  /** Best responses begin at a feasible point that is fairly near. They can cycle, so they end once they gain little. */
  private mayRespond(): boolean {
    // The first response shows in the second report after its order.
    if (this.responses >= 2 && this.gap > Math.max(OPTIMAL_GAP, this.lastGap / 2)) this.responses = NO_MORE;
    this.lastGap = this.gap;
    const nearGap = Math.min(RESPONSE_GAP.most, RESPONSE_GAP.perBound * this.bounds);
    const near = this.stepsOfAttempt > 0 && this.gap < nearGap && this.report[Report.residual] <= 1;
    if (this.lineSearch || this.responses === NO_MORE || (this.responses === 0 && !near)) return false;
    this.responses++;
    return true;
  }

  private stalled(): boolean {
    const error = this.gap + OPTIMAL_GAP * this.report[Report.residual];
    if (error < this.leastError / 2) {
      this.leastError = error;
      this.stepsSinceGain = 0;
    }
    // The error rises while prices climb to the penalty. The steps that then bring it down are no failures.
    if (error > this.lastError / 2) this.stepsSinceGain++;
    this.lastError = error;
    return this.stepsOfAttempt >= MOST_STEPS || (!this.lineSearch && this.stepsSinceGain > MOST_IDLE_FULL_STEPS);
  }

  private afterDirection(): void {
    const { order, report } = this;
    if (report[Report.fault] !== Fault.none) {
      this.giveUp();
      return;
    }
    // Negative curvature can point uphill even when the inertia is right.
    if (report[Report.slope] > MERIT_NOISE * this.costMagnitude && this.convexSteps < CONVEX_STEPS) {
      this.convexify();
      return;
    }
    this.merit = report[Report.merit];
    this.slope = Math.min(0, report[Report.slope]);
    this.backtracks = 0;
    this.lastLength = 1 - Math.max(report[Report.primalCut], report[Report.dualCut]);
    order[Order.argument] = 1 - report[Report.primalCut];
    order[Order.dualLength] = 1 - report[Report.dualCut];
    this.issue(Command.step, 0);
    this.countStep();
  }

  private mustBacktrack(): boolean {
    const { order, report } = this;
    if (this.backtracks >= MOST_BACKTRACKS) return false;
    const noise = MERIT_NOISE * (Math.abs(this.merit) + this.costMagnitude);
    const wanted = this.merit + SUFFICIENT_DECREASE * order[Order.argument] * this.slope + noise;
    return report[Report.fault] !== Fault.none || report[Report.merit] > wanted;
  }

  private convexify(): void {
    this.convexSteps = CONVEX_STEPS;
    this.issue(Command.convexify, 0);
  }

  private backtrack(): void {
    this.backtracks++;
    this.order[Order.argument] /= 2;
    this.lastLength = Math.min(this.lastLength, this.order[Order.argument]);
  }

  private finish(feasible: boolean): void {
    const { order, report } = this;
    const paid = Math.min(report[Report.penalty], order[Order.penalty]);
    // Only the cost holds a converged point back from the constraints, so they can gain no more than it can change.
    const feasibilityGain = Math.min(
      report[Report.feasibilityGain],
      report[Report.size] + report[Report.costMagnitude],
    );
    if (!feasible && this.mayRaise && this.raises < MOST_RAISES && feasibilityGain > FEASIBILITY_GAIN_SHARE * paid) {
      this.raises++;
      this.attempt(false, this.lineSearch);
      return;
    }
    const scaling = pickPriceFactor(report, order);
    // Multipliers at the penalty are a poor start for any other parameters.
    if (!feasible || scaling === Flag.scaleSaturated) this.hasCheckpoint = false;
    this.issue(feasible ? Command.optimal : Command.infeasible, Flag.commit | scaling);
  }

  /** Falls back from a warm start to a cold one, then to a line search, and then stops. */
  private giveUp(): void {
    const fault = this.report[Report.fault];
    // If polishing ran into rounding, the next attempt does without.
    const polished = this.polishes > 0 && this.polishes < MOST_POLISHES;
    if (polished) {
      this.polishes = MOST_POLISHES;
      this.attempt(false, this.lineSearch);
    } else if (!this.lineSearch) this.attempt(false, !this.warm);
    else if (this.raises > 0) {
      // The higher penalty was too much for the arithmetic. The result of the first one stands.
      this.raises = 0;
      this.mayRaise = false;
      this.attempt(false, false);
    } else if (fault === Fault.unbounded) this.stop(Stop.unbounded);
    else this.stop(fault === Fault.undefined ? Stop.undefined : Stop.stalled);
  }

  private stop(reason: number): void {
    this.hasCheckpoint = false;
    this.order[Order.argument] = reason;
    this.issue(Command.stopped, 0);
  }

  private countStep(): void {
    this.steps++;
    this.stepsOfAttempt++;
    if (this.convexSteps > 0) this.convexSteps--;
    else this.order[Order.flags] |= Flag.exact;
  }

  private issue(command: number, flags: number): void {
    this.order[Order.command] = command;
    this.order[Order.flags] = flags;
  }
}
