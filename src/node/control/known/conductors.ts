import { Reading } from '../../../hal/ports/sensors.ts';
import type { Device } from '../../../model/site/site.ts';
import { kWPerAmpere } from '../../../model/site/supply.ts';
import type { Pace } from '../../pace.ts';
import type { Weights } from './weights.ts';

/** At 90% of the voltage and a power factor of 0.9, a current is this much above its nominal value. */
const UNMEASURED_DOUBT = 0.235;
/** Below this share of the rating, the current is too much a matter of standby and reactive power. */
const LEAST_POWER = 0.2;
const LEARNING_MS = 1000;
/** A weight beyond this many times the whole power on one conductor is a wrong reading. */
const MOST_WEIGHT = 2;

/** Learns how much current a kW of a device under a fuse means on each of its conductors. A car has its own way. */
export class Conductors {
  private readonly kWPerAmpere: number = -0;

  constructor(
    private readonly device: Device,
    private readonly weights: Weights,
    private readonly pace: Pace,
  ) {
    weights.doubt = UNMEASURED_DOUBT;
    this.kWPerAmpere = kWPerAmpere(device);
  }

  /** Takes a fresh reading, which starts at `at`. */
  observe(readings: Float64Array, at: number): void {
    const { device, weights } = this;
    const { phases } = device;
    const power = Math.abs(readings[at + Reading.power]);
    if (power < LEAST_POWER * device.rating || Number.isNaN(readings[at + Reading.currents + phases.length - 1]))
      return;
    const rate = Math.min(1, this.pace.stepMs / LEARNING_MS);
    for (let k = 0; k < phases.length; k++) {
      const measured = (Math.abs(readings[at + Reading.currents + k]) * this.kWPerAmpere) / power;
      weights.seen[phases[k]] += rate * (Math.min(MOST_WEIGHT * phases.length, measured) - weights.seen[phases[k]]);
      weights.reserved[phases[k]] = weights.seen[phases[k]];
    }
    weights.doubt = weights.doubt < 1e-4 ? 0 : (1 - rate) * weights.doubt;
  }
}
