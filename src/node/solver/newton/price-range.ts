import type { LocalProblem } from './local-problem.ts';
import { Flag, Order, Report } from './protocol.ts';

// At the very edge of what a fleet can do, every price beyond the last unit's is valid, and the barrier ends on
// an arbitrary one. So the agents find how far the prices can be scaled before an unknown would leave its bound,
// and report the price at that end: the last unit's.

/** A price above this share of the penalty comes from the penalty, not from any cost. */
const SATURATED = 1e-3;
/** Stands for minus infinity, which a frame cannot carry. */
const NO_END = -1e300;
/** Some price is saturated, and no unknown bounds its factor. */
const UNOPPOSED = -1e299;
const PINNED = 0.1;

/** One agent's part in finding and applying that factor. */
export class PriceRange {
  /** The saturated rows' part of the Lagrangian's gradient. */
  readonly saturatedPull: Float64Array;

  constructor(
    private readonly problem: LocalProblem,
    private readonly lambda: Float64Array,
    private readonly order: Float64Array,
    private readonly report: Float64Array,
  ) {
    this.saturatedPull = new Float64Array(problem.size);
  }

  /** `slope` is the Lagrangian's gradient, and `costSlope` the cost's part of it. */
  measure(slope: Float64Array, costSlope: Float64Array): void {
    const { saturatedPull, report, problem, lambda } = this;
    const { shares, rowOfShare } = problem;
    saturatedPull.fill(0);
    report[Report.saturatedFloor] = report[Report.priceFloor] = report[Report.priceCeiling] = NO_END;
    for (let k = 0; k < shares.length; k++) {
      if (!this.isSaturated(rowOfShare[k])) continue;
      report[Report.saturatedFloor] = UNOPPOSED;
      const { slots, gradient } = shares[k];
      for (let i = 0; i < slots.length; i++) saturatedPull[slots[i]] += gradient[i] * lambda[rowOfShare[k]];
    }
    for (let j = 0; j < slope.length; j++) {
      if (problem.penalized[j] > 0 || problem.fixed[j]) continue;
      // An unknown inside its range pins the factor at 1, give or take the barrier.
      const least = 1 - slope[j] / saturatedPull[j];
      if (saturatedPull[j] !== 0 && least <= 1 + PINNED)
        report[Report.saturatedFloor] = Math.max(report[Report.saturatedFloor], Math.min(1, least));
      const pull = slope[j] - costSlope[j];
      if (pull === 0) continue;
      const end = -costSlope[j] / pull;
      if (end <= 1) report[Report.priceFloor] = Math.max(report[Report.priceFloor], end);
      if (end >= 1) report[Report.priceCeiling] = Math.max(report[Report.priceCeiling], -end);
    }
  }

  /** Writes the multipliers of the first rows, scaled as the result says. */
  scaled(into: Float64Array): void {
    const { order, lambda } = this;
    for (let row = 0; row < into.length; row++) {
      const applies =
        order[Order.flags] & Flag.scaleAll || (order[Order.flags] & Flag.scaleSaturated && this.isSaturated(row));
      into[row] = applies ? order[Order.argument] * lambda[row] : lambda[row];
    }
  }

  private isSaturated(row: number): boolean {
    return Math.abs(this.lambda[row]) * this.problem.rowScale[row] > SATURATED * this.order[Order.penalty];
  }
}

/** At the root: puts the factor in the order, and returns the flag that says which prices it applies to. */
export function pickPriceFactor(report: Float64Array, order: Float64Array): number {
  if (report[Report.saturatedFloor] > NO_END) {
    order[Order.argument] = report[Report.saturatedFloor] > UNOPPOSED ? report[Report.saturatedFloor] : 0;
    return Flag.scaleSaturated;
  }
  const hasFloor = report[Report.priceFloor] > NO_END;
  order[Order.argument] = hasFloor ? report[Report.priceFloor] : -report[Report.priceCeiling];
  return hasFloor === report[Report.priceCeiling] > NO_END ? 0 : Flag.scaleAll;
}
