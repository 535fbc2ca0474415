import { Order, Report } from './protocol.ts';
import type { ScaledProblem } from './scaled-problem.ts';

/** With gamma = 1, distant bounds shrink a scaled N_i ninefold, which slows the estimator eightyfold. */
const ESTIMATOR_GAMMA = 3;

/**
 * One agent's terms of the smooth exact penalty, given the multipliers of its rows from either estimator:
 *
 *     N = J J' + diag(gamma^2 g^2; 0)     N lambda = -J grad f     c = (max(g, -epsilon lambda / 2); h)     N rho = c
 *     f_eps = f + lambda' c + |c|^2 / epsilon
 *     grad f_eps = grad L + (2 / epsilon) J' c - [R; S]' rho
 *     [R; S]' rho = Hess L J' rho + sum_r rho_r Hess g_r grad L + 2 gamma^2 J' (lambda g rho)
 */
export class ExactPenalty {
  // For each row, scaled: g or h, lambda, rho, c, and the diagonal's term.
  readonly values: Float64Array;
  readonly lambda: Float64Array;
  readonly rho: Float64Array;
  readonly residuals: Float64Array;
  readonly diagonal: Float64Array;
  /** grad L and J' rho, as moves in the file's units. Agents that share a term exchange them. */
  readonly lagrangianSlope: Float64Array;
  readonly correction: Float64Array;
  /** grad f_eps by the scaled own unknowns. */
  readonly gradient: Float64Array;
  private readonly rowWork: Float64Array;
  private readonly gammaSquared: Float64Array;

  constructor(
    private readonly problem: ScaledProblem,
    private readonly order: Float64Array,
  ) {
    const { rows, settings, slots, consensus } = problem.setup;
    const perRow = (): Float64Array => new Float64Array(rows.length);
    [this.values, this.lambda, this.rho] = [perRow(), perRow(), perRow()];
    [this.residuals, this.diagonal, this.rowWork] = [perRow(), perRow(), perRow()];
    this.lagrangianSlope = new Float64Array(slots);
    this.correction = new Float64Array(slots);
    this.gradient = new Float64Array(problem.own);
    const ownGamma = consensus && settings.scale !== false ? ESTIMATOR_GAMMA : 1;
    this.gammaSquared = Float64Array.from(
      rows,
      ({ members }) => (settings.gamma ?? (members === 1 ? ownGamma : 1)) ** 2,
    );
  }

  /** From `values`. */
  findDiagonal(): void {
    const { rows } = this.problem.setup;
    for (let row = 0; row < rows.length; row++) {
      this.diagonal[row] = rows[row].inequality ? this.gammaSquared[row] * this.values[row] ** 2 : 0;
    }
  }

  /** From `values` and `lambda`: c and grad L. */
  findResiduals(): void {
    const { problem, values, lambda, gradient } = this;
    const { rows } = problem.setup;
    for (let row = 0; row < rows.length; row++) {
      this.residuals[row] = rows[row].inequality
        ? Math.max(values[row], (-this.order[Order.epsilon] * lambda[row]) / 2)
        : values[row];
    }
    gradient.set(problem.costSlope);
    problem.addTransposed(lambda, gradient);
    for (let j = 0; j < problem.own; j++) this.lagrangianSlope[j] = problem.unit[j] * gradient[j];
  }

  /** From `rho`. */
  findCorrection(): void {
    const { problem, correction } = this;
    correction.fill(0);
    problem.addTransposed(this.rho, correction);
    for (let j = 0; j < problem.own; j++) correction[j] *= problem.unit[j];
  }

  /** Completes the gradient, which holds grad L, once the neighbours' slopes and corrections are in. */
  findGradient(): void {
    const { problem, gradient, lambda, rho, rowWork, correction, lagrangianSlope, order } = this;
    const { cost, pieces, unit, own, rowWeight } = problem;
    for (let row = 0; row < rowWork.length; row++) {
      rowWork[row] = (2 * this.residuals[row]) / order[Order.epsilon];
      if (problem.setup.rows[row].inequality)
        rowWork[row] -= 2 * this.gammaSquared[row] * lambda[row] * this.values[row] * rho[row];
    }
    problem.addTransposed(rowWork, gradient);
    for (let i = 0; i < cost.hessian.length; i++) {
      const j = cost.hessianRows[i];
      gradient[j] -= (unit[j] * cost.hessian[i] * correction[cost.hessianColumns[i]]) / order[Order.costScale];
    }
    for (let k = 0; k < pieces.length; k++) {
      const { row, terms } = pieces[k];
      for (let i = 0; i < terms.hessian.length; i++) {
        const j = terms.hessianRows[i];
        if (j >= own) continue;
        const column = terms.hessianColumns[i];
        const along = lambda[row] * correction[column] + rho[row] * lagrangianSlope[column];
        gradient[j] -= unit[j] * rowWeight[row] * terms.hessian[i] * along;
      }
    }
  }

  /** Adds f_eps and the KKT gap to the report, for the own unknowns and the first `owned` rows. */
  assess(owned: number, report: Float64Array): void {
    const { problem, lambda, residuals, order } = this;
    const { rows } = problem.setup;
    const costScale = order[Order.costScale];
    report[Report.merit] += problem.cost.value / costScale;
    report[Report.meritMagnitude] += problem.cost.magnitude / costScale;
    for (let j = 0; j < problem.own; j++) {
      if (problem.reach[j] === 0) continue;
      const slope = (costScale * Math.abs(this.gradient[j])) / problem.unit[j];
      report[Report.gap] += slope * problem.reach[j];
      if (problem.ownSlope[j] > 0) report[Report.ownGap] = Math.max(report[Report.ownGap], slope / problem.ownSlope[j]);
    }
    for (let row = 0; row < owned; row++) {
      const scale = problem.rowWeight[row] * rows[row].scale;
      report[Report.merit] += (lambda[row] + residuals[row] / order[Order.epsilon]) * residuals[row];
      report[Report.meritMagnitude] += Math.abs(lambda[row]) * scale;
      report[Report.residualSquared] += residuals[row] ** 2;
      const wrongSign = rows[row].inequality && lambda[row] < 0;
      report[Report.gap] += costScale * Math.abs(lambda[row] * (wrongSign ? scale : this.values[row]));
    }
  }
}
