import type { Channel } from '../../mesh/wire/channel.ts';
import type { SolveRequest } from '../solve-request.ts';
import {
  type ConstraintState,
  constraintState,
  type Outcome,
  type Progress,
  type Solver,
  STOP_REASONS,
  Stop,
  sumParts,
} from '../solver.ts';
import { Front } from '../sweep/front.ts';
import { SweepRounds, type SweepRule } from '../sweep/rounds.ts';
import { Descent } from './descent.ts';
import { Estimation } from './estimation.ts';
import { ExactPenalty } from './exact-penalty.ts';
import { Column, Command, Fault, Flag, FRONT_SHAPE, ORDER_LENGTH, Order, REPORT_LENGTH, Report } from './protocol.ts';
import { ScaledProblem } from './scaled-problem.ts';
import type { PenaltySetup } from './setup.ts';
import { StepControl } from './step-control.ts';
import { Stepping } from './stepping.ts';

/** A row holds if it is off by less than these shares of its scale and of its terms' absolute sum. */
const ROW_TOLERANCE = 1e-8;
const ROW_NOISE = 1e-11;

/**
 * One agent's part in the method of Srivastava and Cortés: gradient descent on a smooth exact penalty.
 *
 * Whichever estimator drives the steps, sweeps find the exact multipliers with which a point is checked.
 */
export class Penalty implements Solver, SweepRule {
  readonly front: Front;
  readonly order = new Float64Array(ORDER_LENGTH);
  readonly report = new Float64Array(REPORT_LENGTH);
  readonly parameters: Float64Array;
  readonly firstMaximum = Report.violation;
  readonly overflowFault = Fault.overflow;
  readonly channels: readonly Channel[];
  readonly committed: Float64Array;
  commits = false;
  /** It counts the ticks of its rest. */
  readonly isAtRest = false;

  private readonly problem: ScaledProblem;
  private readonly penalty: ExactPenalty;
  private readonly descent: Descent;
  private readonly estimation: Estimation | undefined;
  private readonly stepping: Stepping;
  private readonly stepControl: StepControl;
  private readonly rounds: SweepRounds;
  /** The multiplier of each owned row in the file's units, at the last check and at the last commit. */
  private readonly multipliers: Float64Array;
  private readonly committedMultipliers: Float64Array;
  private lost = false;
  private stepsOutstanding = false;
  private heard = false;

  constructor(
    private readonly setup: PenaltySetup,
    request: SolveRequest,
    boot: number,
  ) {
    const { order } = this;
    this.parameters = request.inUse;
    this.committed = new Float64Array(setup.parts.length);
    this.multipliers = new Float64Array(setup.sweep.owned);
    this.committedMultipliers = new Float64Array(setup.sweep.owned);
    this.front = new Front(setup.rows.length, setup.sweep.owned, FRONT_SHAPE);
    this.front.weights[0] = 1;
    this.problem = new ScaledProblem(setup, this.parameters, order);
    this.penalty = new ExactPenalty(this.problem, order);
    this.descent = new Descent(this.problem, order);
    this.estimation = setup.consensus && new Estimation(setup.consensus, this.problem, this.penalty, order);
    this.stepping = new Stepping(this.problem, this.penalty, this.descent, this.estimation, order);
    this.stepControl = new StepControl(setup, request, order, this.report);
    this.rounds = new SweepRounds(setup.sweep, this, boot);
    this.channels = [...this.rounds.channels, ...this.stepping.exchange.channels];
  }

  get outcome(): Outcome {
    const command = this.order[Order.command];
    if (this.lost || command < Command.optimal) return 'solving';
    return command === Command.optimal ? 'optimal' : 'stopped';
  }

  advance(): void {
    this.commits = false;
    this.heard = this.stepping.exchange.receive();
    this.rounds.advance();
    this.stepping.exchange.send();
  }

  follow(missedOrders: boolean): void {
    const { front, order, descent, stepping } = this;
    const command = order[Order.command];
    const flags = order[Order.flags];
    const fresh = command === Command.hello || (command === Command.measure && !(flags & Flag.keepPoint));
    this.lost = !fresh && (this.lost || missedOrders);
    this.stepsOutstanding = false;
    this.report.fill(0);
    front.substitute();
    front.clear();
    if (command === Command.hello) return;
    stepping.exchange.begin(this.rounds);
    if (this.lost) {
      this.abandon();
      return;
    }
    if (flags & Flag.commit) this.commit();
    if (flags & Flag.checkpoint) descent.saveCheckpoint();
    if (flags & Flag.dropMomentum) descent.dropMomentum();
    if (command === Command.stopped && order[Order.argument] === Stop.diverged) descent.revert();
    if (command === Command.weigh) this.weigh();
    else if (command < Command.optimal) this.setOff(command, fresh);
  }

