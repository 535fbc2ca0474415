import { NONE } from '../../../model/site/circuit-settings.ts';
import { assert } from '../../invariant.ts';
import type { AbsentDevice } from '../known/absent-device.ts';
import type { LoadEstimate } from '../known/load-estimate.ts';
import type { MeterCheck } from '../known/meter-check.ts';
import { Weights } from '../known/weights.ts';
import { Grant, SUMS, Sum } from '../protocol.ts';
import type { LimitRow } from './limit-row.ts';
import { Share } from './share.ts';
import { StalledRises } from './stalled-rises.ts';

export interface RowSetup {
  readonly row: LimitRow;
  /** Where its sums start in a census, and its grants in the order. */
  readonly sumsAt: number;
  readonly grantsAt: number;
  readonly hasBackRoom: boolean;
  /** The sum of its devices' ratings, and the smallest. */
  readonly size: number;
  readonly smallestRating: number;
  /** Its own meter's; or for a circuit without one, those of the nearest meters below it. */
  readonly loads: readonly LoadEstimate[];
  readonly hasMeter: boolean;
  /** For a circuit's import: that of its own meter. */
  readonly check: MeterCheck | undefined;
  /** For a phase: that of its own meter's total. */
  readonly checkOfTotal: MeterCheck | undefined;
  /** Those of all the meters below it. */
  readonly checksBelow: readonly MeterCheck[];
  /** Its devices that the group cannot dispatch, and whether one of those meters sees each. */
  readonly absent: readonly { readonly device: AbsentDevice; readonly isMetered: boolean }[];
}

/** Devices on their way may pass a limit by this share of it, or of the smallest rating. */
const TOLERANCE = { limit: 0.004, rating: 0.002 } as const;

/** A row that grants less than this share of what is asked is blocked. */
const BLOCKED = 0.05;
const NOMINAL = new Weights();

/** The coordinator's account of one row: how much room it has, and who gets that. */
export class RowAccount {
  /** The last census's sums, with the absent devices added. */
  readonly sums = new Float64Array(SUMS);
  /** All that is in the row besides its devices. */
  load = -0;
  /** The bounds that the optimum must keep. */
  least = -0;
  most = -0;
  /** The price of the row at the last optimum. The coordinator sets it. */
  price = -0;
  /** The most that the last grant lets the devices move. */
  granted = -0;
  /** What could be switched on within its limit and its target. */
  room = -0;
  /** The room that is kept for a car whose turn it is. The car census sets it. */
  claimed = -0;
  /** The bounds without regard to rises that are held back. */
  private readonly bounds = { least: -0, most: -0 };
  /** The sum of its devices when its meter was last above suspicion. */
  private trustedFlow = -0;
  private readonly stalled: StalledRises;
  private doubtUp = -0;
  private doubtDown = -0;
  private readonly meters = { lagMs: -0 };
  private readonly share = new Share();

  constructor(readonly setup: RowSetup) {
    this.stalled = new StalledRises(TOLERANCE.rating * setup.smallestRating);
  }

  /** Runs once a step. */
  watchAbsent(): void {
    const { absent } = this.setup;
    for (let k = 0; k < absent.length; k++) absent[k].device.watch(this.meters);
  }

  /** Takes a census, which the load estimates have seen. */
  takeCensus(report: Float64Array, census: { readonly timeMs: number }): void {
    const { sums, share, meters, stalled } = this;
    const { row, sumsAt, loads, absent, check, checkOfTotal, hasMeter } = this.setup;
    for (let k = 0; k < SUMS; k++) sums[k] = report[sumsAt + k];
    if (hasMeter) loads[0].heed(row);
    this.doubtUp = this.doubtDown = meters.lagMs = 0;
    for (let k = 0; k < loads.length; k++) {
      this.doubtUp += loads[k].doubtUp;
      this.doubtDown += loads[k].doubtDown;
      meters.lagMs = Math.max(meters.lagMs, loads[k].lagMs);
    }
    for (let k = 0; k < absent.length; k++) {
      const { device, isMetered } = absent[k];
      share.wanted = isMetered ? 0 : device.power;
      share.describeUnheard(device.device, device.reach, isMetered);
      share.addTo(sums, 0, row, device.index, NOMINAL);
      if (!isMetered || !device.isUnsettled) continue;
      const range = Math.abs(row.coefficients[device.index]) * (device.device.max - device.device.min);
      this.doubtUp += range;
      this.doubtDown += range;
    }
    stalled.update(sums, census);
    if (checkOfTotal?.isTestingSign !== true) this.trustedFlow = sums[Sum.heading];
    this.findBounds();
    if (checkOfTotal) {
      // A test's move may fall on any one phase, and that may flow either way.
      const { room } = checkOfTotal;
      const furthest = Math.abs(room.metered) + row.most - Math.abs(this.load + sums[Sum.heading]);
      room.most = Math.min(room.most, furthest);
      room.least = Math.max(room.least, -furthest);
    }
    if (!check) return;
    const { room } = check;
    room.flow = sums[Sum.heading];
    room.up = sums[Sum.most] - room.flow;
    room.down = room.flow - sums[Sum.least];
    room.metered = this.load + room.flow;
    room.least = row.least;
    room.most = row.most;
  }

