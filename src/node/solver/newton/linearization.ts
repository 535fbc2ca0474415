import type { Front } from '../sweep/front.ts';
import { respond } from './best-response.ts';
import { Curvature } from './curvature.ts';
import type { LocalProblem } from './local-problem.ts';
import { Point } from './point.ts';
import { PriceRange } from './price-range.ts';
import { Column, Fault, Flag, Order, Report } from './protocol.ts';

/** The share of a sum's terms that rounding and the sweep may leave in it. */
const NOISE = 1e-12;
/** Curvature added to every unknown, as shares of the target and of the slopes that act on it. It keeps linear costs solvable. */
const DAMPING = 0.05;
const LEAST_DAMPING = 1e-10;
/** An unknown this many scales from zero has run away. */
const RUNAWAY = 1e15;
const CANCELLED = 1e-3;
const ONE = Float64Array.of(1);

/**
 * The Newton equations at one agent's point. With g the gradient of the Lagrangian, b = 1 / s_lower - 1 / s_upper
 * and c the rows' values:
 *
 *     J W J' dlambda = c - J W g + t J W b        dx = W (-g + t b - J' dlambda)
 */
export class Linearization {
  /** The gradient of the cost, with the slacks' prices. */
  readonly costSlope: Float64Array;
  /** b */
  readonly barrierSlope: Float64Array;
  readonly prices: PriceRange;
  /** Where the equations are set up: the point, or the best response to its prices. The step starts here. */
  readonly anchor: Point;
  /** g */
  private readonly slope: Float64Array;
  /** The absolute sum of the terms of g. */
  private readonly slopeMagnitude: Float64Array;
  private readonly secondDerivative: Float64Array;
  private readonly work: Float64Array;
  private readonly curvature: Curvature;

  constructor(
    private readonly problem: LocalProblem,
    private readonly point: Point,
    private readonly front: Front,
    private readonly order: Float64Array,
    private readonly report: Float64Array,
  ) {
    const vector = (): Float64Array => new Float64Array(problem.size);
    [this.costSlope, this.barrierSlope, this.slope] = [vector(), vector(), vector()];
    [this.slopeMagnitude, this.secondDerivative, this.work] = [vector(), vector(), vector()];
    this.anchor = new Point(problem.size, point.lambda.length);
    this.prices = new PriceRange(problem, point.lambda, order, report);
    this.curvature = new Curvature([problem.cost, ...problem.shares], problem.scale);
  }

  /** Adds this agent's figures to the report, and its rows' values to the front. The problem has been evaluated. */
  measure(): void {
    const { shares, rowOfShare } = this.problem;
    const { columns, width } = this.front;
    this.differentiate();
    this.prices.measure(this.slope, this.costSlope);
    this.measureGap();
    for (let k = 0; k < shares.length; k++) {
      columns[rowOfShare[k] * width + Column.value] = shares[k].value;
      columns[rowOfShare[k] * width + Column.magnitude] = shares[k].magnitude;
    }
  }

  /** Measures, and adds this agent's part of the equations to the front. */
  contribute(): void {
    this.measure();
    this.anchor.copy(this.point);
    if (this.order[Order.flags] & Flag.respond)
      respond(this.problem.parabolic, this.anchor, this.slope, this.secondDerivative, this.order);
    this.weigh();
    this.fillFront();
  }

  /** The Newton step, from the front's solution. */
  direction(step: Point): void {
    const { shares, rowOfShare, size } = this.problem;
    const { distance, dual } = this.anchor;
    const target = this.order[Order.target];
    step.lambda.set(this.front.solution);
    for (let j = 0; j < size; j++) step.x[j] = target * this.barrierSlope[j] - this.slope[j];
    for (let k = 0; k < shares.length; k++) {
      const { slots, gradient } = shares[k];
      for (let i = 0; i < slots.length; i++) step.x[slots[i]] -= gradient[i] * step.lambda[rowOfShare[k]];
    }
    this.curvature.solve(step.x);
    for (let bound = 0; bound < 2 * size; bound++) {
      if (distance[bound] === 0) continue;
      step.distance[bound] = bound & 1 ? -step.x[bound >> 1] : step.x[bound >> 1];
      step.dual[bound] = (target - dual[bound] * step.distance[bound]) / distance[bound] - dual[bound];
    }
  }

