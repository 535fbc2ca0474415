import { type Device, settlingMsOf } from '../../../model/site/site.ts';
import type { StandIns } from '../../mesh/membership/stand-ins.ts';
import type { Pace } from '../../pace.ts';

/** What is known of a device that the group cannot dispatch: it is somewhere between its last setpoint and its fallback. */
export class AbsentDevice {
  /** Its last setpoint; or its fallback, once it has surely been sent there. */
  power = -0;
  readonly reach = { low: -0, high: -0 };
  /** Whether it may still be on its way to a setpoint that it got just before it was lost. */
  isUnsettled = false;
  private readonly settlingMs: number;
  private absentMs = -0;
  /** For how long its reach has been wider than the facts say. */
  private narrowerMs = -0;

  /** `standIn` is its place among the stand-ins. */
  constructor(
    readonly index: number,
    readonly device: Device,
    private readonly standIns: StandIns,
    private readonly standIn: number,
    private readonly pace: Pace,
  ) {
    this.settlingMs = settlingMsOf(device);
    this.reach.low = this.reach.high = device.fallback;
  }

  /** Counts a step. Bad news acts at once. Good news waits until the device has moved, and the meter has shown that. */
  watch(meter: { readonly lagMs: number }): void {
    const { device, standIns, standIn, reach } = this;
    const isKnown = standIns.isKnown(standIn);
    this.power = standIns.values[standIns.firstAt + standIn];
    const low = isKnown ? Math.min(this.power, device.fallback) : device.min;
    const high = isKnown ? Math.max(this.power, device.fallback) : device.max;
    if (this.absentMs === 0) this.isUnsettled = !standIns.isReleased(standIn);
    this.absentMs += this.pace.stepMs;
    this.narrowerMs = low > reach.low || high < reach.high ? this.narrowerMs + this.pace.stepMs : 0;
    if (this.absentMs > this.settlingMs + meter.lagMs) this.isUnsettled = false;
    const hasArrived = this.narrowerMs > this.settlingMs + meter.lagMs;
    reach.low = hasArrived ? low : Math.min(low, reach.low);
    reach.high = hasArrived ? high : Math.max(high, reach.high);
  }
}
