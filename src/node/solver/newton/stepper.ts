import type { Linearization } from './linearization.ts';
import type { LocalProblem } from './local-problem.ts';
import { Point } from './point.ts';
import { Flag, Order, Report } from './protocol.ts';

/** A step of the line search leaves this share of each distance and multiplier. */
const LINE_SEARCH_MARGIN = 0.005;
/** The room that an inequality starts with, as a share of its scale, if the starting point leaves it less. */
const LEAST_ROOM = 0.1;
const MOST_HALVINGS = 30;

/** Moves one agent's point, always strictly inside its bounds, and leaves the problem evaluated there. */
export class Stepper {
  private readonly base: Point;
  private readonly step: Point;
  private readonly checkpoint: Point;
  /** The share of its step that each unknown takes. */
  private readonly lengths: Float64Array;

  constructor(
    private readonly problem: LocalProblem,
    private readonly point: Point,
    private readonly equations: Linearization,
    private readonly parameters: Float64Array,
    private readonly order: Float64Array,
    private readonly report: Float64Array,
  ) {
    const another = (): Point => new Point(problem.size, point.lambda.length);
    [this.base, this.step, this.checkpoint] = [another(), another(), another()];
    this.lengths = new Float64Array(problem.size);
  }

  /** Goes to the start, with every distance x multiplier on target. `rowValues` are the owned rows' values there. */
  start(rowValues: Float64Array): void {
    const { min, max, scale, underOf, penalized, fixed, start } = this.problem;
    const { x, distance, dual } = this.point;
    const target = this.order[Order.target];
    this.point.clear();
    x.set(start);
    for (let row = 0; row < rowValues.length && target > 0; row++) {
      const under = underOf[row];
      if (under < 0) continue;
      x[under + 1] = target / (penalized[under + 1] * this.order[Order.penalty]);
      x[under] = penalized[under] > 0 ? x[under + 1] : Math.max(-rowValues[row], LEAST_ROOM * scale[under]);
      const miss = this.order[Order.flags] & Flag.elastic ? rowValues[row] + x[under] - x[under + 1] : 0;
      x[miss > 0 ? under + 1 : under] += Math.abs(miss);
    }
    for (let bound = 0; bound < distance.length; bound++) {
      const j = bound >> 1;
      const room = bound & 1 ? max[j] - x[j] : x[j] - min[j];
      if (fixed[j] || room === Number.POSITIVE_INFINITY) continue;
      distance[bound] = room > 0 ? room : scale[j] / 2;
      dual[bound] = target / distance[bound];
    }
    this.problem.evaluate(x, this.parameters);
  }

  saveCheckpoint(): void {
    this.checkpoint.copy(this.point);
  }

  resume(): void {
    this.point.copy(this.checkpoint);
    this.problem.evaluate(this.point.x, this.parameters);
  }

  /** Takes the whole step, but for the unknowns and multipliers that it would carry too near their bounds. */
  fullStep(): void {
    const { base, step, point, lengths, report } = this;
    const margin = this.order[Order.argument];
    this.findStep();
    lengths.fill(1);
    for (let bound = 0; bound < base.distance.length; bound++) {
      if (base.distance[bound] === 0) continue;
      if (step.distance[bound] < 0) {
        lengths[bound >> 1] = Math.min(
          lengths[bound >> 1],
          ((margin - 1) * base.distance[bound]) / step.distance[bound],
        );
      }
      point.dual[bound] = Math.max(margin * base.dual[bound], base.dual[bound] + step.dual[bound]);
      if (step.dual[bound] < 0)
        report[Report.primalCut] = Math.max(report[Report.primalCut], 1 + base.dual[bound] / step.dual[bound]);
    }
    for (let row = 0; row < point.lambda.length; row++) point.lambda[row] += step.lambda[row];
    this.move();
    if (!this.problem.defined) {
      for (let halvings = 0; halvings < MOST_HALVINGS && !this.problem.defined; halvings++) this.halve();
      // The first point inside the domain may lie on its very edge.
      this.halve();
    }
    for (let j = 0; j < lengths.length; j++)
      report[Report.primalCut] = Math.max(report[Report.primalCut], 1 - lengths[j]);
  }

  /** Finds the step, and reports its greatest length and the barrier function's slope along it. */
  findDirection(): void {
    const { base, step, report } = this;
    const { costSlope, barrierSlope } = this.equations;
    this.findStep();
    for (let bound = 0; bound < base.distance.length; bound++) {
      if (step.distance[bound] < 0) {
        const length = ((LINE_SEARCH_MARGIN - 1) * base.distance[bound]) / step.distance[bound];
        report[Report.primalCut] = Math.max(report[Report.primalCut], 1 - length);
      }
      if (step.dual[bound] < 0) {
        const length = ((LINE_SEARCH_MARGIN - 1) * base.dual[bound]) / step.dual[bound];
        report[Report.dualCut] = Math.max(report[Report.dualCut], 1 - length);
      }
    }
    for (let j = 0; j < step.x.length; j++) {
      report[Report.slope] += (costSlope[j] - this.order[Order.target] * barrierSlope[j]) * step.x[j];
    }
  }

  /** Takes the ordered share of the last direction found, from the point where it was found. */
  advance(): void {
    const { base, step, point, lengths, order } = this;
    for (let j = 0; j < lengths.length; j++) lengths[j] = order[Order.argument];
    for (let bound = 0; bound < point.dual.length; bound++) {
      point.dual[bound] = base.dual[bound] + order[Order.dualLength] * step.dual[bound];
    }
    for (let row = 0; row < point.lambda.length; row++) {
      point.lambda[row] = base.lambda[row] + order[Order.dualLength] * step.lambda[row];
    }
    this.move();
  }

  /** Adds f - t sum log s, with the slacks' cost, to the report. */
  reportBarrier(): void {
    const { problem, report, order } = this;
    const { x, distance } = this.point;
    report[Report.merit] += problem.cost.value;
    for (let j = problem.firstSlack; j < problem.size; j++) {
      report[Report.merit] += order[Order.penalty] * problem.penalized[j] * x[j];
    }
    for (let bound = 0; bound < distance.length; bound++) {
      if (distance[bound] > 0) report[Report.merit] -= order[Order.target] * Math.log(distance[bound]);
    }
  }

  private findStep(): void {
    this.base.copy(this.equations.anchor);
    this.equations.direction(this.step);
  }

  private halve(): void {
    for (let j = 0; j < this.problem.firstSlack; j++) this.lengths[j] /= 2;
    this.move();
  }

  private move(): void {
    const { base, step, lengths } = this;
    const { min, max } = this.problem;
    const { x, distance } = this.point;
    for (let j = 0; j < x.length; j++) {
      const change = lengths[j] * step.x[j];
      const lower = base.distance[2 * j] > 0 ? base.distance[2 * j] + change : Number.POSITIVE_INFINITY;
      const upper = base.distance[2 * j + 1] > 0 ? base.distance[2 * j + 1] - change : Number.POSITIVE_INFINITY;
      x[j] = base.x[j] + change;
      // Near a bound the distance has the better digits, and x follows it.
      if (Math.min(lower, upper) <= Math.abs(x[j]) + Math.abs(change))
        x[j] = lower < upper ? min[j] + lower : max[j] - upper;
      if (base.distance[2 * j] > 0) distance[2 * j] = lower;
      if (base.distance[2 * j + 1] > 0) distance[2 * j + 1] = upper;
    }
    this.problem.evaluate(x, this.parameters);
  }
}
