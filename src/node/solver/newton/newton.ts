import type { SolveRequest } from '../solve-request.ts';
import {
  type ConstraintState,
  constraintState,
  type NamedRow,
  type Outcome,
  type Progress,
  ROW_TOLERANCE,
  type SiteSolver,
  STOP_REASONS,
  sumParts,
} from '../solver.ts';
import { Front } from '../sweep/front.ts';
import { SweepRounds, type SweepRule } from '../sweep/rounds.ts';
import { Linearization } from './linearization.ts';
import { LocalProblem } from './local-problem.ts';
import { Point } from './point.ts';
import { Column, Command, Fault, Flag, FRONT_SHAPE, ORDER_LENGTH, Order, REPORT_LENGTH, Report } from './protocol.ts';
import type { NewtonSetup } from './setup.ts';
import { StepControl } from './step-control.ts';
import { Stepper } from './stepper.ts';

/** The merit function descends only if a row's weight exceeds its multiplier. */
const WEIGHT_MARGIN = 1.1;

/** One agent's part in a primal-dual interior-point method whose linear systems are solved by sweeps. */
export class Newton implements SiteSolver, SweepRule {
  readonly front: Front;
  readonly order = new Float64Array(ORDER_LENGTH);
  readonly report = new Float64Array(REPORT_LENGTH);
  readonly parameters: Float64Array;
  readonly firstMaximum = Report.primalCut;
  readonly overflowFault = Fault.overflow;
  readonly committed: Float64Array;
  commits = false;
  /** At the root, once a solve has ended: the whole cost, and the sum of the shortfalls in their rows' scales. */
  readonly verdict = { isKnown: false, cost: -0, shortfall: -0 };

  private readonly problem: LocalProblem;
  private readonly point: Point;
  private readonly equations: Linearization;
  private readonly stepper: Stepper;
  private readonly stepControl: StepControl;
  private readonly rounds: SweepRounds;
  // For each owned row: its value at the point, its weight in the merit function, and what it misses by.
  private readonly rowValues: Float64Array;
  private readonly rowErrors: Float64Array;
  private readonly rowWeights: Float64Array;
  private readonly shortfalls: Float64Array;
  readonly committedShortfalls: Float64Array;
  readonly committedPrices: Float64Array;
  /** This agent missed an order, so its point is no longer part of the fleet's. */
  private lost = false;

  constructor(
    private readonly setup: NewtonSetup,
    private readonly request: SolveRequest,
    boot: number,
    channelId?: number,
  ) {
    const { rows, owned } = setup.sweep;
    const { order, report } = this;
    const perRow = (): Float64Array => new Float64Array(owned);
    [this.rowValues, this.rowErrors, this.rowWeights] = [perRow(), perRow(), perRow()];
    [this.shortfalls, this.committedShortfalls, this.committedPrices] = [perRow(), perRow(), perRow()];
    this.committed = new Float64Array(setup.parts.length);
    this.parameters = request.inUse;
    this.front = new Front(rows.length, owned, FRONT_SHAPE);
    this.problem = new LocalProblem(setup.local);
    this.point = new Point(this.problem.size, rows.length);
    this.equations = new Linearization(this.problem, this.point, this.front, order, report);
    this.stepper = new Stepper(this.problem, this.point, this.equations, this.parameters, order, report);
    this.stepControl = new StepControl(request, order, report);
    this.rounds = new SweepRounds(setup.sweep, this, boot, channelId);
  }

  get channels(): SweepRounds['channels'] {
    return this.rounds.channels;
  }

  get outcome(): Outcome {
    const command = this.order[Order.command];
    if (this.lost || command < Command.optimal) return 'solving';
    if (command === Command.stopped) return 'stopped';
    return command === Command.optimal ? 'optimal' : 'infeasible';
  }

  get isAtRest(): boolean {
    return this.outcome !== 'solving' && (this.setup.sweep.parent >= 0 || !this.request.outdated);
  }

  advance(): void {
    this.commits = false;
    this.rounds.advance();
  }

