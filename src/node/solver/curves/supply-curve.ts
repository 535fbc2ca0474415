import { CURVE_FIELDS, CurveField, PARAMETER_BITS } from './protocol.ts';

/** In place of a slope: at the price of that end, there is no bound on the quantity. */
export const VERTICAL = -1;

/** The quantity that some units supply at each price: a polyline that falls in neither, with a ray at each end. */
export class SupplyCurve {
  /** With no points, it is `quantities[0]` at any price. */
  count = 0;
  readonly prices: Float64Array;
  readonly quantities: Float64Array;
  /** The slopes of the rays, which are 0 where a range ends. */
  below = -0;
  above = -0;
  /** A bit for each parameter that it depends on. */
  parameters = 0;
  /** What `read` found: the least and the most that it supplies at a price, and the price of its next point. */
  low = -0;
  high = -0;
  nextPrice = -0;
  /** Its part of the quantity that was last shared out. */
  share = -0;

  constructor(capacity: number) {
    this.prices = new Float64Array(Math.max(1, capacity));
    this.quantities = this.prices.slice();
  }

  read(at: { readonly price: number }): void {
    const { prices, quantities, count } = this;
    let first = 0;
    while (first < count && prices[first] < at.price) first++;
    let end = first;
    while (end < count && prices[end] === at.price) end++;
    this.nextPrice = end < count ? prices[end] : Number.POSITIVE_INFINITY;
    const before = Math.max(0, first - 1);
    if (end > first || count === 0) this.low = quantities[first];
    else if (first === 0) this.low = quantities[0] - this.below * (prices[0] - at.price);
    else if (first === count) this.low = quantities[before] + this.above * (at.price - prices[before]);
    else {
      const part = (at.price - prices[before]) / (prices[first] - prices[before]);
      this.low = Math.min(quantities[first], quantities[before] + part * (quantities[first] - quantities[before]));
    }
    this.high = end > first ? quantities[end - 1] : this.low;
  }

  pack(into: Float64Array, start: number): void {
    into[start + CurveField.countAndParameters] = (this.count << PARAMETER_BITS) | this.parameters;
    into[start + CurveField.below] = this.below;
    into[start + CurveField.above] = this.above;
    for (let i = 0; i < this.prices.length; i++) {
      into[start + CURVE_FIELDS + 2 * i] = this.prices[i];
      into[start + CURVE_FIELDS + 2 * i + 1] = this.quantities[i];
    }
  }

  unpack(packed: Float64Array, start: number): void {
    const both = packed[start + CurveField.countAndParameters] | 0;
    this.count = Math.min(this.prices.length, both >>> PARAMETER_BITS);
    this.below = packed[start + CurveField.below];
    this.above = packed[start + CurveField.above];
    this.parameters = both & ((1 << PARAMETER_BITS) - 1);
    for (let i = 0; i < this.prices.length; i++) {
      this.prices[i] = packed[start + CURVE_FIELDS + 2 * i];
      this.quantities[i] = packed[start + CURVE_FIELDS + 2 * i + 1];
    }
  }
}
