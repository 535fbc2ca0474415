import type { Observation } from './observation.ts';

/** Many cars stay a little below any offer: at least the first share of it, and less than the second. */
const SHY = { least: 0.8, most: 0.98 } as const;
/** A share is noted once the draw has been steady for this long, and is the same again within this much. */
const NOTED = { ms: 1500, same: 0.04 } as const;

/**
 * Finds a car that stays a little below any offer. It looks as if it were held by a limit of its own, so its offer is
 * cut to what it takes, again and again, and is never steady. But a car with such a limit would take all of a lower offer.
 */
export class ShyCar {
  /** Its share of an offer, in the tick in which that is proved; otherwise 0. */
  proved = -0;
  private share = -0;
  private draw = -0;
  private lowestOffer = -0;

  constructor(private readonly now: Observation) {}

  /** Runs in every tick in which the charger has a fresh reading. */
  observe(car: { readonly draw: number; readonly gain: number; readonly steadyMs: number }, isNewCar: boolean): void {
    const { command, isNews, noise } = this.now;
    const { draw, gain } = car;
    this.proved = 0;
    if (isNewCar || command === 0) this.share = 0;
    this.lowestOffer = Math.min(this.lowestOffer, command);
    if (!isNews || command === 0) return;
    const isBelow = draw + 2 * noise < SHY.most * gain * this.lowestOffer;
    if (this.lowestOffer < this.draw && isBelow && draw >= (this.share - NOTED.same) * this.lowestOffer)
      this.proved = this.share;
    if (car.steadyMs < NOTED.ms) return;
    this.share = draw >= SHY.least * command && draw < SHY.most * gain * command ? draw / command : 0;
    this.draw = draw;
    this.lowestOffer = command;
  }
}
