import type { PriceScale } from '../../model/site/prices.ts';
import { ROW_INPUTS, type SiteProblem, type SiteRow } from '../../model/site/problem.ts';
import { type Site, topmostMeter } from '../../model/site/site.ts';
import { TOTAL } from '../../model/site/supply.ts';
import type { StandIns } from '../mesh/membership/stand-ins.ts';
import type { Pace } from '../pace.ts';
import type { SiteSolver } from '../solver/solver.ts';
import { RowAccount } from './allowed/row-account.ts';
import type { CensusLayout } from './census-layout.ts';
import { AbsentDevice } from './known/absent-device.ts';
import { LoadEstimate } from './known/load-estimate.ts';
import { MeterCheck } from './known/meter-check.ts';
import { BID, Bid, Grant, SUMS, Sum, TRAILERS, Trailer } from './protocol.ts';
import { Auction } from './wanted/auction.ts';
import { DEADBAND, RowInputs } from './wanted/row-inputs.ts';
import type { WhatIf } from './wanted/what-if.ts';

const CENSUS_MS = 100;
/** While no agent has news, a census goes out with every second roll call, or else after this long. */
const AT_REST = { rollCalls: 2, ms: 2000, ticks: 16 } as const;

/** A meter's total, or one of its phases. Only the total is checked. */
interface WatchedMeter {
  readonly circuit: number;
  readonly phase: number;
  /** Where its fields start in a census. */
  readonly at: number;
  readonly estimate: LoadEstimate;
  readonly check: MeterCheck | undefined;
}

/** The root's part in site control: it calls the censuses, shares out the room, and says when to solve again. */
export class Coordinator {
  /** Whether every meter has been heard. */
  ready = false;
  readonly rows: readonly RowInputs[];
  readonly auction: Auction;
  /** Changes with each switch. */
  switches = 0;
  /** Whether a car may be waiting for room. */
  isAnyWaiting = false;
  /** Changes with each census, and whether the last was called with nothing to do. */
  censuses = 0;
  isQuiet = false;
  private readonly meters: WatchedMeter[] = [];
  private readonly restMs: number = -0;
  /** Whether the last census left nothing to do, and then also whether nothing has happened since. */
  private isSettled = false;
  private isAtRest = false;
  private nowMs = -0;
  /** When the census under way was called, and when the last solve began and ended. */
  private readonly census = { timeMs: -0 };
  private callsAtCensus = 0;
  private solveBeganMs = -0;
  private solveEndedMs = -0;
  /** When a device last switched, and when the first solve after that ended. */
  private switchedAtMs = -0;
  private pricedAtMs = Number.POSITIVE_INFINITY;
  private hurry = true;
  private changed = false;
  private seenRevision = -1;

  constructor(
    private readonly site: Site,
    private readonly problem: SiteProblem,
    private readonly layout: CensusLayout,
    readonly standIns: StandIns,
    scale: PriceScale,
    whatIf: WhatIf,
    readonly pace: Pace,
    private readonly rollCall: { readonly calls: number },
  ) {
    const { rows, rowsAt } = problem;
    this.restMs = Math.max(AT_REST.ms, AT_REST.ticks * pace.tickMs);
    for (const source of rows) {
      const { circuit, phase } = source;
      const { hasMeter, sumsAt } = layout.placeOf(source);
      if (!hasMeter) continue;
      const estimate = new LoadEstimate(this.meters.find((total) => total.circuit === circuit)?.estimate);
      const isBelowMeter = site.circuits[circuit].path.some((above) => above !== circuit && site.circuits[above].meter);
      const check = phase === TOTAL ? new MeterCheck(estimate, isBelowMeter) : undefined;
      this.meters.push({ circuit, phase, at: sumsAt + SUMS, estimate, check });
    }
    this.rows = rows.map(
      (row, k) => new RowInputs(this.accountOf(row), rowsAt + ROW_INPUTS * k, 2 * (rows.length - k), scale, pace),
    );
    this.auction = new Auction(site, this.rows, whatIf);
  }

  /** Until it must next work, if nothing happens. */
  get spareTicks(): number {
    return this.isAtRest ? Math.ceil((this.census.timeMs + this.restMs - this.nowMs) / this.pace.tickMs) | 0 : 0;
  }

