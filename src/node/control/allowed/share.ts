import { Sum } from '../protocol.ts';

/** One device's part of a census, in kW with its own sign. Weighted by its coefficient, it is added to each of its rows. */
export class Share {
  low = -0;
  high = -0;
  asked = -0;
  heading = -0;
  wanted = -0;
  offset = -0;
  /** The interval for which the optimum must leave room. It holds `wanted`. */
  reservedLow = -0;
  reservedHigh = -0;
  trial = -0;
  held = -0;
  least = -0;
  most = -0;
  hopedLeast = -0;
  hopedMost = -0;

  /**
   * For a device that gives no readings. One that a meter sees is part of the load, and needs room only for its way to
   * its fallback. Any other counts with all of its reach, and with zero: the sun may have set, or the car left.
   */
  describeUnheard(
    fallback: { readonly fallback: number },
    reach: { readonly low: number; readonly high: number },
    isMetered: boolean,
  ): void {
    const at = this.wanted;
    this.low = isMetered ? at + fallback.fallback - reach.high : Math.min(0, reach.low, at);
    this.high = isMetered ? at + fallback.fallback - reach.low : Math.max(0, reach.high, at);
    this.reservedLow = this.most = this.hopedMost = this.low;
    this.reservedHigh = this.least = this.hopedLeast = this.high;
    this.asked = this.heading = this.offset = at;
    this.trial = this.held = 0;
  }

  /** Its coefficient is coefficients[device], and the row's sums start at `at`. */
  addTo(sums: Float64Array, at: number, coefficients: Float64Array, device: number): void {
    const weight = coefficients[device];
    const isPositive = weight > 0;
    const low = weight * (isPositive ? this.low : this.high);
    const high = weight * (isPositive ? this.high : this.low);
    sums[at + Sum.low] += low;
    sums[at + Sum.high] += high;
    sums[at + Sum.askedDown] += Math.max(0, low - weight * this.asked);
    sums[at + Sum.askedUp] += Math.max(0, weight * this.asked - high);
    sums[at + Sum.heading] += weight * this.heading;
    sums[at + Sum.wanted] += weight * this.wanted;
    sums[at + Sum.offset] += weight * this.offset;
    sums[at + Sum.reservedDown] += weight * (this.wanted - (isPositive ? this.reservedLow : this.reservedHigh));
    sums[at + Sum.reservedUp] += weight * ((isPositive ? this.reservedHigh : this.reservedLow) - this.wanted);
    sums[at + Sum.trialsDown] += Math.max(0, -weight * this.trial);
    sums[at + Sum.trialsUp] += Math.max(0, weight * this.trial);
    sums[at + Sum.heldDown] += Math.max(0, -weight * this.held);
    sums[at + Sum.heldUp] += Math.max(0, weight * this.held);
    sums[at + Sum.least] += weight * (isPositive ? this.least : this.most);
    sums[at + Sum.most] += weight * (isPositive ? this.most : this.least);
    sums[at + Sum.hoped] += weight * (isPositive ? this.hopedLeast : this.hopedMost);
  }
}
