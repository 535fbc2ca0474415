import { DeviceInput } from '../../../model/site/problem.ts';
import type { DeviceEstimate } from '../known/device-estimate.ts';
import { ChargerSwitch } from './charger-switch.ts';

/** A battery's power tapers over this much of its charge before a limit, and over at least this time and these ticks. */
const TAPER = { soc: 0.05, ms: 20_000, ticks: 20 } as const;
/** How far ahead a device with a ramp limit is optimized. */
const HORIZON = { ms: 1000, ticks: 40 } as const;
/** A range is never narrower than this share of the rating, so that the optimum still shows which way it pushes. */
const LEAST_SPAN = 1e-4;
/** The optimum is at an end of the range if it is within this share of the rating. */
const AT_END = 2e-5;
/** An end that holds the optimum calls for a new solve once it has moved by this share of the rating. */
const MOVED = 5e-4;

/** What one device wants: it gives the optimizer a range, and turns the optimum into a request. It outlasts views. */
export class DeviceRequest {
  /** What its rating and its state of charge allow. */
  least = -0;
  most = -0;
  /** The range for the optimizer. */
  low = -0;
  high = -0;
  /** The same without its ramp, and if its ceiling and floor turn out to be out of date. */
  hopedLow = -0;
  hopedHigh = -0;
  /** Below this it cannot be commanded without being switched off: a charger's least power. */
  leastOffer = -0;
  hasOptimum = false;
  /** The setpoint that it wants, and how much further it would go to try its ceiling or its floor. */
  wanted = -0;
  trial = -0;
  /** The share of that trial for which its rows have room. */
  trialShare = -0;
  /** For a charger with a least power. */
  readonly switch: ChargerSwitch | undefined;
  private optimum = -0;
  /** Which end of its range the optimum is at: -1, 1, or 0 for neither. */
  private pushed = 0;

  /** `index` is the device's in the site. */
  constructor(
    readonly estimate: DeviceEstimate,
    index: number,
    private readonly tickMs: number,
  ) {
    this.trialShare = 1;
    this.switch = estimate.device.minPower > 0 ? new ChargerSwitch(estimate, index, tickMs) : undefined;
  }

  /** Runs once a tick, after the estimate. The device was last told setpoints[k]. */
  update(setpoints: Float64Array, k: number): void {
    this.switch?.age();
    this.findLimits(setpoints, k);
    this.findRange(setpoints, k);
    this.findWanted();
  }

  /** Its inputs of the problem start at `at`. */
  writeInputs(inputs: Float64Array, at: number): void {
    inputs[at + DeviceInput.low] = this.low;
    inputs[at + DeviceInput.span] = this.high - this.low;
  }

  /** Takes its variable, solution[k], as the inputs of that solve define it. */
  takeOptimum(solution: Float64Array, k: number, inputs: Float64Array, at: number): void {
    const span = inputs[at + DeviceInput.span];
    const near = AT_END * this.estimate.device.rating;
    this.pushed = span === 0 ? 0 : span * (1 - solution[k]) < near ? 1 : span * solution[k] < near ? -1 : 0;
    this.optimum = inputs[at + DeviceInput.low] + span * (this.pushed === 0 ? solution[k] : (this.pushed + 1) / 2);
    this.hasOptimum = true;
    this.findWanted();
  }

  /** Whether its range has changed since a solve with these inputs, in a way that could move the optimum. */
  hasChangedSince(inputs: Float64Array, at: number): boolean {
    const low = inputs[at + DeviceInput.low];
    const high = low + inputs[at + DeviceInput.span];
    const moved = MOVED * this.estimate.device.rating;
    const { optimum } = this;
    if (optimum > this.high + moved || optimum < this.low - moved) return true;
    return (optimum >= high - moved && this.high > high + moved) || (optimum <= low + moved && this.low < low - moved);
  }

  private findLimits(setpoints: Float64Array, k: number): void {
    const { heard, available, soc, device } = this.estimate;
    const { min, max, storage, fallback } = device;
    if (!heard) {
      // Without readings, it may only go towards zero.
      this.least = this.most = Math.abs(fallback) < Math.abs(setpoints[k]) ? fallback : setpoints[k];
      return;
    }
    this.least = min;
    this.most = available ? max : 0;
    if (!storage) return;
    const hours = Math.max(TAPER.ms, TAPER.ticks * this.tickMs) / 3.6e6;
    const stored = Math.max(0, soc - storage.minSoc);
    const room = Math.max(0, storage.maxSoc - soc);
    this.most = Math.min(max, (max * stored) / TAPER.soc, (stored * storage.capacity) / hours);
    this.least = Math.max(min, (min * room) / TAPER.soc, (-room * storage.capacity) / hours);
  }

  private findRange(setpoints: Float64Array, k: number): void {
    const { heard, available, now, device, ceiling, floor } = this.estimate;
    const isOn = available && this.switch?.on !== false;
    this.leastOffer = isOn && this.switch ? device.minPower : this.least;
    if (!heard) {
      this.low = this.high = now.power;
      return;
    }
    const travel = (device.ramp * Math.max(HORIZON.ms, HORIZON.ticks * this.tickMs)) / 1000;
    const from = Math.max(setpoints[k], this.leastOffer);
    const high = isOn ? Math.min(this.most, Math.max(this.least, from + travel)) : 0;
    const low = isOn ? Math.min(high, Math.max(this.leastOffer, from - travel)) : 0;
    this.low = Math.min(ceiling.planned, Math.max(low, -floor.planned));
    this.high = Math.max(this.low, Math.min(high, ceiling.planned));
    this.hopedLow = Math.min(this.low, Math.max(isOn ? this.leastOffer : 0, -floor.hope));
    this.hopedHigh = Math.max(this.high, Math.min(isOn ? this.most : 0, ceiling.hope));
    if (low < high) this.high = Math.max(this.high, this.low + LEAST_SPAN * device.rating);
  }

  private findWanted(): void {
    const { heard, ceiling, floor, device } = this.estimate;
    const most = this.switch?.on === false ? 0 : this.most;
    const slack = 2 * LEAST_SPAN * device.rating;
    const isPushed = heard && this.hasOptimum;
    // A ceiling moves with every reading, and a device that the optimum holds against it moves along.
    const atCeiling = isPushed && this.pushed > 0 && ceiling.level <= this.high + slack;
    const atFloor = isPushed && this.pushed < 0 && -floor.level >= this.low - slack;
    const wish = atCeiling ? Math.min(this.high, ceiling.planned) : atFloor ? this.low : this.optimum;
    const further = atCeiling ? Math.max(wish, ceiling.offer) : atFloor ? Math.min(wish, -floor.offer) : wish;
    ceiling.pressed = atCeiling || wish > ceiling.level + slack;
    floor.pressed = atFloor || wish < -floor.level - slack;
    ceiling.cramped = atCeiling && this.trialShare < 1;
    floor.cramped = atFloor && this.trialShare < 1;
    this.wanted = Math.min(most, Math.max(this.leastOffer, wish));
    this.trial = Math.min(most, Math.max(this.leastOffer, further)) - this.wanted;
  }
}