  private differentiate(): void {
    const { problem, costSlope, slope, slopeMagnitude, curvature, report } = this;
    const { cost, shares, rowOfShare, scale, size } = problem;
    const { lambda, x } = this.point;
    for (let j = 0; j < size; j++) costSlope[j] = problem.penalized[j] * this.order[Order.penalty];
    for (let i = 0; i < cost.slots.length; i++) costSlope[cost.slots[i]] = cost.gradient[i];
    curvature.clear();
    curvature.add(cost, ONE, 0);
    curvature.copyHessianDiagonal(this.secondDerivative);
    for (let j = 0; j < size; j++) {
      slope[j] = costSlope[j];
      slopeMagnitude[j] = Math.abs(costSlope[j]);
      if (j >= problem.firstSlack) report[Report.penalty] += costSlope[j] * x[j];
      else {
        report[Report.size] += (slopeMagnitude[j] + Math.abs(this.secondDerivative[j]) * scale[j]) * scale[j];
        report[Report.costMagnitude] += slopeMagnitude[j] * Math.min(Math.abs(x[j]), problem.max[j] - problem.min[j]);
      }
    }
    for (let k = 0; k < shares.length; k++) {
      const { slots, gradient } = shares[k];
      for (let i = 0; i < slots.length; i++) {
        slope[slots[i]] += gradient[i] * lambda[rowOfShare[k]];
        slopeMagnitude[slots[i]] += Math.abs(gradient[i] * lambda[rowOfShare[k]]);
      }
      curvature.add(shares[k], lambda, rowOfShare[k]);
    }
    curvature.copyHessianDiagonal(this.secondDerivative);
  }

  private measureGap(): void {
    const { problem, slope, report } = this;
    const { x, distance, dual } = this.point;
    for (let j = 0; j < problem.size; j++) {
      if (problem.fixed[j]) continue;
      const reach = Math.max(problem.scale[j], Math.abs(x[j]));
      const down = distance[2 * j] > 0 ? Math.min(reach, distance[2 * j]) : reach;
      const up = distance[2 * j + 1] > 0 ? Math.min(reach, distance[2 * j + 1]) : reach;
      const noise = NOISE * (this.slopeMagnitude[j] + Math.abs(this.secondDerivative[j] * x[j]));
      const gain = Math.max(0, Math.abs(slope[j]) - noise) * (slope[j] > 0 ? down : up);
      report[Report.gap] += gain;
      if (j < problem.firstSlack && (this.costSlope[j] !== 0 || this.secondDerivative[j] !== 0)) {
        const span = Math.min(reach, problem.max[j] - problem.min[j]);
        report[Report.ownGap] = Math.max(
          report[Report.ownGap],
          gain / ((this.slopeMagnitude[j] + Math.abs(this.secondDerivative[j]) * span) * span),
        );
      }
      const pull = this.prices.saturatedPull[j];
      // Saturated rows that cancel each other leave only the cost's share, which is no sign of a way out.
      const unopposed = j < problem.firstSlack && Math.abs(pull) > CANCELLED * this.slopeMagnitude[j];
      if (unopposed) report[Report.feasibilityGain] += Math.abs(pull) * (pull > 0 ? down : up);
      if (j < problem.firstSlack && reach > RUNAWAY * problem.scale[j]) report[Report.fault] = Fault.unbounded;
    }
    for (let bound = 0; bound < distance.length; bound++) {
      if (distance[bound] === 0) continue;
      report[Report.bounds]++;
      report[Report.complementarity] += distance[bound] * dual[bound];
    }
  }

  private weigh(): void {
    const { problem, barrierSlope } = this;
    const { x, distance, dual } = this.anchor;
    const { diagonal } = this.curvature;
    for (let j = 0; j < problem.size; j++) {
      const reach = Math.max(problem.scale[j], Math.abs(x[j]));
      const lower = distance[2 * j] > 0 ? 1 / distance[2 * j] : 0;
      const upper = distance[2 * j + 1] > 0 ? 1 / distance[2 * j + 1] : 0;
      const damping = ((DAMPING * this.order[Order.target]) / reach + LEAST_DAMPING * this.slopeMagnitude[j]) / reach;
      barrierSlope[j] = lower - upper;
      diagonal[j] = problem.fixed[j]
        ? Number.POSITIVE_INFINITY
        : dual[2 * j] * lower + dual[2 * j + 1] * upper + damping;
    }
    this.report[Report.inertia] = this.curvature.factorize((this.order[Order.flags] & Flag.exact) !== 0);
  }

  private fillFront(): void {
    const { work } = this;
    const { shares, rowOfShare } = this.problem;
    const { matrix, columns, size, width } = this.front;
    for (let k = 0; k < shares.length; k++) {
      const share = shares[k];
      const row = rowOfShare[k];
      work.fill(0);
      for (let i = 0; i < share.slots.length; i++) work[share.slots[i]] = share.gradient[i];
      this.curvature.solve(work);
      for (let other = k; other < shares.length; other++) {
        const { slots, gradient } = shares[other];
        for (let i = 0; i < slots.length; i++) matrix[row * size + rowOfShare[other]] += gradient[i] * work[slots[i]];
      }
      const at = row * width;
      for (let j = 0; j < work.length; j++) {
        columns[at + Column.base] -= work[j] * this.slope[j];
        columns[at + Column.perTarget] += work[j] * this.barrierSlope[j];
      }
      columns[at + Column.base] += share.value;
      for (let i = 0; i < share.slots.length; i++)
        columns[at + Column.base] += share.gradient[i] * (this.anchor.x[share.slots[i]] - this.point.x[share.slots[i]]);
    }
  }
}
