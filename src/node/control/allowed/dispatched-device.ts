import { TOTAL } from '../../../model/site/supply.ts';
import type { RowPlace } from '../census-layout.ts';
import { type DeviceEstimate, QUICKEST_MS } from '../known/device-estimate.ts';
import { NEWS } from '../known/news-watch.ts';
import { Grant, MeterField, SUMS } from '../protocol.ts';
import type { DeviceRequest } from '../wanted/device-request.ts';
import { Share } from './share.ts';

/** Two agents answer one census about so many ticks apart. */
const SKEW_TICKS = 3;
/** The step between zero and a least power is made once there is room for all but this share of it. */
const STEP_SLACK = 0.002;

/** A device that the group may dispatch. It moves towards what it wants only as far as all its rows have granted. */
export class DispatchedDevice {
  /** Its setpoint, which follows the grant at the device's ramp. */
  command = -0;
  private granted = -0;
  private readonly share = new Share();
  private readonly estimate: DeviceEstimate;
  private hasReported = false;
  /** Whether a row had too little room for its last request. */
  private isHeldBack = false;

  /** `index` is the device's in the site. It starts from setpoints[k]. */
  constructor(
    readonly index: number,
    readonly request: DeviceRequest,
    readonly rows: readonly RowPlace[],
    private readonly tickMs: number,
  ) {
    this.estimate = request.estimate;
  }

  /** Whether its command is on its way, or has just made more than a creeping move. */
  get isMoving(): boolean {
    const { now, device } = this.estimate;
    return this.command !== this.granted || Math.abs(this.command - now.command) > NEWS * device.rating;
  }

  /** Without a lease the dispatcher decides, and the device goes on from there. */
  resumeFrom(setpoints: Float64Array, k: number): void {
    this.command = this.granted = setpoints[k];
  }

  /** Moves the command towards what is granted. The device's own limits come before everything. */
  drive(): void {
    const { least, most } = this.request;
    const { ramp, minPower } = this.estimate.device;
    this.granted = Math.min(most, Math.max(least, this.granted));
    const step = (ramp * this.tickMs) / 1000;
    let next = Math.min(this.command + step, Math.max(this.command - step, this.granted));
    if (next > 0 && next < minPower) next = this.granted === 0 ? 0 : minPower;
    this.command = Math.min(most, Math.max(least, next));
  }

  /** Takes its share of the room that the last census found, but goes no further than it wants to now. */
  takeGrant(order: Float64Array): void {
    const { request, rows, share, granted } = this;
    const { minPower } = this.estimate.device;
    const { reserved } = this.estimate.weights;
    request.trialShare = 1;
    request.isNeeded = false;
    for (let i = 0; i < rows.length; i++) {
      const weight = rows[i].row.coefficients[this.index] * reserved[rows[i].row.phase];
      const effect = weight * request.trial;
      request.isNeeded ||= weight < 0 && order[rows[i].grantsAt + Grant.limitRoom] < 0;
      if (effect === 0) continue;
      const trialShare = order[rows[i].grantsAt + (effect > 0 ? Grant.trialUp : Grant.trialDown)];
      request.trialShare = Math.min(request.trialShare, trialShare);
    }
    this.isHeldBack = false;
    if (!this.hasReported || !request.hasOptimum || !this.estimate.heard) return;
    const wanted = request.wanted + request.trialShare * request.trial;
    const rises = wanted > granted;
    let part = 1;
    for (let i = 0; i < rows.length; i++) {
      const weight = rows[i].row.coefficients[this.index] * reserved[rows[i].row.phase];
      if (weight !== 0) part = Math.min(part, order[rows[i].grantsAt + (weight > 0 === rises ? Grant.up : Grant.down)]);
    }
    this.isHeldBack = part < 1;
    const next = rises
      ? Math.min(wanted, share.high + part * Math.max(0, share.asked - share.high))
      : Math.max(wanted, share.low - part * Math.max(0, share.low - share.asked));
    if (rises ? next <= granted : next >= granted) return;
    if (minPower === 0 || next >= minPower) this.granted = next + 0;
    else if (rises) this.granted = next >= (1 - STEP_SLACK) * minPower ? minPower : granted;
    else this.granted = next <= STEP_SLACK * minPower ? 0 : Math.min(granted, minPower);
  }

  /** The root has started again, and knows nothing of its earlier reports. */
  reportAnew(): void {
    this.hasReported = false;
  }

