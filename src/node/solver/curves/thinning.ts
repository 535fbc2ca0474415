import { ENDLESS, Order, Report } from './protocol.ts';
import { SupplyCurve } from './supply-curve.ts';

/**
 * Cuts a curve down to the points that fit a frame. It keeps both ends, and drops the point whose triangle with its
 * neighbours is smallest, again and again. A triangle counts less by the cube of its distance from the focus.
 */
export class Thinning {
  readonly thinned: SupplyCurve;
  /** Each point's neighbours among those that are left, and what it would cost to drop it. */
  private readonly before: Int32Array;
  private readonly after: Int32Array;
  private readonly weights: Float64Array;

  /** It reads the focus from the order, and narrows the report's stretch of exact prices. */
  constructor(
    private readonly whole: SupplyCurve,
    points: number,
    private readonly order: Float64Array,
    private readonly report: Float64Array,
  ) {
    this.thinned = new SupplyCurve(points);
    this.before = new Int32Array(whole.prices.length);
    this.after = this.before.slice();
    this.weights = whole.prices.slice();
  }

  thin(): void {
    const { whole, thinned, before, after, weights } = this;
    const last = whole.count - 1;
    for (let i = 0; i <= last; i++) {
      before[i] = i - 1;
      after[i] = i + 1;
    }
    thinned.count = Math.min(whole.count, thinned.prices.length);
    for (let i = 1; i < last && thinned.count < whole.count; i++) this.weigh(i);
    for (let left = whole.count; left > thinned.count; left--) {
      let lightest = after[0];
      for (let i = lightest; i < last; i = after[i]) if (weights[i] < weights[lightest]) lightest = i;
      this.drop(lightest);
    }
    for (let k = 0, i = 0; k < Math.max(1, thinned.count); k++, i = after[i]) {
      thinned.prices[k] = whole.prices[i];
      thinned.quantities[k] = whole.quantities[i];
    }
    thinned.below = whole.below;
    thinned.above = whole.above;
    thinned.parameters = whole.parameters;
  }

  private weigh(i: number): void {
    const { prices, quantities } = this.whole;
    const { order } = this;
    const a = this.before[i];
    const b = this.after[i];
    const area = Math.abs(
      (prices[i] - prices[a]) * (quantities[b] - quantities[a]) -
        (prices[b] - prices[a]) * (quantities[i] - quantities[a]),
    );
    const focus = order[Order.focus];
    const distance = order[Order.hasFocus] ? Math.max(0, prices[a] - focus, focus - prices[b]) : 1;
    this.weights[i] = distance > 0 ? area / (distance * distance * distance) : Number.POSITIVE_INFINITY;
  }

  private drop(i: number): void {
    const { whole, before, after, order, report } = this;
    const a = before[i];
    const b = after[i];
    after[a] = b;
    before[b] = a;
    if (a > 0) this.weigh(a);
    if (b < whole.count - 1) this.weigh(b);
    // The curve is now wrong between the two neighbours.
    if (!order[Order.hasFocus]) report[Report.exactFrom] = ENDLESS;
    else if (whole.prices[b] <= order[Order.focus])
      report[Report.exactFrom] = Math.max(report[Report.exactFrom], whole.prices[b]);
    else report[Report.exactTo] = Math.max(report[Report.exactTo], -whole.prices[a]);
  }
}
