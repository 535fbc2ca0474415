import type { Site } from '../../../model/site/site.ts';
import { TOTAL } from '../../../model/site/supply.ts';
import { BID, Bid, CALLS, Call } from '../protocol.ts';
import type { RowInputs } from './row-inputs.ts';
import type { WhatIf } from './what-if.ts';

/** Two shortfalls are the same within this share of the site's ratings. */
const SAME_SHORTFALL = 1e-5;

/**
 * The root's part in switching: it picks one bid at a time, and puts its question to the what-if solver. A circuit
 * whose export pays more than its import costs has such a question too: which side to be on.
 */
export class Auction {
  /** Set these after each census: the best bid, and whether it was made on prices that count. */
  bid = -0;
  isPriced = false;
  /** The call in the census under way, and whom it concerns: a device, or from there on a row. */
  call: number = Call.none;
  subject = 0;
  /** The last call of the question that is open, and its subject. */
  private stage: number = Call.none;
  private asked = 0;
  private costAsIs = -0;
  private shortfallAsIs = -0;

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
    const { devices } = this.site;
    if (call !== Call.solveAsIs && call !== Call.solveSwitched) return;
    const ignoresFuses = this.subject < devices.length && devices[this.subject].kind === 'charger';
    for (let k = 0; k < rows.length; k++) {
      const isOpen = ignoresFuses && rows[k].account.setup.row.phase !== TOTAL;
      if (call === Call.solveAsIs) rows[k].writeWhatIf(whatIf.values, isOpen);
      else if (k === this.subject - devices.length) rows[k].writeOtherSide(whatIf.values);
    }
    whatIf.solve();
  }

  /** Writes the next census's call. Returns whether there is one. */
  decide(order: Float64Array): boolean {
    const { whatIf, isPriced } = this;
    const kind = Math.floor(this.bid / BID.kind);
    const bidder = (this.bid % BID.rank) | 0;
    this.call = Call.none;
    if (kind === Bid.urgent || (kind === Bid.sure && isPriced)) {
      this.call = Call.switch;
      this.subject = bidder;
      this.stage = Call.none;
    } else if (!whatIf.isBusy && this.stage !== Call.none) this.goOn();
    else if (!whatIf.isBusy && isPriced) {
      this.asked = kind === Bid.question ? bidder : -1;
      for (let k = 0; k < this.rows.length; k++)
        if (this.rows[k].side.isInDoubt) this.asked = this.site.devices.length + k;
      this.subject = this.asked;
      if (this.asked >= 0) this.call = this.stage = Call.solveAsIs;
    }
    order[order.length - 1] = this.call === Call.none ? 0 : CALLS * this.subject + this.call;
    return this.call !== Call.none;
  }

  /** Limits come first, and then the cost. */
  private goOn(): void {
    const { cost, shortfall } = this.whatIf.solver.verdict;
    this.subject = this.asked;
    if (this.stage === Call.solveAsIs) {
      this.costAsIs = cost;
      this.shortfallAsIs = shortfall;
      this.call = this.stage = Call.solveSwitched;
      return;
    }
    const relief = this.shortfallAsIs - shortfall;
    const gain = Math.abs(relief) > SAME_SHORTFALL ? relief : this.costAsIs - cost;
    const row = this.subject - this.site.devices.length;
    const pays = gain > (row < 0 ? 0 : SAME_SHORTFALL * this.site.costScale * this.rows[row].account.setup.size);
    if (row >= 0) this.rows[row].side.answer(pays);
    this.call = pays ? Call.accept : Call.reject;
    this.stage = Call.none;
  }
}
