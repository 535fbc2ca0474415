import type { Site } from '../../../model/site/site.ts';
import { TOTAL } from '../../../model/site/supply.ts';
import { BID, Bid, CALLS, Call } from '../protocol.ts';
import type { RowInputs } from './row-inputs.ts';
import type { WhatIf } from './what-if.ts';

/** Two shortfalls, or the costs of two sides, are the same within this share of their scale. */
const SAME = 1e-5;

/**
 * The root's part in switching: it picks one bid at a time, and puts its question to the what-if solver. A circuit
 * whose export pays more than its import costs has such a question too: which side to be on.
 */
export class Auction {
  /** Set these after each census: the best bid, whether it was made on prices that count, and whether no meter is under test. */
  bid = -0;
  isPriced = false;
  mayAsk = false;
  /** The call in the census under way, and whom it concerns: a device, or from there on a row. */
  call: number = Call.none;
  subject = 0;
  /** The last call of the question that is open. */
  private stage: number = Call.none;
  private isForTurn = false;
  private switchedCost = -0;
  private switchedShortfall = -0;

  constructor(
    private readonly site: Site,
    private readonly rows: readonly RowInputs[],
    private readonly whatIf: WhatIf,
  ) {}

  get hasSwitched(): boolean {
    return this.call === Call.switch || this.call === Call.accept;
  }

  /** The census with the last call is complete. */
  conclude(): void {
    const { call, rows, whatIf } = this;
    const row = this.subject - this.site.devices.length;
    // The first solve may have made its subject sure.
    if (call === Call.solveAsIs && this.bid >= Bid.sure * BID.kind) this.stage = Call.none;
    const solves = call === this.stage && call !== Call.none;
    for (let k = 0; k < rows.length; k++) {
      const isOpen = this.isForTurn && rows[k].account.setup.row.phase !== TOTAL;
      rows[k].writeWhatIf(whatIf.values, solves && call === Call.solveSwitched, isOpen, solves && k === row);
    }
    if (solves) whatIf.solve();
  }

  /** Writes the next census's call. Returns whether there is one. */
  decide(order: Float64Array): boolean {
    const { whatIf } = this;
    const kind = Math.floor(this.bid / BID.kind) | 0;
    const bidder = (this.bid % BID.rank) | 0;
    this.call = Call.none;
    if (kind === Bid.urgent || (kind === Bid.sure && this.isPriced)) {
      this.call = Call.switch;
      this.subject = bidder;
      this.stage = Call.none;
    } else if (!whatIf.isBusy && !this.goOn() && this.mayAsk && kind !== Bid.sure) this.ask(kind, bidder);
    order[order.length - 1] = this.call === Call.none ? 0 : CALLS * this.subject + this.call;
    return this.call !== Call.none;
  }

  private ask(kind: number, bidder: number): void {
    this.subject = kind >= Bid.question ? bidder : -1;
    for (let k = 0; k < this.rows.length; k++)
      if (this.rows[k].side.isInDoubt) this.subject = this.site.devices.length + k;
    this.isForTurn = kind === Bid.turn && this.subject === bidder;
    if (this.subject >= 0) this.call = this.stage = Call.solveSwitched;
  }

  /** Takes the open question a step further, if there is one. Limits come first, and then the cost. */
  private goOn(): boolean {
    if (this.stage === Call.none) return false;
    const { cost, shortfall } = this.whatIf.solver.verdict;
    if (this.stage === Call.solveSwitched) {
      this.switchedCost = cost;
      this.switchedShortfall = shortfall;
      this.call = this.stage = Call.solveAsIs;
      return true;
    }
    const relief = shortfall - this.switchedShortfall;
    const gain = Math.abs(relief) > SAME ? relief : cost - this.switchedCost;
    const row = this.subject - this.site.devices.length;
    const pays = this.mayAsk && gain > (row < 0 ? 0 : SAME * this.site.costScale * this.rows[row].account.setup.size);
    if (row >= 0) this.rows[row].side.answer(pays);
    this.call = pays ? Call.accept : Call.reject;
    this.stage = Call.none;
    return true;
  }
}
