import { NONE, SETTINGS, Setting } from '../../model/site/circuit-settings.ts';
import { CircuitInput } from '../../model/site/problem.ts';
import type { Device } from '../../model/site/site.ts';
import { assert } from '../invariant.ts';
import type { StandIns } from '../mesh/membership/stand-ins.ts';
import { LoadEstimator } from './load-estimator.ts';
import { Grant, Tally } from './protocol.ts';

/** A device in the circuit that the view cannot dispatch. */
export interface UncontrolledDevice {
  readonly device: Device;
  /** Its place among the stand-ins. */
  readonly standIn: number;
  /** Whether a meter that this circuit goes by sees it. */
  readonly metered: boolean;
}

export interface CircuitSetup {
  readonly circuit: number;
  /** Where its tallies, its grants and its inputs start. */
  readonly talliesAt: number;
  readonly grantsAt: number;
  readonly inputsAt: number;
  readonly metered: boolean;
  /** The sum of its devices' ratings. */
  readonly size: number;
  readonly uncontrolled: readonly UncontrolledDevice[];
}

/** Devices on their way may overlap by this share of a limit, and by this share of the size where the limit is 0. */
const OVERLAP = { limit: 0.004, size: 1e-4 } as const;
/** An input has changed enough to solve again if it has moved by this share of the size. */
const DEADBAND = 2e-4;

/** The root's account of one circuit: its load, the room in it, and its part of the problem. */
export class CircuitAccount {
  /** For a circuit without a meter, the nearest below it that have one. */
  readonly below: CircuitAccount[] = [];
  readonly estimator: LoadEstimator;
  /** Set by its owner: the price of the last optimum, and that of missing a target. */
  price = -0;
  targetPrice = -0;
  /** Whether the last grant lets some device move noticeably. */
  granting = false;
  load = -0;
  private bias = -0;
  /** What the optimum must leave free below each limit. */
  private keepMore = -0;
  private keepLess = -0;
  /** The limits, less what the uncontrolled devices could yet add. */
  private most = -0;
  private least = -0;
  /** What the uncontrolled could yet add each way, and what those that no meter sees add now. */
  private up = -0;
  private down = -0;
  private unmetered = -0;
  private readonly responseTicks: number;
  private ticksOnTheirWay = 0;

  constructor(
    readonly setup: CircuitSetup,
    private readonly standIns: StandIns,
    tickMs: number,
  ) {
    this.estimator = new LoadEstimator(tickMs);
    this.responseTicks = Math.ceil(Math.max(0, ...setup.uncontrolled.map(({ device }) => device.responseMs)) / tickMs);
  }

  /** Counts a tick, and works out what the uncontrolled devices could yet add. */
  watchUncontrolled(): void {
    const { uncontrolled } = this.setup;
    const { standIns } = this;
    let up = 0;
    let down = 0;
    this.unmetered = 0;
    for (let k = 0; k < uncontrolled.length; k++) {
      const { device, standIn, metered } = uncontrolled[k];
      const last = device.sign * standIns.values[standIns.firstAt + standIn];
      if (!metered) this.unmetered += last;
      // It may yet go from its last setpoint to its fallback. If that setpoint is unknown, it may be anywhere.
      const unknown = standIns.isKnown(standIn) ? 0 : device.max - device.min;
      up += Math.max(unknown, device.sign * device.fallback - last);
      down += Math.max(unknown, last - device.sign * device.fallback);
    }
    // A device that has just been told its fallback is still on its way there.
    if (up >= this.up && down >= this.down) this.ticksOnTheirWay = this.responseTicks;
    const arrived = this.ticksOnTheirWay-- <= 0;
    this.up = arrived ? up : Math.max(up, this.up);
    this.down = arrived ? down : Math.max(down, this.down);
  }

  /** Works out the load and the limits. The estimators have seen the last census. */
  assess(): void {
    const { circuit, metered, size } = this.setup;
    const { values } = this.standIns;
    const { up, down } = this;
    this.load = this.unmetered;
    if (metered) this.load += this.estimator.load;
    for (let k = 0; k < this.below.length; k++) this.load += this.below[k].estimator.load;
    // Where there is no limit, one that the devices cannot reach does as well.
    const importLimit = Math.min(
      values[SETTINGS.length * circuit + Setting.importLimit] - up,
      Math.max(0, this.load) + 2 * size,
    );
    const exportLimit = Math.min(
      values[SETTINGS.length * circuit + Setting.exportLimit] - down,
      Math.max(0, -this.load) + 2 * size,
    );
    // Room for what may happen is never made by breaking the other limit now.
    const middle = Math.min(importLimit + up, Math.max(-exportLimit - down, (importLimit - exportLimit) / 2));
    const crossed = importLimit < -exportLimit;
    this.most = crossed ? middle : importLimit;
    this.least = crossed ? middle : -exportLimit;
  }

