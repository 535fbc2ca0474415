import { Reading } from '../../../hal/ports/sensors.ts';
import type { Device } from '../../../model/site/site.ts';
import { kWPerAmpere, TOTAL } from '../../../model/site/supply.ts';
import type { Pace } from '../../pace.ts';
import type { Observation } from './observation.ts';
import { Uptake } from './uptake.ts';
import type { Weights } from './weights.ts';

/**
 * In amperes: the currents show how a car draws from the first on. A conductor is in use from the second, and shows as
 * unused beside one that carries the third.
 */
const CURRENT = { telling: 0.2, inUse: 1, clear: 3 } as const;
/**
 * A conductor's room is given up once a new car, or one that did use it, has left it unused for so long. Where that is
 * only inferred, the meter must first show the load beside the car.
 */
const UNUSED_MS = { new: 10_000, used: 60_000, inferred: 20_000 } as const;
/** The voltage may be this much above the nominal one. */
const MOST_VOLTAGE = 1.1;
/** Power over current and nominal voltage is learnt within these bounds, with this time constant. */
const POWER_RATIO = { least: 0.7, most: 1.15, ms: 2000 } as const;

/**
 * The car at a charger. A charger offers a current, and the car takes it on as many conductors as it has. So its
 * reading is turned into the offer that would just give it, and the weights say what that means for each row.
 */
export class Car {
  readonly uptake: Uptake;
  /** For each conductor, how much longer it must go unused for its room to be given up. */
  private readonly doubtMs: Float64Array;
  private readonly kWPerAmpere: number = -0;
  private powerRatio = -0;
  /** Whether it may have been changed since it last drew. */
  private isInDoubt = true;

  constructor(
    private readonly device: Device,
    private readonly now: Observation,
    private readonly weights: Weights,
    private readonly pace: Pace,
  ) {
    this.uptake = new Uptake(device, now, pace);
    this.doubtMs = new Float64Array(device.phases.length).fill(UNUSED_MS.new);
    this.kWPerAmpere = kWPerAmpere(device);
    this.powerRatio = 1;
  }

  /** Reserves every conductor again. */
  forget(): void {
    this.isInDoubt = true;
  }

  /** Takes a fresh reading, which starts at `at`, and rewrites its power. */
  observe(readings: Float64Array, at: number): void {
    const { uptake, doubtMs } = this;
    let most = 0;
    for (let k = 0; k < doubtMs.length; k++) most = Math.max(most, Math.abs(readings[at + Reading.currents + k]));
    uptake.hasCurrents = !Number.isNaN(most);
    uptake.draw = uptake.hasCurrents ? most * this.kWPerAmpere : readings[at + Reading.power];
    const isDrawing = uptake.draw >= CURRENT.inUse * this.kWPerAmpere * (uptake.hasCurrents ? 1 : 1 / doubtMs.length);
    // A charger that does not tell whether it has a car may get another whenever nothing flows.
    const isNew = this.isInDoubt || (!isDrawing && readings[at + Reading.connected] !== 1);
    this.isInDoubt = false;
    for (let k = 0; isNew && k < doubtMs.length; k++) doubtMs[k] = UNUSED_MS.new;
    if (isNew) this.powerRatio = Math.max(1, this.powerRatio);
    uptake.observe(isNew);
    const mayUseFewer = uptake.draw < (MOST_VOLTAGE * this.now.commandHigh * (doubtMs.length - 1)) / doubtMs.length;
    this.weights.isVague = mayUseFewer && !uptake.hasCurrents && !uptake.isHeld && uptake.gain === 1;
    if (uptake.hasCurrents) this.weighCurrents(readings, at);
    else this.weighPower();
    readings[at + Reading.power] = uptake.draw / uptake.gain;
  }

  private weighCurrents(readings: Float64Array, at: number): void {
    const { doubtMs, weights } = this;
    const { stepMs } = this.pace;
    const { phases } = this.device;
    const { draw, gain } = this.uptake;
    const most = draw / this.kWPerAmpere;
    let drawn = 0;
    let reserved = 0;
    for (let k = 0; k < phases.length; k++) {
      const current = Math.abs(readings[at + Reading.currents + k]);
      if (current >= CURRENT.inUse) doubtMs[k] = UNUSED_MS.used;
      else if (most >= CURRENT.clear) doubtMs[k] = Math.max(0, doubtMs[k] - stepMs);
      // The fuse must bear all that is offered, even if the car takes a little less.
      weights.reserved[phases[k]] = doubtMs[k] > 0 ? 1 : 0;
      if (most >= CURRENT.telling) weights.seen[phases[k]] = doubtMs[k] > 0 ? (gain * current) / most : 0;
      else if (this.now.command === 0) weights.seen[phases[k]] = gain * weights.reserved[phases[k]];
      drawn += weights.seen[phases[k]] / phases.length;
      reserved += (gain * weights.reserved[phases[k]]) / phases.length;
    }
    if (most >= CURRENT.clear) {
      const ratio = (gain * readings[at + Reading.power]) / (drawn * draw);
      const bounded = Math.min(POWER_RATIO.most, Math.max(POWER_RATIO.least, ratio));
      this.powerRatio += Math.min(1, stepMs / POWER_RATIO.ms) * (bounded - this.powerRatio);
    }
    weights.seen[TOTAL] = this.powerRatio * drawn;
    weights.reserved[TOTAL] = this.powerRatio * Math.max(drawn, reserved);
  }

  /** A car that takes a third or two of every offer is on the first conductor, or the first two. */
  private weighPower(): void {
    const { weights, doubtMs } = this;
    const { phases } = this.device;
    const { gain } = this.uptake;
    const used = Math.ceil((gain * phases.length) / MOST_VOLTAGE);
    for (let k = 0; k < phases.length; k++) {
      weights.seen[phases[k]] = k < used ? Math.min(1, (gain * phases.length) / used) : 0;
      doubtMs[k] = k < used ? UNUSED_MS.inferred : Math.max(0, doubtMs[k] - this.pace.stepMs);
      weights.reserved[phases[k]] = doubtMs[k] > 0 ? 1 : 0;
    }
    weights.seen[TOTAL] = weights.reserved[TOTAL] = gain;
  }
}
