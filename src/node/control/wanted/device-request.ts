import { Mode } from '../../../model/site/kinds.ts';
import type { PriceScale } from '../../../model/site/prices.ts';
import type { Pace } from '../../pace.ts';
import type { DeviceEstimate } from '../known/device-estimate.ts';
import { DevicePolicy } from './device-policy.ts';
import { SolarShare } from './solar-share.ts';
import { Switch } from './switch.ts';

/** A battery's power tapers over this much of its charge before a limit, and over at least this time and these ticks. */
const TAPER = { soc: 0.05, ms: 20_000, ticks: 20 } as const;
/** How far ahead a device with a ramp limit is optimized. */
const HORIZON = { ms: 1000, ticks: 40 } as const;
/** A range is never narrower than this share of the rating, so that the optimum still shows which way it pushes. */
const LEAST_SPAN = 1e-4;

/** What one device wants: it gives the optimizer a range, and turns the optimum into a request. It outlasts views. */
export class DeviceRequest {
  /** What its rating, its mode and its state of charge allow. */
  least = -0;
  most = -0;
  /** The range for the optimizer. */
  low = -0;
  high = -0;
  /** The same without its ramp, and if its ceiling and floor turn out to be out of date. */
  hopedLow = -0;
  hopedHigh = -0;
  /** Below this it cannot be commanded without being switched off. */
  leastOffer = -0;
  hasOptimum = false;
  /** Set these before `takeOptimum`: the optimum, and which end of the range it is at: -1, 1, or 0 for neither. */
  optimum = -0;
  pushed = 0;
  /** The setpoint that it wants, and how much further it would go to try its ceiling or its floor. */
  wanted = -0;
  trial = -0;
  /** The share of that trial for which its rows have room. */
  trialShare = -0;
  /** Whether a limit is broken that more of it would restore. Then it tries at once all that it may have. */
  isNeeded = false;
  readonly policy: DevicePolicy;
  readonly solar: SolarShare;
  /** For a device with a least power. */
  readonly switch: Switch | undefined;
  /** The most that it may be offered in its present state. */
  private mostOffer = -0;

  /** `index` is the device's in the site. */
  constructor(
    readonly estimate: DeviceEstimate,
    index: number,
    scale: PriceScale,
    private readonly pace: Pace,
  ) {
    this.trialShare = 1;
    this.policy = new DevicePolicy(estimate, scale, pace);
    this.solar = new SolarShare(pace);
    this.switch = estimate.device.minPower > 0 ? new Switch(this, index, pace) : undefined;
  }

  /** Runs once a step, after the estimate. The device was last told setpoints[k]. */
  update(setpoints: Float64Array, k: number, parameters: Float64Array): void {
    this.policy.update(parameters);
    this.solar.age(this.policy.mode === Mode.solar);
    this.switch?.age();
    this.refresh(setpoints, k);
  }

  /** Runs when it has been switched, too. */
  refresh(setpoints: Float64Array, k: number): void {
    this.findLimits(setpoints, k);
    this.findRange(setpoints, k);
    this.findWanted();
  }

  takeOptimum(): void {
    this.hasOptimum = true;
    this.findWanted();
  }

  private findLimits(setpoints: Float64Array, k: number): void {
    const { heard, available, soc, device } = this.estimate;
    const { min, max, storage, fallback } = device;
    const { isBarred } = this.policy;
    if (!heard) {
      // Without readings, it may only go towards zero.
      this.least = this.most = isBarred ? 0 : Math.abs(fallback) < Math.abs(setpoints[k]) ? fallback : setpoints[k];
      return;
    }
    this.least = min;
    this.most = available && !isBarred && this.switch?.timer.mustStop !== true ? max : 0;
    if (!storage) return;
    const hours = Math.max(TAPER.ms, TAPER.ticks * this.pace.tickMs) / 3.6e6;
    const stored = Math.max(0, soc - storage.minSoc);
    const room = Math.max(0, storage.maxSoc - soc);
    this.most = Math.min(max, (max * stored) / TAPER.soc, (stored * storage.capacity) / hours);
    this.least = Math.max(min, (min * room) / TAPER.soc, (-room * storage.capacity) / hours);
  }

  private findRange(setpoints: Float64Array, k: number): void {
    const { heard, available, now, device, ceiling, floor, car } = this.estimate;
    const isOn = available && this.switch?.timer.on !== false;
    this.leastOffer = isOn && this.switch ? device.minPower : this.least;
    this.mostOffer = this.switch?.timer.on === false ? 0 : this.most;
    if (!heard) {
      this.low = this.high = now.power;
      return;
    }
    const testOffer = car === undefined ? 0 : car.uptake.testOffer;
    const cap = Math.min(this.solar.cap, testOffer > 0 ? testOffer : Number.POSITIVE_INFINITY);
    this.mostOffer = Math.min(this.mostOffer, Math.max(this.leastOffer, cap));
    const travel = (device.ramp * Math.max(HORIZON.ms, HORIZON.ticks * this.pace.tickMs)) / 1000;
    const from = Math.max(setpoints[k], this.leastOffer);
    const high = isOn ? Math.min(this.mostOffer, Math.max(this.least, from + travel)) : 0;
    const low = isOn ? Math.min(high, Math.max(this.leastOffer, from - travel)) : 0;
    this.low = Math.min(ceiling.planned, Math.max(low, -floor.planned));
    this.high = Math.max(this.low, Math.min(high, ceiling.planned));
    this.hopedLow = Math.min(this.low, Math.max(isOn ? this.leastOffer : 0, -floor.hope));
    this.hopedHigh = Math.max(this.high, Math.min(isOn ? this.mostOffer : 0, ceiling.hope));
    if (this.switch?.timer.isCranking) this.hopedHigh = Math.max(this.high, this.mostOffer);
    // Nothing is switched on for a reserve to feed.
    if (this.policy.isSparing) this.hopedHigh = Math.max(this.hopedLow, Math.min(0, this.hopedHigh));
    if (low < high) this.high = Math.max(this.high, this.low + LEAST_SPAN * device.rating);
  }

  private findWanted(): void {
    const { heard, ceiling, floor, device } = this.estimate;
    const { mostOffer } = this;
    const slack = 2 * LEAST_SPAN * device.rating;
    const isPushed = heard && this.hasOptimum;
    // A ceiling moves with every reading, and a device that the optimum holds against it moves along.
    const atCeiling = isPushed && this.pushed > 0 && ceiling.level <= this.high + slack;
    const atFloor = isPushed && this.pushed < 0 && -floor.level >= this.low - slack;
    const wish = atCeiling ? Math.min(this.high, ceiling.planned) : atFloor ? this.low : this.optimum;
    const offer = this.isNeeded ? Math.max(ceiling.offer, ceiling.hope) : ceiling.offer;
    const further = atCeiling ? Math.max(wish, offer) : atFloor ? Math.min(wish, -floor.offer) : wish;
    ceiling.pressed = atCeiling || wish > ceiling.level + slack;
    floor.pressed = atFloor || wish < -floor.level - slack;
    ceiling.cramped = atCeiling && this.trialShare < 1;
    floor.cramped = atFloor && this.trialShare < 1;
    this.wanted = Math.min(mostOffer, Math.max(this.leastOffer, wish));
    this.trial = Math.min(mostOffer, Math.max(this.leastOffer, further)) - this.wanted;
  }
}