  /** Reads a complete census, and writes the next one's order. */
  takeCensus(report: Float64Array, order: Float64Array): void {
    const { rows, meters, census } = this;
    this.ready = true;
    this.isSettled = this.isAtRest = false;
    for (let k = 0; k < meters.length; k++) {
      meters[k].estimate.update(report, meters[k].at, census);
      this.ready &&= meters[k].estimate.isKnown;
    }
    if (!this.ready) return;
    for (let k = 0; k < rows.length; k++) rows[k].account.takeCensus(report, census);
    let isTesting = false;
    for (let k = 0; k < meters.length; k++) {
      meters[k].check?.update(report, meters[k].at, census);
      isTesting ||= meters[k].check?.isTesting === true;
    }
    const trailer = report.length - TRAILERS;
    // A census from before the last solve began compares the ranges with an older one.
    if (report[trailer + Trailer.changed] > 0 && census.timeMs > this.solveBeganMs) this.changed = true;
    // Bids that were made beside a switch, or on the prices from before it or of a test, do not count.
    const { auction } = this;
    const { hasSwitched } = auction;
    if (hasSwitched) this.switchedAtMs = this.nowMs;
    if (hasSwitched) this.pricedAtMs = Number.POSITIVE_INFINITY;
    if (hasSwitched) this.switches = (this.switches + 1) & 0xfffffff;
    this.changed ||= hasSwitched;
    this.isAnyWaiting = report[trailer + Trailer.bid] > 0;
    if (hasSwitched || report[trailer + Trailer.bid] >= Bid.urgent * BID.kind) this.hurry = true;
    auction.bid = hasSwitched ? 0 : report[trailer + Trailer.bid];
    auction.isPriced = !isTesting && census.timeMs >= this.pricedAtMs;
    auction.mayAsk = !isTesting && this.solveEndedMs > 0;
    auction.conclude();
    const followsSolve = census.timeMs <= this.solveEndedMs + Math.max(CENSUS_MS, this.pace.tickMs);
    this.isSettled = !isTesting && auction.bid < Bid.question * BID.kind && this.problem.standIns.length === 0;
    for (let k = 0; k < rows.length; k++) {
      const { account } = rows[k];
      account.grant(order);
      this.isSettled &&= account.sums[Sum.askedUp] + account.sums[Sum.askedDown] <= DEADBAND * account.setup.size;
      if (followsSolve && account.granted > 10 * DEADBAND * account.setup.size) this.hurry = true;
    }
  }

  /** Whether it is time for the next census. `report` is the last one's, with any news that has come since. */
  callsCensus(order: Float64Array, report: Float64Array): boolean {
    const hasCall = this.auction.decide(order);
    this.isSettled &&= report[report.length - TRAILERS + Trailer.news] === 0;
    this.isAtRest &&= this.isSettled;
    const mayWait = this.isSettled && Math.abs(this.rollCall.calls - this.callsAtCensus) < AT_REST.rollCalls;
    const periodMs = mayWait ? this.restMs : CENSUS_MS;
    if (!hasCall && !this.hurry && this.nowMs < this.census.timeMs + periodMs) return false;
    this.isQuiet = this.isSettled && !hasCall && !this.hurry;
    this.censuses = (this.censuses + 1) & 0xfffffff;
    this.hurry = this.isSettled = this.isAtRest = false;
    this.census.timeMs = this.nowMs;
    this.callsAtCensus = this.rollCall.calls;
    for (let k = 0; k < this.rows.length; k++) {
      const { account } = this.rows[k];
      order[account.setup.grantsAt + Grant.price] = account.price;
    }
    return true;
  }

  /** A census follows each optimum down the tree at once, so that the devices are soon granted it. */
  takeOptimum(solver: SiteSolver, solved: Float64Array): void {
    for (let k = 0; k < this.rows.length; k++) this.rows[k].takeOptimum(solver, solved);
    this.solveEndedMs = this.nowMs;
    if (this.solveBeganMs > this.switchedAtMs) this.pricedAtMs = Math.min(this.pricedAtMs, this.nowMs);
    this.hurry = true;
  }

  /** Counts a step and refreshes the rows' inputs. Returns whether they call for a new solve. */
  update(inputs: Float64Array, solved: Float64Array, solving: boolean): boolean {
    const { rows } = this;
    const { revision } = this.standIns;
    this.nowMs += this.pace.stepMs;
    for (let k = 0; k < rows.length; k++) rows[k].account.watchAbsent();
    if (!this.ready) return false;
    let due = this.changed || this.seenRevision !== revision;
    for (let k = 0; k < rows.length; k++) {
      rows[k].update(inputs);
      if (rows[k].differs(inputs, solved)) due = true;
    }
    this.isSettled &&= !solving && !due;
    this.isAtRest = this.isSettled;
    if (solving || !due) return false;
    this.changed = false;
    this.seenRevision = revision;
    this.solveBeganMs = this.nowMs;
    for (let k = 0; k < rows.length; k++) rows[k].beginSolve();
    return true;
  }

  private accountOf(source: SiteRow): RowAccount {
    const { site, layout, standIns } = this;
    const { isTop: _, ...place } = layout.placeOf(source);
    const { row } = place;
    const meters = this.meters.filter(({ phase }) => phase === source.phase);
    const own = meters.find(({ circuit }) => circuit === source.circuit);
    const below = meters.filter((one) => one !== own && site.circuits[one.circuit].path.includes(source.circuit));
    const isNearest = ({ circuit }: WatchedMeter): boolean => topmostMeter(site, circuit, source.circuit) === circuit;
    const absent = this.problem.standIns.flatMap((d, standIn) => {
      if (!source.members.includes(d)) return [];
      const device = new AbsentDevice(d, site.devices[d], standIns, standIn, this.pace);
      return { device, isMetered: layout.isMetered(d, source) };
    });
    row.refresh(standIns.values);
    const ratings = source.members.map((d) => site.devices[d].rating * (Math.abs(row.coefficients[d]) || 1));
    const size = ratings.reduce((sum, rating) => sum + rating, 0) || 1;
    const loads = (own ? [own] : below.filter(isNearest)).map(({ estimate }) => estimate);
    const smallestRating = Math.min(size, ...ratings);
    const total = this.meters.find(({ circuit }) => circuit === source.circuit);
    const checks = {
      check: own?.check,
      checkOfTotal: own === total ? undefined : total?.check,
      checksBelow: below.flatMap(({ check }) => check ?? []),
    };
    return new RowAccount({ ...place, size, smallestRating, loads, ...checks, absent });
  }
}
