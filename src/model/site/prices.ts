import { SETTINGS, Setting } from './circuit-settings.ts';
import type { Site } from './site.ts';

/**
 * What comes before all costs: it counts so much on top of them, per kWh, in multiples of the dearest thing that could be done about it. A car in `fast`
 * gives way to a target, and a target does not spend a battery's reserve. Limits come before all of them.
 */
export const PRECEDENCE = { fast: 2, target: 10, reserve: 20 } as const;

/** More than any device's cost and all tariffs together. */
export class PriceScale {
  dearest = -0;

  constructor(private readonly site: Site) {}

  refresh(parameters: ArrayLike<number>): void {
    this.dearest = this.site.costScale;
    for (let at = 0; at < SETTINGS.length * this.site.circuits.length; at += SETTINGS.length)
      this.dearest += Math.abs(parameters[at + Setting.importPrice]) + Math.abs(parameters[at + Setting.exportPrice]);
  }
}
