import { Mode } from '../../../model/site/kinds.ts';
import { PRECEDENCE, type PriceScale } from '../../../model/site/prices.ts';
import { chargingPriceOf } from '../../../model/site/site.ts';
import type { Pace } from '../../pace.ts';
import type { DeviceEstimate } from '../known/device-estimate.ts';

/** A battery stops in time to keep its reserve, and is free again once it has this much more. */
const RESERVE = { aheadMs: 1000, aheadTicks: 30, release: 0.01 } as const;

/** What a device's own settings make of its cost: a charger's mode, and a battery's efficiency and reserve. */
export class DevicePolicy {
  mode: number = Mode.auto;
  /** Per kWh: its `linear` cost in force, and what a battery pays for charging. */
  price = -0;
  readonly chargingPrice: number = -0;
  /** Whether a battery is down to its reserve. */
  isSparing = false;
  private reserve = -0;

  constructor(
    private readonly estimate: DeviceEstimate,
    readonly scale: PriceScale,
    private readonly pace: Pace,
  ) {
    this.price = estimate.device.linear;
    this.chargingPrice = chargingPriceOf(estimate.device);
  }

  get isBarred(): boolean {
    return this.mode === Mode.off;
  }

  /** Runs once a step. */
  update(parameters: Float64Array): void {
    const { device, heard, soc, now } = this.estimate;
    const { setting, storage, linear } = device;
    if (setting === undefined) return;
    if (!storage) {
      this.mode = parameters[setting] | 0;
      this.price = linear - (this.mode === Mode.fast ? PRECEDENCE.fast * this.scale.dearest : 0);
      return;
    }
    const reserve = parameters[setting] / 100;
    const aheadHours = Math.max(RESERVE.aheadMs, RESERVE.aheadTicks * this.pace.tickMs) / 3.6e6;
    const isHeld = this.isSparing && reserve === this.reserve;
    const margin = isHeld ? RESERVE.release : (Math.max(0, now.power) * aheadHours) / storage.capacity;
    if (heard) this.isSparing = reserve > 0 && soc <= reserve + margin;
    this.reserve = reserve;
    this.price = linear + (this.isSparing ? PRECEDENCE.reserve * this.scale.dearest : 0);
  }
}