  /** A device may add to the import only what is physically free, and likewise to the export. So reductions go first. */
  grant(report: Float64Array, order: Float64Array): void {
    const { talliesAt: at, grantsAt, circuit, size } = this.setup;
    const { load, most, least } = this;
    const above = Math.max(OVERLAP.limit * Math.abs(most), OVERLAP.size * size);
    const below = Math.max(OVERLAP.limit * Math.abs(least), OVERLAP.size * size);
    let { margin } = this.estimator;
    for (let k = 0; k < this.below.length; k++) margin += this.below[k].estimator.margin;
    const free = most + above - load - report[at + Tally.high] - margin;
    const freeBelow = load + report[at + Tally.low] - least + below - margin;
    const more = Math.min(report[at + Tally.wantMore], Math.max(0, free));
    const less = Math.min(report[at + Tally.wantLess], Math.max(0, freeBelow));
    assert(more <= Math.max(0, free) && less <= Math.max(0, freeBelow), 'A grant is within its room.');
    order[grantsAt + Grant.more] = more > 0 ? more / report[at + Tally.wantMore] : 0;
    order[grantsAt + Grant.less] = less > 0 ? less / report[at + Tally.wantLess] : 0;
    // Trials get only the room that the optimum leaves, or they would keep other devices from their share.
    const planned = load + report[at + Tally.basis];
    order[grantsAt + Grant.trialMore] = Math.min(
      1,
      Math.max(0, most + above - planned) / (report[at + Tally.trialMore] + above),
    );
    order[grantsAt + Grant.trialLess] = Math.min(
      1,
      Math.max(0, planned - least + below) / (report[at + Tally.trialLess] + below),
    );
    const floor = load + report[at + Tally.least];
    order[grantsAt + Grant.limitRoom] = most + above - floor;
    order[grantsAt + Grant.room] =
      Math.min(most, this.standIns.values[SETTINGS.length * circuit + Setting.target]) - floor;
    order[grantsAt + Grant.price] = this.price;
    this.granting = Math.max(more, less) > 10 * DEADBAND * size;
    this.bias = report[at + Tally.bias];
    this.keepMore = Math.max(0, report[at + Tally.keepMore] - above);
    this.keepLess = Math.max(0, report[at + Tally.keepLess] - below);
  }

  /** Limits come first, since the pivot is kept within them; then the target, by its price; then the tariff. */
  writeInputs(into: Float64Array): void {
    const { inputsAt, circuit } = this.setup;
    const { values } = this.standIns;
    const target = values[SETTINGS.length * circuit + Setting.target];
    const importPrice = values[SETTINGS.length * circuit + Setting.importPrice];
    const exportPrice = Math.min(importPrice, values[SETTINGS.length * circuit + Setting.exportPrice]);
    const most = Math.max(this.least, this.most - this.keepMore);
    const least = Math.min(most, this.least + this.keepLess);
    const pivot = Math.min(most, Math.max(least, target >= NONE ? 0 : target));
    into[inputsAt + CircuitInput.offset] = this.load + this.bias - pivot;
    into[inputsAt + CircuitInput.beyond] = pivot - target;
    into[inputsAt + CircuitInput.spanAbove] = most - pivot;
    into[inputsAt + CircuitInput.spanBelow] = pivot - least;
    into[inputsAt + CircuitInput.priceAbove] = target >= NONE ? importPrice : this.targetPrice;
    into[inputsAt + CircuitInput.priceBelow] = target >= NONE ? exportPrice : -this.targetPrice;
  }

  /** Which limit holds the optimum back, given its distance from each end of the range. */
  limitWithin(belowMost: number, aboveLeast: number): 'importLimit' | 'exportLimit' | undefined {
    const { circuit, size } = this.setup;
    const isSet = (setting: number): boolean => this.standIns.values[SETTINGS.length * circuit + setting] < NONE;
    const atImport = belowMost < DEADBAND * size && isSet(Setting.importLimit);
    const atExport = aboveLeast < DEADBAND * size && isSet(Setting.exportLimit);
    return atImport && (!atExport || this.price > 0) ? 'importLimit' : atExport ? 'exportLimit' : undefined;
  }

  differs(inputs: Float64Array, solved: Float64Array): boolean {
    const { inputsAt, size } = this.setup;
    for (let k = inputsAt + CircuitInput.offset; k <= inputsAt + CircuitInput.spanBelow; k++) {
      if (Math.abs(inputs[k] - solved[k]) > DEADBAND * size) return true;
    }
    return false;
  }
}