  follow(missedOrders: boolean): void {
    const { front, order, report, stepper } = this;
    const command = order[Order.command];
    this.lost = command !== Command.measure && (this.lost || missedOrders);
    report.fill(0);
    this.verdict.isKnown = false;
    front.weights[Column.base] = 1;
    front.weights[Column.perTarget] = order[Order.target];
    front.substitute();
    front.clear();
    if (this.lost) {
      report[Report.fault] = Fault.lost;
      return;
    }
    if (order[Order.flags] & Flag.commit) this.commit();
    if (order[Order.flags] & Flag.checkpoint) stepper.saveCheckpoint();
    if (command >= Command.optimal) {
      report[Report.merit] = this.problem.cost.value;
      for (let row = 0; row < this.shortfalls.length; row++)
        report[Report.penalty] += Math.abs(this.shortfalls[row]) / this.problem.rowScale[row];
      return;
    }
    if (command <= Command.resume) this.request.sample();
    if (command === Command.findDirection) {
      stepper.findDirection();
      stepper.reportBarrier();
      this.weighRows();
      return;
    }
    if (command === Command.measure) {
      order[Order.target] = 0;
      order[Order.penalty] = 0;
    }
    if (command === Command.resume) stepper.resume();
    else if (command === Command.fullStep) stepper.fullStep();
    else if (command === Command.step) stepper.advance();
    else if (command !== Command.convexify) {
      stepper.start(this.rowValues);
      this.rowWeights.fill(0);
    }
    if (!this.problem.defined) report[Report.fault] = Fault.undefined;
    else if (command === Command.measure) this.equations.measure();
    else this.equations.contribute();
    if (command === Command.step && this.problem.defined) stepper.reportBarrier();
  }

  work(): boolean {
    return true;
  }

  conclude(): void {
    const command = this.order[Order.command];
    const { report, problem, verdict } = this;
    verdict.isKnown = command >= Command.optimal && report[Report.fault] !== Fault.lost;
    verdict.cost = command === Command.stopped ? Number.NaN : report[Report.merit];
    verdict.shortfall = command === Command.stopped ? Number.NaN : report[Report.penalty];
    if (this.lost || command === Command.findDirection || command >= Command.optimal) return;
    const { columns, width, owned } = this.front;
    const { share, floor, noise } = ROW_TOLERANCE;
    for (let row = 0; row < owned; row++) {
      const value = columns[row * width + Column.value];
      const magnitude = columns[row * width + Column.magnitude];
      const scale = problem.rowScale[row];
      const tolerance = share * Math.min(magnitude, scale) + floor * scale + 10 * noise * magnitude;
      this.rowValues[row] = value;
      this.rowErrors[row] = Math.max(0, Math.abs(value) - noise * magnitude);
      report[Report.residual] = Math.max(report[Report.residual], Math.abs(value) / tolerance);
      report[Report.merit] += this.rowWeights[row] * this.rowErrors[row];
      const under = problem.underOf[row];
      if (under < 0) continue;
      const excess = value - this.point.x[under] + this.point.x[under + 1];
      const miss = problem.penalized[under] > 0 ? Math.abs(excess) : excess;
      this.shortfalls[row] = miss > tolerance ? excess : 0;
      report[Report.violation] = Math.max(report[Report.violation], miss / tolerance);
    }
    if (command !== Command.measure) report[Report.inertia] -= this.front.eliminate(report[Report.inertia] | 0);
  }

  decide(): boolean {
    return this.stepControl.decide();
  }

  progress(): Progress {
    const x = new Float64Array(this.committed.length);
    sumParts(this.setup.parts, this.point.x, x);
    const stopped = this.outcome === 'stopped';
    return { x, steps: this.stepControl.steps, reason: stopped ? STOP_REASONS[this.order[Order.argument]] : undefined };
  }

  constraints(): ConstraintState[] {
    return this.setup.local.rows.flatMap(({ constraint }, row) => {
      if (!constraint) return [];
      const lambda = this.outcome === 'stopped' ? this.point.lambda[row] : this.committedPrices[row];
      return constraintState(constraint, lambda, this.committedShortfalls[row]);
    });
  }

  ownedRowOf({ name }: Pick<NamedRow, 'name'>): number {
    return this.setup.local.rows.findIndex(({ constraint }) => constraint?.name === name);
  }

  private commit(): void {
    this.commits = true;
    sumParts(this.setup.parts, this.point.x, this.committed);
    this.committedShortfalls.set(this.shortfalls);
    this.equations.prices.scaled(this.committedPrices);
  }

  /** Powell's rule: a weight rises at once to pass its multiplier, and falls by halves. */
  private weighRows(): void {
    const { rowWeights, report } = this;
    for (let row = 0; row < rowWeights.length; row++) {
      const wanted = WEIGHT_MARGIN * Math.abs(this.point.lambda[row] + this.front.solution[row]);
      rowWeights[row] = Math.max(wanted, (rowWeights[row] + wanted) / 2);
      report[Report.merit] += rowWeights[row] * this.rowErrors[row];
      report[Report.slope] -= rowWeights[row] * this.rowErrors[row];
    }
  }
}
