import { SupplyCurve, VERTICAL } from './supply-curve.ts';

/** Adds curves up, and shares a quantity out among them at one price. */
export class CurveSum {
  readonly total: SupplyCurve;
  /** Set this before `locate` or `shareOut`. */
  quantity = -0;
  /** What they found: the prices at which the total supplies that, and by how much it lies beyond all that it can. */
  leastPrice = -0;
  mostPrice = -0;
  beyond = -0;
  private readonly at = { price: -0 };
  /** The quantity lies between this point and the next. Before the first point it is -1. */
  private segment = 0;

  constructor(private readonly parts: readonly SupplyCurve[]) {
    // Each price of a part may be a step of the total.
    this.total = new SupplyCurve(parts.reduce((sum, { prices }) => sum + 2 * prices.length, 0));
  }

  /** Returns false if there is no least cost: one part would buy without end at a price at which another sells so. */
  add(): boolean {
    const { parts, total, at } = this;
    let floor = Number.NEGATIVE_INFINITY;
    let cap = Number.POSITIVE_INFINITY;
    at.price = Number.POSITIVE_INFINITY;
    total.count = total.parameters = 0;
    total.below = total.above = total.quantities[0] = 0;
    for (let k = 0; k < parts.length; k++) {
      const part = parts[k];
      total.parameters |= part.parameters;
      total.quantities[0] += part.quantities[0];
      if (part.count === 0) continue;
      at.price = Math.min(at.price, part.prices[0]);
      if (part.below === VERTICAL) floor = Math.max(floor, part.prices[0]);
      if (part.above === VERTICAL) cap = Math.min(cap, part.prices[part.count - 1]);
      total.below += part.below;
      total.above += part.above;
    }
    if (floor > Number.NEGATIVE_INFINITY) total.below = VERTICAL;
    if (cap < Number.POSITIVE_INFINITY) total.above = VERTICAL;
    at.price = Math.max(at.price, floor);
    while (at.price <= cap && at.price < Number.POSITIVE_INFINITY) this.addPoints();
    return floor <= cap;
  }

  /** Whether the quantity is at or past an end of the total that no thinning can have moved. */
  get isAtTrueEnd(): boolean {
    const { total, segment } = this;
    if (total.count === 0) return true;
    return (segment < 0 && total.below !== VERTICAL) || (segment === total.count - 1 && total.above !== VERTICAL);
  }

  /** At the end of a range every further price would do. It finds the last unit's. */
  locate(): void {
    const { prices, quantities, count, below, above } = this.total;
    const { quantity } = this;
    let next = 0;
    while (next < count && quantities[next] <= quantity) next++;
    const isBelow = count === 0 || quantity < quantities[0] || (quantity === quantities[0] && below === 0);
    this.segment = isBelow ? -1 : next - 1;
    const from = Math.max(0, this.segment);
    const excess = quantity - quantities[from];
    let slope = isBelow ? below : above;
    if (!isBelow && next < count) slope = (quantities[next] - quantities[from]) / (prices[next] - prices[from]);
    this.beyond = slope === 0 ? excess : 0;
    this.leastPrice = this.mostPrice = count === 0 ? 0 : prices[from] + (slope > 0 ? excess / slope : 0);
    for (let i = from - 1; i >= 0 && quantities[i] === quantity; i--) this.leastPrice = prices[i];
  }

  /** Gives each part its `share`. Along a step of the total they move in proportion. */
  shareOut(): void {
    this.locate();
    const { parts, total, at, segment } = this;
    const { prices, quantities } = total;
    const from = Math.max(0, segment);
    const isInside = segment >= 0 && segment < total.count - 1;
    const isStep = isInside && prices[from] === prices[from + 1];
    at.price = prices[from];
    for (let k = 0; k < parts.length; k++) {
      parts[k].read(at);
      parts[k].share = isStep || segment < 0 ? parts[k].low : parts[k].high;
    }
    if (!isInside) {
      this.shareRay();
      return;
    }
    const progress = (this.quantity - quantities[from]) / (quantities[from + 1] - quantities[from]);
    at.price = prices[from + 1];
    for (let k = 0; k < parts.length; k++) {
      parts[k].read(at);
      parts[k].share += progress * ((isStep ? parts[k].high : parts[k].low) - parts[k].share);
    }
  }

  /** Beyond an end, parts go by their slopes. If some have no bound at that price, those share alike. */
  private shareRay(): void {
    const { parts, total, at } = this;
    const isBelow = this.segment < 0;
    const isVertical = (isBelow ? total.below : total.above) === VERTICAL;
    const excess = this.quantity - total.quantities[Math.max(0, this.segment)];
    let weights = 0;
    for (let pass = 0; pass < 2; pass++) {
      for (let k = 0; k < parts.length; k++) {
        const part = parts[k];
        const slope = part.count === 0 ? 0 : isBelow ? part.below : part.above;
        const isOpenHere = slope === VERTICAL && part.prices[isBelow ? 0 : part.count - 1] === at.price;
        const weight = isVertical ? Number(isOpenHere) : slope;
        if (pass === 0) weights += weight;
        else if (weight > 0) part.share += (excess * weight) / weights;
      }
    }
  }

  /** Adds the one or two points at `at.price`, and moves that on to the next. */
  private addPoints(): void {
    const { parts, total, at } = this;
    let low = 0;
    let high = 0;
    let next = Number.POSITIVE_INFINITY;
    for (let k = 0; k < parts.length; k++) {
      parts[k].read(at);
      low += parts[k].low;
      high += parts[k].high;
      next = Math.min(next, parts[k].nextPrice);
    }
    // Rounding must not make it fall.
    if (total.count > 0) low = Math.max(low, total.quantities[total.count - 1]);
    total.prices[total.count] = at.price;
    total.quantities[total.count++] = low;
    if (high > low) {
      total.prices[total.count] = at.price;
      total.quantities[total.count++] = high;
    }
    at.price = next;
  }
}
