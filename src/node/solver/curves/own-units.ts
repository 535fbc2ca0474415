import { degreeOf, type Expression, mentioned, pinned } from '../../../model/expression/expression.ts';
import { SmoothFunction } from '../../../model/expression/smooth-function.ts';
import { MOST_REACH, PARAMETER_BITS } from './protocol.ts';
import { SupplyCurve, VERTICAL } from './supply-curve.ts';

/** A variable. Its piecewise-linear cost has `slopes[k]` from `corners[k]` to the next, the first and last being its bounds. */
export interface UnitSpec {
  readonly corners: readonly number[];
  readonly slopes: readonly number[];
  readonly start: number;
}

/** One agent's part of the problem, over its own variables. */
export interface UnitsSpec {
  readonly units: readonly UnitSpec[];
  /** The smooth part of its cost, and its terms of the row. */
  readonly cost: readonly Expression[];
  readonly terms: readonly Expression[];
}

/** An agent's variables, each with the curve of what it adds to the row. */
export class OwnUnits {
  /** One for each variable, and then one for the constant in its terms. */
  readonly curves: readonly SupplyCurve[];
  readonly x: Float64Array;
  /** The greatest quantity at a corner of those. */
  reach = -0;
  private readonly cost: SmoothFunction;
  private readonly terms: SmoothFunction;
  private readonly isQuadratic: boolean;
  private readonly corners: readonly Float64Array[];
  private readonly slopes: readonly Float64Array[];
  private readonly starts: Float64Array;
  private readonly origin: Float64Array;
  /** Each variable's coefficient in the row. Its marginal cost is `linear` + `curvature` x, and its segment's slope. */
  private readonly coefficients: Float64Array;
  private readonly linear: Float64Array;
  private readonly curvature: Float64Array;
  private readonly free = { price: -0 };

  constructor({ units, cost, terms }: UnitsSpec) {
    const ranges = units.map(({ corners }) => ({ min: corners[0], max: corners[corners.length - 1] }));
    const movable = pinned(cost, ranges);
    this.isQuadratic = movable.every((term) => degreeOf(term) <= 2);
    this.cost = new SmoothFunction(movable);
    this.terms = new SmoothFunction(pinned(terms, ranges));
    this.corners = units.map(({ corners }) => Float64Array.from(corners));
    this.slopes = units.map(({ slopes }) => Float64Array.from(slopes));
    this.starts = Float64Array.from(units, ({ start }) => start);
    this.x = this.starts.slice();
    const zeros = (): Float64Array => new Float64Array(units.length);
    [this.origin, this.coefficients, this.linear, this.curvature] = [zeros(), zeros(), zeros(), zeros()];
    this.curves = [...units.map(({ slopes }) => new SupplyCurve(2 * slopes.length)), new SupplyCurve(0)];
    for (const index of mentioned('parameter', [...cost, ...terms]))
      this.curves[units.length].parameters |= 1 << (index % PARAMETER_BITS);
  }

  /** Returns whether every cost is a convex parabola of one variable, with a least value. */
  survey(parameters: Float64Array): boolean {
    const { cost, terms, coefficients, linear, curvature } = this;
    cost.evaluate(this.origin, parameters);
    terms.evaluate(this.origin, parameters);
    let fits = this.isQuadratic && cost.defined && terms.defined;
    for (let j = 0; j < linear.length; j++) coefficients[j] = linear[j] = curvature[j] = 0;
    for (let k = 0; k < terms.slots.length; k++) coefficients[terms.slots[k]] = terms.gradient[k];
    for (let k = 0; k < cost.slots.length; k++) linear[cost.slots[k]] = cost.gradient[k];
    for (let k = 0; k < cost.hessian.length; k++) {
      if (cost.hessianRows[k] === cost.hessianColumns[k]) curvature[cost.hessianRows[k]] += cost.hessian[k];
      else fits &&= cost.hessian[k] === 0;
    }
    this.curves[linear.length].quantities[0] = terms.value;
    this.reach = 0;
    for (let j = 0; j < linear.length && fits; j++) {
      this.draw(j);
      fits = curvature[j] >= 0 && (coefficients[j] !== 0 || this.settleAlone(j));
    }
    return fits;
  }

  /** Moves each variable to its curve's share. */
  takeShares(): void {
    const { x, coefficients, corners } = this;
    for (let j = 0; j < x.length; j++) {
      if (coefficients[j] === 0) continue;
      const value = this.curves[j].share / coefficients[j];
      x[j] = 0 + Math.min(corners[j][corners[j].length - 1], Math.max(corners[j][0], value));
    }
  }

  /** A negative coefficient turns the curve round. A variable that is not in the row gets that of its own value. */
  private draw(j: number): void {
    const curve = this.curves[j];
    const corners = this.corners[j];
    const slopes = this.slopes[j];
    const factor = this.coefficients[j] === 0 ? 1 : this.coefficients[j];
    const ends = 2 * slopes.length;
    const isWhollyOpen =
      ends === 2 && corners[0] === Number.NEGATIVE_INFINITY && corners[1] === Number.POSITIVE_INFINITY;
    const ray = (factor * factor) / this.curvature[j];
    curve.count = 0;
    curve.below = curve.above = 0;
    for (let k = 0; k < ends; k++) {
      const end = factor > 0 ? k : ends - 1 - k;
      const corner = corners[(end + 1) >> 1];
      const isOpen = corner - corner !== 0;
      if (isOpen && k === 0) curve.below = ray;
      if (isOpen && k > 0) curve.above = ray;
      if (isOpen && !(isWhollyOpen && k === 0)) continue;
      const x = isOpen ? this.starts[j] : corner;
      const price = (this.linear[j] + this.curvature[j] * x + slopes[end >> 1]) / factor;
      // Published curves are rounded, and may bend the wrong way by a hair.
      curve.prices[curve.count] = curve.count > 0 ? Math.max(price, curve.prices[curve.count - 1]) : price;
      curve.quantities[curve.count++] = factor * x;
      this.reach = Math.max(this.reach, Math.abs(this.coefficients[j] * x));
    }
    if (curve.below === Number.POSITIVE_INFINITY) curve.below = VERTICAL;
    if (curve.above === Number.POSITIVE_INFINITY) curve.above = VERTICAL;
  }

  /** A variable that is not in the row goes where it would at a price of 0, and leaves the row's sum alone. */
  private settleAlone(j: number): boolean {
    const curve = this.curves[j];
    const corners = this.corners[j];
    const isVast = Math.max(-curve.quantities[0], curve.quantities[curve.count - 1]) > MOST_REACH;
    const hasNoLeast =
      (curve.below === VERTICAL && curve.prices[0] > 0) ||
      (curve.above === VERTICAL && curve.prices[curve.count - 1] < 0);
    curve.read(this.free);
    this.x[j] = 0 + Math.min(corners[corners.length - 1], Math.max(corners[0], (curve.low + curve.high) / 2));
    curve.count = 0;
    curve.below = curve.above = curve.quantities[0] = 0;
    return !hasNoLeast && !isVast;
  }
}
