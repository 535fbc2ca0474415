import { Reading } from '../../hal/ports/sensors.ts';
import type { Device } from '../../model/site/site.ts';
import { DRIFT_MARGIN } from '../mesh/timing.ts';
import { Reach } from './reach.ts';

/** A reading counts for at least so many ticks. */
const LEAST_FRESH_TICKS = 3;
/** A battery's power tapers over this much of its charge before a limit, and over at least this time and these ticks. */
const TAPER = { soc: 0.05, ms: 20_000, ticks: 20 } as const;
/** A device may cover the whole way to its command in this time. */
const QUICKEST_MS = 400;
const PRESUMING_MS = 60_000;
/** How far ahead a device with a ramp limit is planned. */
const HORIZON = { ms: 1000, ticks: 40 } as const;
/** A range is never narrower than this share of the rating, so that the optimum still shows which way it pushes. */
const LEAST_SPAN = 1e-4;

/**
 * One device between its agent's solver and its driver. Power goes from `planned`, the optimum, to `wanted`, which may
 * trial beyond what the device has delivered, to `granted`, which waits for room in the circuits, to `command`.
 */
export class DeviceControl {
  /** Its power. Without a reading it is taken to stay, and once it has surely reverted to go to its fallback. */
  measured = -0;
  /** How far it may have gone towards its command without its reading showing that yet. */
  unseen = -0;
  /** Whether it has a fresh reading. */
  heard = false;
  /** Whether it is there to be dispatched: its reading is fresh, and a charger has a car. */
  available = false;
  /** Whether a charger is switched on. Other devices always are. */
  on = true;
  /** The range to optimize over. */
  low = -0;
  high = -0;
  planned = -0;
  /** Which end of its range the optimum is at: -1, 1, or 0 for neither. */
  pushed = 0;
  hasPlan = false;
  /** What it wants without a trial, the whole trial, and the share of that which its circuits have room for. */
  basis = -0;
  trial = -0;
  trialShare = -0;
  /** How far beyond the basis it could go whatever the optimum, with the device's own sign. */
  kept = -0;
  wanted = -0;
  granted = -0;
  command = -0;
  readonly reach: Reach;
  /** What its rating and its state of charge allow. */
  least = -0;
  most = -0;
  private silentMs = -0;
  private unchangedMs = -0;

  constructor(
    readonly device: Device,
    private readonly tickMs: number,
  ) {
    this.reach = new Reach(device, tickMs);
    this.measured = device.fallback;
  }

  /** Takes the reading that starts at `at`, and works out the range and what it wants. */
  sense(readings: Float64Array, at: number): void {
    const { device, reach } = this;
    const known = readings[at + Reading.ageMs] <= Math.max(device.maxAgeMs, LEAST_FRESH_TICKS * this.tickMs);
    this.heard =
      known && Number.isFinite(readings[at + Reading.power] + (device.storage ? readings[at + Reading.soc] : 0));
    if (this.heard) {
      // A register may be polled faster than the device refreshes it, so only a change shows a reading to be new.
      const changed = readings[at + Reading.power] !== this.measured;
      this.unchangedMs = changed ? readings[at + Reading.ageMs] : this.unchangedMs + this.tickMs;
      this.measured = readings[at + Reading.power];
      this.silentMs = 0;
    } else this.presume();
    const available = this.heard && readings[at + Reading.connected] !== 0;
    if (available && !this.available) reach.forget();
    this.available = available;
    this.findLimits(readings, at);
    if (available) reach.observe(this);
    const way = Math.min(reach.ceiling, Math.max(reach.floor, this.command)) + reach.bias - this.measured;
    this.unseen = available ? way * Math.min(1, this.unchangedMs / QUICKEST_MS) : 0;
    this.findRange();
    this.findWish();
  }

  /** Starts from where the device was last told to be, with nothing planned. */
  restartFrom(setpoints: Float64Array, k: number): void {
    this.command = this.granted = this.wanted = setpoints[k];
    this.hasPlan = false;
  }

