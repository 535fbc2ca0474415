import type { LimitRow } from '../allowed/limit-row.ts';
import type { DeviceEstimate } from '../known/device-estimate.ts';
import { Grant, URGENT_BID } from '../protocol.ts';

const MIN_ON_MS = 60_000;
const MIN_OFF_MS = 30_000;
/** A charger that is on at the start stays on for this long, while the site finds out how much sun it has. */
const START_MS = 10_000;
/** Switching on was a mistake if it lasts less than this. Each mistake in a row doubles the next pause. */
const LONG_SPELL_MS = 300_000;
const MOST_DOUBLINGS = 5;
/** Soon after switching off, it needs this much more room than its least power. */
const HYSTERESIS = 0.1;
/** It switches off only to gain this share of its own value. */
const LEAST_GAIN = 0.01;

/**
 * Decides when a charger with a least power is on. Chargers bid to switch, and one wins at a time, since all of them
 * reacting to the same price would flap.
 */
export class ChargerSwitch {
  on = false;
  bid = -0;
  private msInState = Number.POSITIVE_INFINITY;
  /** For how long it has been on without getting its least power. */
  private starvedMs = -0;
  /** -1 until this car has first been switched off. */
  private doublings = -1;
  private wasHeard = false;

  /** `index` is the device's in the site, and breaks ties. */
  constructor(
    private readonly estimate: DeviceEstimate,
    private readonly index: number,
    private readonly tickMs: number,
  ) {}

  /** Counts a tick. A car that arrives must bid for room like any other. */
  age(): void {
    const { heard, available, now, device } = this.estimate;
    this.msInState += this.tickMs;
    this.starvedMs = this.on && now.command === 0 ? this.starvedMs + this.tickMs : 0;
    if (heard && !this.wasHeard && Math.max(now.command, now.power) > device.minPower / 2) {
      this.on = true;
      this.msInState = MIN_ON_MS - START_MS;
    }
    this.wasHeard ||= heard;
    if (!heard || available) return;
    this.on = false;
    this.msInState = Number.POSITIVE_INFINITY;
    this.doublings = -1;
  }

  /** For a new view. A charger that has fallen back to nothing is off, and may bid at once. */
  resume(): void {
    if (!this.on || this.estimate.now.command > 0) return;
    this.on = false;
    this.msInState = Number.POSITIVE_INFINITY;
  }

  /** Switches if its last bid has won, and bids again. Returns whether it switched. */
  follow(
    order: Float64Array,
    rows: readonly { readonly row: LimitRow; readonly grantsAt: number }[],
    mayBid: boolean,
  ): boolean {
    const hasWon = this.switchIfWon(order);
    const { linear, quadratic, minPower } = this.estimate.device;
    const value = -(linear + quadratic * minPower);
    let gain = value;
    let limitRoom = Number.POSITIVE_INFINITY;
    let room = Number.POSITIVE_INFINITY;
    for (let i = 0; i < rows.length; i++) {
      const { row, grantsAt } = rows[i];
      const weight = row.coefficients[this.index];
      gain -= weight * order[grantsAt + Grant.price];
      if (weight <= 0) continue;
      limitRoom = Math.min(limitRoom, order[grantsAt + Grant.limitRoom] / weight);
      room = Math.min(room, order[grantsAt + Grant.room] / weight);
    }
    if (this.on) gain = -gain;
    // From 0 to 1, rising with the gain.
    const rank = 0.5 + Math.atan(gain) / 4 + 1e-12 * this.index;
    // At a price equal to its value it is on, and shares with the chargers that set that price.
    const gains = gain > (this.on ? 1 : -0.5) * LEAST_GAIN * Math.abs(value);
    const needed = minPower * (this.msInState < LONG_SPELL_MS ? 1 + HYSTERESIS : 1 - 1e-9);
    const wantsOff = (gains && this.msInState >= MIN_ON_MS) || this.starvedMs >= MIN_ON_MS;
    const wantsOn = gains && room >= needed && this.msInState >= MIN_OFF_MS << Math.max(0, this.doublings);
    this.bid = 0;
    if (!this.estimate.available || !mayBid) return hasWon;
    if (this.on && this.estimate.now.command > 0 && limitRoom < 0) this.bid = URGENT_BID + rank;
    else if (this.on ? wantsOff : wantsOn) this.bid = rank;
    return hasWon;
  }

  private switchIfWon(order: Float64Array): boolean {
    if (this.bid === 0 || order[order.length - 1] !== this.bid) return false;
    if (this.on) this.doublings = this.msInState < LONG_SPELL_MS ? Math.min(MOST_DOUBLINGS, this.doublings + 1) : 0;
    this.on = !this.on;
    this.msInState = 0;
    return true;
  }
}
