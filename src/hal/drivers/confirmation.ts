import type { Equipment } from '../ports/driver.ts';

/** A device's timer may run this much slower than ours. */
const TIMER_MARGIN = 1.05;

/** What a device may hold, by the writes that it has confirmed and those that may have reached it. Times are in ms. */
export class Confirmation {
  /** The furthest from zero. An earlier run may have left it anywhere. */
  mayHold: number;
  /** Whether this run may have left it further from zero than its fallback. */
  private wasMoved = false;

  constructor(
    private readonly equipment: Equipment,
    private renewedAt: number,
  ) {
    this.mayHold = equipment.max >= -equipment.min ? equipment.max : equipment.min;
  }

  /** Whether it matters if the device does not get its fallback. */
  get isNeeded(): boolean {
    return this.wasMoved || !Number.isFinite(this.equipment.reversionMs);
  }

  /** A write is on its way, and may arrive although it fails. */
  send(power: number, now: number): void {
    this.wasMoved ||= Math.abs(power) > Math.abs(this.equipment.fallback);
    if (Math.abs(power) < Math.abs(this.mayHold)) return;
    this.mayHold = power;
    this.renewedAt = now;
  }

  confirm(power: number, now: number): void {
    this.wasMoved = false;
    this.mayHold = 0;
    this.send(power, now);
  }

  keptAlive(now: number): void {
    this.renewedAt = now;
  }

  /** Left alone, it reverts. */
  age(now: number): void {
    if (now > this.renewedAt + TIMER_MARGIN * this.equipment.reversionMs) this.confirm(this.equipment.fallback, now);
  }
}