  /** Adds its part to a census. */
  tell(report: Float64Array): void {
    const { estimate, share, rows } = this;
    if (estimate.heard) this.describe();
    for (let i = 0; i < rows.length; i++) {
      if (!estimate.heard) this.describeSilent(rows[i].isMetered);
      share.addTo(report, rows[i].sumsAt, rows[i].row, this.index, estimate.weights);
      if (rows[i].hasMeter) this.tellMeter(report, rows[i]);
    }
    estimate.surprise = estimate.surpriseMs = 0;
    this.hasReported = true;
  }

  private describe(): void {
    const { share, request, estimate, granted } = this;
    const { reach, bias, ceiling, floor } = estimate;
    const { minPower } = estimate.device;
    const wanted = request.hasOptimum ? request.wanted : granted;
    share.low = Math.min(reach.low, granted, this.command);
    share.high = Math.max(reach.high, granted, this.command);
    share.latelyLow = estimate.lately.low;
    share.latelyHigh = estimate.lately.high;
    share.isStepping = request.switch !== undefined && (granted === 0 || (wanted === 0 && granted <= minPower));
    // An idle car keeps its offer only while there is room for another like it.
    share.trial = request.switch?.timer.isIdle ? request.leastOffer : request.trial;
    share.asked = wanted + request.trialShare * request.trial;
    share.heading = Math.min(ceiling.planned, Math.max(-floor.planned, granted)) + bias;
    share.wanted = Math.min(ceiling.planned, Math.max(-floor.planned, wanted)) + bias;
    share.offset = bias;
    share.reservedLow = Math.min(share.wanted, wanted);
    share.reservedHigh = Math.max(share.wanted, wanted);
    const reached = Math.min(Math.max(0, wanted), Math.max(Math.min(0, wanted), granted));
    // A device moves along with its ceiling before any optimum has counted on that.
    const counted = wanted > ceiling.level ? Math.min(wanted, Math.max(reached, request.optimum)) : wanted;
    share.held = this.isHeldBack ? counted - reached : 0;
    const isWaiting = request.leastOffer > 0 && granted === 0;
    share.least = isWaiting ? 0 : Math.max(request.low, request.leastOffer);
    share.most = Math.max(request.high, request.leastOffer);
    share.hopedLeast = Math.max(request.hopedLow, request.leastOffer);
    share.hopedMost = Math.max(request.hopedHigh, request.leastOffer);
  }

  private describeSilent(isMetered: boolean): void {
    const { share, estimate } = this;
    const { device, reach, now, hasReverted } = estimate;
    share.wanted = hasReverted && !isMetered ? device.fallback : now.power;
    share.describeUnheard(device, reach, isMetered);
    // The optimizer's variable stands at the last reading.
    share.offset -= now.power;
  }

  private tellMeter(report: Float64Array, { row, sumsAt }: RowPlace): void {
    const { now, surprise, surpriseMs, device, weights } = this.estimate;
    const at = sumsAt + SUMS;
    const weight = row.coefficients[this.index] * weights.seen[row.phase];
    // A coordinator's first census stands for the time before it too.
    const range = this.hasReported ? this.estimate.likely : this.estimate.lately;
    const isVague = weights.isVague && row.phase !== TOTAL;
    const low = isVague ? 0 : range.low;
    const high = Math.max(range.high, isVague ? Math.min(TOTAL * range.high, now.commandHigh) : range.high);
    report[at + MeterField.measured] += weight * now.power;
    // It starts on its new grant at once, and the meter's agent may answer this census a little later.
    const skewMs = SKEW_TICKS * this.tickMs;
    const travel = (device.ramp * skewMs) / 1000;
    const ahead = Math.min(travel, Math.max(-travel, this.granted - this.command));
    const start = weight * ahead * Math.min(1, skewMs / QUICKEST_MS);
    report[at + MeterField.likelyLow] += weight * (weight > 0 ? low : high) + Math.min(0, start);
    report[at + MeterField.likelyHigh] += weight * (weight > 0 ? high : low) + Math.max(0, start);
    if (!this.hasReported) return;
    report[at + (weight * surprise > 0 ? MeterField.surpriseUp : MeterField.surpriseDown)] += Math.abs(
      weight * surprise,
    );
    report[at + MeterField.surpriseMs] += Math.abs(weight * surprise) * surpriseMs;
  }
}
