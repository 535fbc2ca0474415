import type { SolveRequest } from '../solve-request.ts';
import { Stop } from '../solver.ts';
import { Command, Fault, Flag, Order, Report } from './protocol.ts';
import type { PenaltySetup } from './setup.ts';
import { Trend } from './trend.ts';
import { Tuning } from './tuning.ts';

/** epsilon |grad f_eps| / |c| below this marks a false stationary point: when epsilon is ours, and when it is given. */
const FLAT = { picked: 0.02, given: 1e-5 } as const;
/** Some false minima survive every epsilon. After this many tightenings in a row, it goes back to the start. */
const TIGHTENINGS_IN_PLACE = 3;
/** A scaled problem is measured again after this many steps, and after twice as many each time. */
const FIRST_RESCALE_STEPS = 100;

/** The root's part of the penalty method: it judges each point, and orders the next step or batch of steps. */
export class StepControl {
  private readonly tuning: Tuning;
  private readonly trend: Trend;
  private steps = 0;
  private stepsOfSolve = 0;
  private stepsAtRescale = 0;
  /** Steps from the checkpoint to the point. */
  private stride = 0;
  private committed = false;
  /** Whether the point is a good start when the parameters change. */
  private sound = false;

  constructor(
    private readonly setup: PenaltySetup,
    private readonly request: SolveRequest,
    private readonly order: Float64Array,
    private readonly report: Float64Array,
  ) {
    this.tuning = new Tuning(setup, order, report);
    this.trend = new Trend(order, report);
  }

  decide(): boolean {
    const { report, request } = this;
    const command = this.order[Order.command];
    if (report[Report.fault] === Fault.lost || command === Command.hello) this.begin(false);
    else if (command >= Command.optimal && !request.outdated) return request.rested();
    else if (command >= Command.optimal) this.begin(this.sound);
    else if (report[Report.fault] !== Fault.none) this.recover();
    else if (command === Command.weigh) this.judge();
    else if (command === Command.measure) {
      this.tuning.scale();
      this.issue(Command.start, Flag.checkpoint | Flag.dropMomentum | Flag.resetEstimator);
    } else {
      this.trend.arrive();
      this.issue(Command.weigh, 0);
    }
    return true;
  }

  private begin(warm: boolean): void {
    this.request.adopt();
    this.tuning.reset();
    this.trend.reset();
    this.committed = false;
    this.stepsOfSolve = 0;
    this.measure(warm);
  }

  private measure(keepPoint: boolean): void {
    if (!keepPoint) this.trend.reset();
    this.sound = keepPoint;
    this.stride = 0;
    this.stepsAtRescale = keepPoint
      ? Math.max(FIRST_RESCALE_STEPS, 2 * this.stepsOfSolve)
      : this.stepsOfSolve + FIRST_RESCALE_STEPS;
    this.order[Order.costScale] = 1;
    this.issue(Command.measure, keepPoint ? Flag.keepPoint : 0);
  }

  private judge(): void {
    const { trend, tuning, request } = this;
    const estimated = this.setup.consensus !== undefined;
    const counted = request.steps !== undefined;
    trend.check(this.stride);
    if (request.steps === undefined ? trend.optimal : this.steps >= request.steps) this.finish();
    else if (request.outdated && this.committed) this.begin(true);
    else if (tuning.picksStep && (estimated ? trend.jumped : trend.rose)) this.retreat();
    else if (trend.ranAway) this.afterRunaway();
    else if (!counted && trend.tooSlow) this.stop(Stop.slow);
    else if (!counted && (!estimated || trend.stuck) && this.isFalselyStationary()) this.afterFalseStop();
    else if (!estimated && this.wantsRescale()) this.measure(true);
    else this.step();
  }

  private step(): void {
    const { trend, tuning } = this;
    const { consensus, settings } = this.setup;
    if (!tuning.picksStep ? this.stride > 0 : consensus ? trend.better : trend.fell) tuning.lengthen();
    if (tuning.picksStep && consensus && trend.worse) tuning.shorten();
    tuning.setSteps();
    trend.accept();
    this.stride = consensus ? consensus.batch : 1;
    if (this.request.steps !== undefined) this.stride = Math.min(this.stride, this.request.steps - this.steps);
    this.steps += this.stride;
    this.stepsOfSolve += this.stride;
    this.committed ||= trend.committable;
    this.order[Order.argument] = this.stride;
    const restart = trend.rose && settings.restart !== false;
    const flags = Flag.checkpoint | (trend.committable ? Flag.commit : 0) | (restart ? Flag.dropMomentum : 0);
    this.issue(consensus ? Command.run : Command.move, flags);
  }

  /** The gradient has all but vanished although c has not. */
  private isFalselyStationary(): boolean {
    const { tuning } = this;
    return this.trend.steepness * tuning.firstEpsilon ** 2 < (tuning.picksEpsilon ? FLAT.picked : FLAT.given) ** 2;
  }

  private afterFalseStop(): void {
    const { tuning } = this;
    this.stride = 0;
    if (!tuning.tighten()) this.stop(tuning.picksEpsilon ? Stop.unmet : Stop.epsilon);
    else if (tuning.tightenings % TIGHTENINGS_IN_PLACE === 0) this.measure(false);
    // Going back to this very point weighs it with the new epsilon.
    else this.issue(Command.revert, Flag.checkpoint);
  }

  /** f_eps may have no floor when epsilon is too large. */
  private afterRunaway(): void {
    if (this.tuning.picksStep && this.tuning.tighten()) this.measure(false);
    else this.stop(Stop.diverged);
  }

  private wantsRescale(): boolean {
    return this.tuning.picksStep && this.setup.settings.scale !== false && this.stepsOfSolve >= this.stepsAtRescale;
  }

  private recover(): void {
    const overflowed = this.report[Report.fault] === Fault.overflow;
    if (this.stride === 0 && this.sound && this.stepsOfSolve === 0) this.measure(false);
    else if (this.stride === 0) this.stop(overflowed ? Stop.diverged : Stop.undefined);
    else if (overflowed && !this.tuning.picksStep) this.stop(Stop.diverged);
    else this.retreat();
  }

  private retreat(): void {
    const { tuning } = this;
    const blewUp = tuning.picksStep && this.setup.consensus !== undefined;
    this.stride = 0;
    if (blewUp) tuning.slowEstimator();
    if (tuning.shorten()) this.issue(Command.revert, blewUp ? Flag.resetEstimator : 0);
    else this.stop(Stop.stalled);
  }

  private finish(): void {
    this.sound = true;
    if (this.trend.optimal) this.issue(Command.optimal, Flag.commit);
    else this.stop(Stop.steps);
  }

  private stop(reason: number): void {
    this.sound = false;
    this.order[Order.argument] = reason;
    this.issue(Command.stopped, 0);
  }

  private issue(command: number, flags: number): void {
    this.order[Order.command] = command;
    this.order[Order.flags] = flags;
  }
}
