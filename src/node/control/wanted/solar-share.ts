import type { Pace } from '../../pace.ts';

/** A car rides out a cloud for as long as it has had enough sun before, up to this. */
const MOST_RIDE_MS = 75_000;
/** A switch shows in the second order after it. */
const ORDERS_AFTER_SWITCH = 2;

/** A charger's part of the surplus, in kW of its offer. The car census keeps it up to date in `solar`. */
export class SolarShare {
  /** The most that it may take. Outside `solar` that is infinite. */
  cap = Number.POSITIVE_INFINITY;
  /** What is left once each such car that is on has its minimum: if untested ceilings prove too low, and as it is. */
  hopedRoom = Number.POSITIVE_INFINITY;
  room = Number.POSITIVE_INFINITY;
  /** How much more than its minimum it could use, as it told the last census. */
  span = -0;
  /** How much longer it may go without. */
  private rideMs = -0;
  private awaitedOrders = 0;
  private isSolar = false;

  constructor(private readonly pace: Pace) {}

  /** Whether its room allows for every switch so far. */
  get isCurrent(): boolean {
    return !this.isSolar || this.awaitedOrders === 0;
  }

  get hasRunOut(): boolean {
    return this.room < 0 && this.rideMs === 0;
  }

  /** Counts a step. */
  age(isSolar: boolean): void {
    if (isSolar !== this.isSolar) {
      this.cap = this.hopedRoom = this.room = isSolar ? 0 : Number.POSITIVE_INFINITY;
      this.rideMs = 0;
      this.awaitedOrders = ORDERS_AFTER_SWITCH;
    }
    this.isSolar = isSolar;
    if (isSolar)
      this.rideMs = Math.min(MOST_RIDE_MS, Math.max(0, this.rideMs + Math.sign(this.room) * this.pace.stepMs));
  }

  /** A device has switched, or the view has changed. */
  outdate(): void {
    this.awaitedOrders = ORDERS_AFTER_SWITCH;
  }

  /** Only the time since it was switched on counts towards a ride. */
  start(): void {
    this.rideMs = 0;
  }

  countOrder(): void {
    this.awaitedOrders = Math.max(0, this.awaitedOrders - 1);
  }
}