  /** Moves the command towards what is granted. The device's own limits come before everything. */
  drive(): void {
    const { device } = this;
    this.granted = Math.min(this.most, Math.max(this.least, this.granted));
    const step = (device.ramp * this.tickMs) / 1000;
    let next = Math.min(this.command + step, Math.max(this.command - step, this.granted));
    if (next > 0 && next < device.minPower) next = this.granted === 0 ? 0 : device.minPower;
    this.command = Math.min(this.most, Math.max(this.least, next));
  }

  private presume(): void {
    const { fallback, rating, reversionMs } = this.device;
    this.silentMs += this.tickMs;
    if (this.silentMs <= DRIFT_MARGIN * reversionMs) return;
    // A jump would look like a change of flow until the meter was next read.
    const step = (rating * this.tickMs) / PRESUMING_MS;
    this.measured = Math.min(this.measured + step, Math.max(this.measured - step, fallback));
  }

  private findLimits(readings: Float64Array, at: number): void {
    const { min, max, storage, fallback } = this.device;
    if (!this.heard) {
      // Blind, it may only go towards zero.
      this.least = this.most = Math.abs(fallback) < Math.abs(this.command) ? fallback : this.command;
      return;
    }
    this.least = min;
    this.most = this.available ? max : 0;
    if (!storage) return;
    const hours = Math.max(TAPER.ms, TAPER.ticks * this.tickMs) / 3.6e6;
    const stored = Math.max(0, readings[at + Reading.soc] - storage.minSoc);
    const room = Math.max(0, storage.maxSoc - readings[at + Reading.soc]);
    this.most = Math.min(max, (max * stored) / TAPER.soc, (stored * storage.capacity) / hours);
    this.least = Math.max(min, (min * room) / TAPER.soc, (-room * storage.capacity) / hours);
  }

  private findRange(): void {
    const { device, reach } = this;
    if (!this.available) {
      this.low = this.high = this.measured;
      return;
    }
    const travel = (device.ramp * Math.max(HORIZON.ms, HORIZON.ticks * this.tickMs)) / 1000;
    const from = Math.max(this.command, device.minPower);
    const high = this.on ? Math.min(this.most, Math.max(this.least, from + travel)) : 0;
    const low = this.on
      ? Math.min(high, Math.max(this.least, device.minPower === 0 ? this.least : device.minPower, from - travel))
      : 0;
    this.low = Math.min(reach.ceiling, Math.max(low, reach.floor));
    this.high = Math.max(this.low, Math.min(high, reach.ceiling));
    if (this.high - this.low < LEAST_SPAN * device.rating && low < high)
      this.high = this.low + LEAST_SPAN * device.rating;
  }

  private findWish(): void {
    const { device, reach } = this;
    const slack = 2 * LEAST_SPAN * device.rating;
    reach.trialWay = 0;
    this.basis = this.wanted;
    this.trial = this.kept = 0;
    if (!this.heard && this.silentMs <= DRIFT_MARGIN * device.reversionMs) this.kept = device.fallback - this.measured;
    if (!this.hasPlan) return;
    let wish = this.planned;
    if (this.pushed > 0 && reach.ceiling < this.most && reach.ceiling <= this.high + slack) reach.trialWay = 1;
    if (this.pushed < 0 && reach.floor > this.least && reach.floor >= this.low - slack) reach.trialWay = -1;
    if (reach.trialWay !== 0) wish = reach.trialWay > 0 ? reach.ceiling : reach.floor;
    const further = wish + reach.trialWay * reach.trial;
    if (device.minPower > 0 && wish < device.minPower && reach.ceiling < device.minPower) reach.trialWay = 1;
    const least = device.minPower > 0 && this.on ? device.minPower : this.least;
    const most = this.on ? this.most : 0;
    this.basis = Math.min(most, Math.max(least, wish));
    this.trial = Math.min(most, Math.max(least, further)) - this.basis;
    const needed = Math.min(Math.abs(this.trial), reach.leastTrial);
    if (this.heard) this.kept = Math.sign(this.trial) * needed;
    this.wanted = this.basis + Math.sign(this.trial) * Math.max(needed, this.trialShare * Math.abs(this.trial));
  }
}
