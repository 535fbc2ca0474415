import { Estimator } from '../consensus/estimator.ts';
import { Front } from '../sweep/front.ts';
import type { ExactPenalty } from './exact-penalty.ts';
import { Column, FRONT_SHAPE, Order, Report } from './protocol.ts';
import type { ScaledProblem } from './scaled-problem.ts';
import type { ConsensusSetup } from './setup.ts';

/**
 * Feeds the consensus estimator with one agent's parts of the systems for lambda and rho, and the penalty with its
 * estimates. Rows of this agent alone are eliminated here, and never reach a frame.
 */
export class Estimation {
  readonly estimator: Estimator;
  private readonly front: Front;
  /** The rows of the front that are shared and have this agent as a member. */
  private readonly ownRows: Int32Array;

  constructor(
    private readonly setup: ConsensusSetup,
    private readonly problem: ScaledProblem,
    private readonly penalty: ExactPenalty,
    private readonly order: Float64Array,
  ) {
    const { rows } = problem.setup;
    const ownRows = rows.flatMap(({ member, shared }, row) => (member && shared >= 0 ? row : []));
    this.ownRows = Int32Array.from(ownRows);
    this.front = new Front(rows.length, rows.filter(({ shared }) => shared < 0).length, FRONT_SHAPE);
    this.front.weights[0] = 1;
    const own = ownRows.map((row) => rows[row].shared);
    this.estimator = new Estimator({
      rows: setup.sharedRows,
      own,
      sides: 2,
      means: setup.means,
      linkWeight: setup.linkWeight,
    });
  }

  /** Runs when the problem is differentiated at the point. Each of the n members takes 1 / n of a row's terms. */
  estimate(): void {
    const { front, penalty, estimator, ownRows } = this;
    const { rows } = this.problem.setup;
    const { matrix, columns, size, width } = front;
    front.clear();
    this.problem.addMultiplierSystem(front);
    this.findValues();
    penalty.findDiagonal();
    for (let row = 0; row < size; row++) matrix[row * size + row] += penalty.diagonal[row] / rows[row].members;
    front.eliminate();
    for (let a = 0; a < ownRows.length; a++) {
      for (let b = a; b < ownRows.length; b++) {
        const entry = this.order[Order.estimatorWeight] * matrix[ownRows[a] * size + ownRows[b]];
        estimator.matrix[a * ownRows.length + b] = estimator.matrix[b * ownRows.length + a] = entry;
      }
    }
    this.trade(0, penalty.lambda);
    penalty.findResiduals();

    for (let row = 0; row < size; row++)
      columns[row * width + Column.side] = penalty.residuals[row] / rows[row].members;
    front.reduceSides();
    this.trade(this.setup.sharedRows, penalty.rho);
    penalty.findCorrection();
    estimator.findResiduals();
  }

  /** Reports a bound on |N_i|, from a front that holds this agent's J J'. */
  boundMatrix({ matrix, size }: Front, report: Float64Array): void {
    const { ownRows } = this;
    for (let a = 0; a < ownRows.length; a++) {
      const row = ownRows[a];
      let sum = this.penalty.diagonal[row] / this.problem.setup.rows[row].members;
      for (let b = 0; b < ownRows.length; b++)
        sum += Math.abs(matrix[a < b ? row * size + ownRows[b] : ownRows[b] * size + row]);
      report[Report.matrixNorm] = Math.max(report[Report.matrixNorm], sum);
    }
  }

  /** A fleet-wide sum is the mean of its shares, estimated, times the number of agents. */
  private findValues(): void {
    const { values } = this.penalty;
    const { pieces, rowWeight, setup } = this.problem;
    const { state, vector } = this.estimator;
    const { columns, width } = this.front;
    values.fill(0);
    for (let k = 0; k < pieces.length; k++) values[pieces[k].row] += rowWeight[pieces[k].row] * pieces[k].terms.value;
    for (let row = 0; row < values.length; row++) {
      if (setup.rows[row].mean < 0) continue;
      const at = 2 * this.setup.sharedRows + setup.rows[row].mean;
      vector[at] = rowWeight[row] * columns[row * width + Column.value];
      values[row] = this.setup.agents * state[at];
    }
  }

  /** Gives the estimator the reduced side, and takes its estimate for the shared rows, from which the others follow. */
  private trade(first: number, into: Float64Array): void {
    const { front, estimator, ownRows } = this;
    for (let a = 0; a < ownRows.length; a++) {
      const row = ownRows[a];
      const at = first + this.problem.setup.rows[row].shared;
      estimator.vector[at] = this.order[Order.estimatorWeight] * front.columns[row * front.width + Column.side];
      front.solution[row] = estimator.state[at];
    }
    front.substitute();
    into.set(front.solution);
  }
}
