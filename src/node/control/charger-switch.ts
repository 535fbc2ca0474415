import type { DeviceControl } from './device-control.ts';
import { GRANTS, Grant, URGENT_BID } from './protocol.ts';

const MIN_ON_MS = 60_000;
const MIN_OFF_MS = 30_000;
/** Switching on was a mistake if it lasts less than this. Each mistake in a row doubles the next pause. */
const WORTHWHILE_MS = 300_000;
const MOST_DOUBLINGS = 5;
/** It switches on only with this much more room than it needs, and off only for this share of its own value. */
const HYSTERESIS = 0.1;
const SWITCHING_GAIN = 0.01;

/**
 * Decides when a charger with a least power is on. Chargers bid to switch, and one wins at a time, since all of them
 * reacting to the same price would flap.
 */
export class ChargerSwitch {
  bid = -0;
  private msInState = Number.POSITIVE_INFINITY;
  private doublings = 0;

  /** `index` is the device's in the site, and breaks ties. */
  constructor(
    private readonly control: DeviceControl,
    private readonly index: number,
    private readonly tickMs: number,
  ) {}

  /** Counts a tick. A car that arrives must bid for room like any other. */
  age(): void {
    this.msInState += this.tickMs;
    if (!this.control.heard || this.control.available) return;
    this.control.on = false;
    this.msInState = Number.POSITIVE_INFINITY;
    this.doublings = 0;
  }

  /** Switches if its last bid has won, and bids again. `path` is its circuits' places in the order. */
  follow(order: Float64Array, path: Int32Array): void {
    const { control } = this;
    if (this.bid > 0 && order[order.length - 1] === this.bid) this.flip();
    const { linear, quadratic, minPower } = control.device;
    const value = -(linear + quadratic * minPower);
    let gain = value;
    let limitRoom = Number.POSITIVE_INFINITY;
    let room = Number.POSITIVE_INFINITY;
    for (let i = 0; i < path.length; i++) {
      gain -= order[GRANTS * path[i] + Grant.price];
      limitRoom = Math.min(limitRoom, order[GRANTS * path[i] + Grant.limitRoom]);
      room = Math.min(room, order[GRANTS * path[i] + Grant.room]);
    }
    if (control.on) gain = -gain;
    // From 0 to 1, rising with the gain.
    const rank = 0.5 + Math.atan(gain) / 4 + 1e-12 * this.index;
    // At a price equal to its value it is on, and shares with the chargers that set that price.
    const worthwhile = gain > (control.on ? 1 : -0.5) * SWITCHING_GAIN * Math.abs(value);
    this.bid = 0;
    if (!control.available || !control.hasPlan) return;
    if (control.on && limitRoom < 0) this.bid = URGENT_BID + rank;
    else if (control.on && worthwhile && this.msInState >= MIN_ON_MS) this.bid = rank;
    else if (
      !control.on &&
      worthwhile &&
      room >= (1 + HYSTERESIS) * minPower &&
      this.msInState >= MIN_OFF_MS << this.doublings
    )
      this.bid = rank;
  }

  private flip(): void {
    if (this.control.on)
      this.doublings = this.msInState < WORTHWHILE_MS ? Math.min(MOST_DOUBLINGS, this.doublings + 1) : 0;
    this.control.on = !this.control.on;
    this.control.planned = 0;
    this.control.pushed = 0;
    this.msInState = 0;
  }
}
