import { ChannelId } from '../../mesh/wire/transceiver.ts';
import type { SolveRequest } from '../solve-request.ts';
import { type ConstraintState, constraintState, type Outcome, type Progress, type SiteSolver } from '../solver.ts';
import { type Cargo, SweepRounds, type SweepRule } from '../sweep/rounds.ts';
import { CurveSum } from './curve-sum.ts';
import { OwnUnits } from './own-units.ts';
import { PriceSearch } from './price-search.ts';
import { Command, CURVE_FIELDS, ENDLESS, Fault, ORDER_LENGTH, Order, REPORT_LENGTH, Report } from './protocol.ts';
import type { CurvesSetup } from './setup.ts';
import { SupplyCurve, VERTICAL } from './supply-curve.ts';
import { Thinning } from './thinning.ts';

/** What the rounds carry: curves up, and quantities down. Those of the children come first, and then this agent's own. */
class CurveCargo implements Cargo {
  readonly size: number;
  readonly owned: number;
  readonly solution: Float64Array;
  readonly notes = new Float64Array(0);

  constructor(
    readonly children: readonly SupplyCurve[],
    private readonly own: SupplyCurve,
  ) {
    this.owned = children.length;
    this.size = children.length + 1;
    this.solution = new Float64Array(this.size);
  }

  packedLength(): number {
    return CURVE_FIELDS + 2 * this.own.prices.length;
  }

  absorb(packed: Float64Array, start: number, positions: Int32Array): void {
    this.children[positions[0]].unpack(packed, start);
  }

  pack(into: Float64Array, start: number): void {
    this.own.pack(into, start);
  }
}

/** One agent's part in the curve sweep: supply curves are added up the tree, and the demand is shared out down it. */
export class Curves implements SiteSolver, SweepRule {
  readonly front: CurveCargo;
  readonly order = new Float64Array(ORDER_LENGTH);
  readonly report = new Float64Array(REPORT_LENGTH);
  readonly parameters: Float64Array;
  readonly firstMaximum = 0;
  readonly overflowFault = Fault.unfit;
  readonly committed: Float64Array;
  readonly committedPrices = new Float64Array(1);
  readonly committedShortfalls = new Float64Array(1);
  commits = false;

  private readonly units: OwnUnits;
  private readonly sum: CurveSum;
  private readonly thinning: Thinning;
  private readonly search: PriceSearch | undefined;
  private readonly rounds: SweepRounds;
  private fits = false;
  /** Whether the sum is the one that the next quantity will be found on. */
  private hasSum = false;
  private lost = false;
  private seenRestarts = 0;

  constructor(
    private readonly setup: CurvesSetup,
    private readonly request: SolveRequest,
    boot: number,
  ) {
    const { sweep, points, row } = setup;
    const children = sweep.children.map(() => new SupplyCurve(points));
    this.parameters = request.inUse;
    this.units = new OwnUnits(setup.own);
    this.committed = this.units.x.slice();
    this.sum = new CurveSum([...this.units.curves, ...children, ...(row && row.relation !== '==' ? [slack()] : [])]);
    this.thinning = new Thinning(this.sum.total, points, this.order, this.report);
    this.front = new CurveCargo(children, this.thinning.thinned);
    this.search = row && new PriceSearch(row, this.sum, request, this.order, this.report);
    this.rounds = new SweepRounds(sweep, this, boot, ChannelId.curves);
  }

  get channels(): SweepRounds['channels'] {
    return this.rounds.channels;
  }

  get hasHandedOver(): boolean {
    return this.order[Order.command] === Command.handOver;
  }

  get outcome(): Outcome {
    const command = this.order[Order.command];
    if (command === Command.optimal) return 'optimal';
    if (command === Command.infeasible) return 'infeasible';
    return command === Command.stopped ? 'stopped' : 'solving';
  }

  get isAtRest(): boolean {
    return this.outcome !== 'solving' && (this.search === undefined || !this.request.outdated);
  }

  advance(): void {
    const { restarts } = this.rounds;
    this.commits = false;
    // A neighbour that restarts may have other costs, even if it has missed no order.
    if (restarts !== this.seenRestarts) this.rounds.raise(Fault.lost);
    this.seenRestarts = restarts;
    this.rounds.advance();
  }

  follow(missedOrders: boolean): void {
    const { order, report } = this;
    const command = order[Order.command];
    const shares = command !== Command.survey && command !== Command.handOver;
    this.lost = shares && (this.lost || missedOrders || !this.hasSum);
    // It has nothing to share out to its children.
    if (this.lost) order[Order.command] = Command.survey;
    else if (shares) this.shareOut();
    else if (command === Command.survey) {
      this.request.sample();
      this.fits = this.units.survey(this.parameters);
    }
    this.hasSum = false;
    report[Report.exactFrom] = report[Report.exactTo] = -ENDLESS;
    report[Report.reach] = this.units.reach;
    report[Report.fault] = this.lost ? Fault.lost : this.fits ? Fault.none : Fault.unfit;
  }

  work(): boolean {
    return true;
  }

  conclude(): void {
    const { report } = this;
    this.hasSum = report[Report.fault] === Fault.none && this.sum.add();
    if (!this.hasSum) report[Report.fault] = Math.max(Fault.unfit, report[Report.fault]);
    else if (this.search === undefined) this.thinning.thin();
  }

  decide(): boolean {
    return this.search?.decide() === true;
  }

  progress(): Progress {
    const reason = this.outcome === 'stopped' ? 'steps' : undefined;
    return { x: this.units.x.slice(), steps: this.search?.steps ?? 0, reason };
  }

  constraints(): ConstraintState[] {
    const { row } = this.setup;
    return row ? [constraintState(row, this.committedPrices[0], this.committedShortfalls[0])] : [];
  }

  ownedRowOf(): number {
    return 0;
  }

  private shareOut(): void {
    const { sum, front, units, search } = this;
    if (search === undefined) sum.quantity = front.solution[front.owned];
    sum.shareOut();
    for (let k = 0; k < front.children.length; k++) front.solution[k] = front.children[k].share;
    if (this.request.steps !== 0) units.takeShares();
    if (search !== undefined) {
      this.committedPrices[0] = -search.price;
      this.committedShortfalls[0] = search.excess;
    }
    this.commits = this.order[Order.command] !== Command.stopped;
    for (let j = 0; this.commits && j < units.x.length; j++) this.committed[j] = units.x[j];
  }
}

/** An inequality is an equality with one more unit, which supplies any amount for nothing. */
function slack(): SupplyCurve {
  return Object.assign(new SupplyCurve(1), { count: 1, above: VERTICAL });
}
