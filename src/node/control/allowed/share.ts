import { TOTAL } from '../../../model/site/supply.ts';
import type { Weights } from '../known/weights.ts';
import { Sum } from '../protocol.ts';
import type { LimitRow } from './limit-row.ts';

/** One device's part of a census, in kW with its own sign. Weighted by its coefficient, it is added to each of its rows. */
export class Share {
  /** Where it has lately been. A meter may not have shown its way from there yet. */
  latelyLow = -0;
  latelyHigh = -0;
  /** Whether its next step is between zero and its least power, and so cannot be split. */
  isStepping = false;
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
    this.latelyLow = this.high;
    this.latelyHigh = this.low;
    this.asked = this.heading = this.offset = at;
    this.trial = this.held = 0;
  }

  /** The row's sums start at `at`. */
  addTo(sums: Float64Array, at: number, row: LimitRow, device: number, weights: Weights): void {
    // A rise is weighed by what room is kept for, and all else by how the device draws now.
    const rising = row.coefficients[device] * weights.reserved[row.phase];
    const weight = row.coefficients[device] * weights.seen[row.phase];
    const doubt = row.phase === TOTAL || this.isStepping ? 0 : weights.doubt;
    const top = rising * (this.high + doubt * Math.max(0, this.high - this.latelyLow));
    const bottom = weight * (this.low - doubt * Math.max(0, this.latelyHigh - this.low));
    const rise = rising * (1 + doubt) * Math.max(0, this.asked - this.high);
    const fall = weight * (1 + doubt) * Math.max(0, this.low - this.asked);
    const isPositive = rising > 0;
    const above = rising * this.reservedHigh - weight * this.wanted;
    const below = weight * (this.wanted - this.reservedLow);
    sums[at + Sum.low] += isPositive ? bottom : top;
    sums[at + Sum.high] += isPositive ? top : bottom;
    sums[at + Sum.askedDown] += isPositive ? fall : -rise;
    sums[at + Sum.askedUp] += isPositive ? rise : -fall;
    sums[at + Sum.heading] += weight * this.heading;
    sums[at + Sum.wanted] += weight * this.wanted;
    sums[at + Sum.offset] += weight * this.offset + (weight - rising) * (this.wanted - this.offset);
    sums[at + Sum.reservedDown] += isPositive ? below : -above;
    sums[at + Sum.reservedUp] += isPositive ? above : -below;
    sums[at + Sum.trialsDown] += Math.max(0, -rising * this.trial);
    sums[at + Sum.trialsUp] += Math.max(0, rising * this.trial);
    sums[at + Sum.heldDown] += Math.max(0, -rising * this.held);
    sums[at + Sum.heldUp] += Math.max(0, rising * this.held);
    sums[at + Sum.least] += rising * (isPositive ? this.least : this.most);
    sums[at + Sum.most] += rising * (isPositive ? this.most : this.least);
    sums[at + Sum.hoped] += rising * (isPositive ? this.hopedLeast : this.hopedMost);
  }
}