  work(): boolean {
    if (!this.stepsOutstanding) return true;
    const { stepping, report, problem, front } = this;
    if (stepping.exchange.abandoned) {
      this.abandon();
      return true;
    }
    if (!stepping.advance(this.heard)) return false;
    if (stepping.exchange.overflowed) report[Report.fault] = Fault.overflow;
    else if (stepping.strayed) report[Report.fault] = Fault.undefined;
    else if (this.order[Order.command] === Command.measure) problem.measure(front, report);
    else {
      problem.addMultiplierSystem(front);
      for (let j = 0; j < problem.own; j++) report[Report.gradientSquared] += this.penalty.gradient[j] ** 2;
    }
    return true;
  }

  conclude(): void {
    const { front, penalty, report } = this;
    const { matrix, columns, notes, size, width, owned } = front;
    const command = this.order[Order.command];
    if (command === Command.measure) {
      for (let row = 0; row < owned; row++) notes[row] = Math.sqrt(columns[row * width + Column.magnitude]);
    }
    if (command < Command.weigh || command >= Command.optimal) return;
    for (let row = 0; row < owned && command !== Command.weigh; row++) {
      const { inequality, scale } = this.setup.rows[row];
      const value = columns[row * width + Column.value];
      const tolerance = ROW_TOLERANCE * scale + ROW_NOISE * columns[row * width + Column.magnitude];
      report[Report.violation] = Math.max(report[Report.violation], (inequality ? value : Math.abs(value)) / tolerance);
      notes[row] = penalty.values[row] = this.problem.rowWeight[row] * value;
    }
    penalty.findDiagonal();
    for (let row = 0; row < owned; row++) matrix[row * size + row] += penalty.diagonal[row];
    front.eliminate();
  }

  decide(): boolean {
    return this.stepControl.decide();
  }

  progress(): Progress {
    const x = new Float64Array(this.committed.length);
    sumParts(this.setup.parts, this.problem.x, x);
    const reason = this.outcome === 'stopped' ? STOP_REASONS[this.order[Order.argument]] : undefined;
    return { x, steps: this.descent.steps, reason };
  }

  constraints(): ConstraintState[] {
    const multipliers = this.outcome === 'stopped' ? this.multipliers : this.committedMultipliers;
    return [...multipliers].flatMap((lambda, row) => {
      const { constraint } = this.setup.rows[row];
      return constraint ? constraintState(constraint, lambda, 0) : [];
    });
  }

  private setOff(command: number, fresh: boolean): void {
    const { problem, penalty, front } = this;
    if (fresh) problem.goToStart();
    if (command === Command.start) problem.weighRows(front.notes);
    if (command === Command.revert) this.descent.revert();
    if (this.order[Order.flags] & Flag.resetEstimator) {
      this.estimation?.estimator.reset();
    }
    if (command !== Command.move) penalty.gradient.fill(0);
    else {
      penalty.rho.set(front.solution);
      penalty.findCorrection();
    }
    this.stepping.begin(command === Command.run ? this.order[Order.argument] | 0 : command === Command.move ? 1 : 0);
    this.stepsOutstanding = true;
  }

  /** With the exact multipliers: checks the point, and contributes to N rho = c. */
  private weigh(): void {
    const { problem, penalty, front, report } = this;
    penalty.values.set(front.notes);
    penalty.lambda.set(front.solution);
    penalty.findDiagonal();
    penalty.findResiduals();
    problem.measureCost(report);
    penalty.assess(front.owned, report);
    problem.addNormalMatrix(front);
    this.estimation?.boundMatrix(front, report);
    for (let row = 0; row < front.owned; row++) {
      front.columns[row * front.width + Column.side] = penalty.residuals[row];
      this.multipliers[row] = penalty.lambda[row] * problem.rowWeight[row] * this.order[Order.costScale];
    }
  }

  private commit(): void {
    this.commits = true;
    sumParts(this.setup.parts, this.problem.x, this.committed);
    this.committedMultipliers.set(this.multipliers);
  }

  private abandon(): void {
    this.stepping.exchange.abandoned = true;
    this.report[Report.fault] = Fault.lost;
  }
}