  /** Runs after a census, and when the row's settings may have changed. */
  findBounds(): void {
    const { sums, bounds, stalled } = this;
    const { row, loads, size, check, checkOfTotal, checksBelow } = this.setup;
    this.load = row.constant;
    for (let k = 0; k < loads.length; k++) this.load += loads[k].load;
    if (check?.isTesting) {
      this.least = this.most = bounds.least = bounds.most = this.load + check.heldFlow;
      return;
    }
    // The phases of a meter that may be reversed say nothing of a fuse, so they make only the test's move.
    if (checkOfTotal?.isTestingSign) {
      const moved = checkOfTotal.heldFlow - checkOfTotal.startFlow;
      this.least = bounds.least = this.load + this.trustedFlow + Math.min(0, moved) - TOLERANCE.rating * size;
      this.most = bounds.most = this.load + this.trustedFlow + Math.max(0, moved) + TOLERANCE.rating * size;
      return;
    }
    let reservedUp = sums[Sum.reservedUp];
    let reservedDown = sums[Sum.reservedDown];
    // The move of a meter's test may be undone at any moment.
    for (let k = 0; k < checksBelow.length; k++) {
      const moved = checksBelow[k].isTesting ? checksBelow[k].heldFlow - checksBelow[k].startFlow : 0;
      reservedUp += Math.max(0, -moved);
      reservedDown += Math.max(0, moved);
    }
    // Where there is no limit, one that the devices cannot reach does as well.
    const most = Math.min(row.most - reservedUp, Math.max(0, this.load) + 2 * size);
    const least = Math.max(row.least + reservedDown, Math.min(0, this.load) - 2 * size);
    // Room for what may happen is never made by breaking the other limit now.
    const middle = Math.min(row.most, Math.max(row.least, (most + least) / 2));
    bounds.most = most < least ? middle : most;
    bounds.least = most < least ? middle : least;
    // The optimum must not count on a rise that is held back, or two full rows could each wait for the other.
    const held = stalled.up + stalled.down;
    const part = held > bounds.most - bounds.least ? (bounds.most - bounds.least) / held : 1;
    this.least = bounds.least + part * stalled.up;
    this.most = Math.max(this.least, bounds.most - part * stalled.down);
  }

  /** A device may move only into room that is free at the bad end of every interval. So reductions go first. */
  grant(order: Float64Array): void {
    const { sums, load } = this;
    const { row, grantsAt: at, smallestRating, check, checkOfTotal, hasBackRoom } = this.setup;
    const isHeld = checkOfTotal?.isTestingSign === true;
    const top = isHeld ? this.bounds.most : row.most;
    const bottom = isHeld ? this.bounds.least : row.least;
    const most = top + Math.max(TOLERANCE.limit * Math.abs(top), TOLERANCE.rating * smallestRating);
    const least = bottom - Math.max(TOLERANCE.limit * Math.abs(bottom), TOLERANCE.rating * smallestRating);
    // Between equal limits nothing could move, so they work as a target does.
    const open = row.most - row.least <= TOLERANCE.rating * smallestRating ? Number.POSITIVE_INFINITY : 0;
    // A move that restores one bound need not wait for what might happen at the other.
    const isTested = check?.isTesting === true;
    const heading = load + sums[Sum.heading];
    const roomUp = Math.max(
      open,
      most - load - this.doubtUp - sums[Sum.high],
      (isTested ? this.bounds.least : bottom) - heading,
    );
    const roomDown = Math.max(
      open,
      load - this.doubtDown + sums[Sum.low] - least,
      heading - (isTested ? this.bounds.most : top),
    );
    order[at + Grant.up] = roomUp >= sums[Sum.askedUp] ? 1 : roomUp / sums[Sum.askedUp];
    order[at + Grant.down] = roomDown >= sums[Sum.askedDown] ? 1 : roomDown / sums[Sum.askedDown];
    const up = order[at + Grant.up] * sums[Sum.askedUp];
    const down = order[at + Grant.down] * sums[Sum.askedDown];
    assert(up <= 1.000001 * roomUp && down <= 1.000001 * roomDown, 'A grant is within its room.');
    this.granted = Math.max(up, down);

    // Trials get only the room that the optimum leaves, or they would keep other devices from their share.
    const wanted = load + sums[Sum.wanted];
    // Nor do they get any while the way to the optimum is blocked, since their offers may be what blocks it.
    const isBlockedUp = sums[Sum.heldUp] > 0 && order[at + Grant.up] < BLOCKED;
    const isBlockedDown = sums[Sum.heldDown] > 0 && order[at + Grant.down] < BLOCKED;
    const spareUp = isBlockedUp ? 0 : Math.max(open, most - wanted - sums[Sum.reservedUp]);
    const spareDown = isBlockedDown ? 0 : Math.max(open, wanted - sums[Sum.reservedDown] - least);
    order[at + Grant.trialUp] = spareUp >= sums[Sum.trialsUp] ? 1 : spareUp / sums[Sum.trialsUp];
    order[at + Grant.trialDown] = spareDown >= sums[Sum.trialsDown] ? 1 : spareDown / sums[Sum.trialsDown];
    order[at + Grant.limitRoom] = Math.min(NONE, most) - load - sums[open > 0 ? Sum.hoped : Sum.least];
    this.room = Math.min(row.most, row.target) - load - sums[Sum.hoped];
    order[at + Grant.room] = this.room - this.claimed;
    if (hasBackRoom) order[at + Grant.backRoom] = load + sums[Sum.most] - Math.max(-NONE, least);
    if (!check) return;
    order[at + Grant.trust] = check.trust;
    order[at + Grant.leastDelayMs] = check.estimate.delay.leastMs;
    order[at + Grant.mostDelayMs] = check.estimate.delay.mostMs;
  }
}
