import { SmoothFunction } from '../../../model/expression/smooth-function.ts';
import type { Constraint } from '../../../model/fleet/fleet.ts';
import type { SolveRequest } from '../solve-request.ts';
import { ROW_TOLERANCE } from '../solver.ts';
import type { CurveSum } from './curve-sum.ts';
import { Command, ENDLESS, Fault, MOST_REACH, Order, PARAMETER_BITS, Report } from './protocol.ts';

/** No fleet that was tried has needed a quarter of these. */
const MOST_SWEEPS = 24;
const NO_VARIABLES = new Float64Array(0);

/**
 * The root's part of the curve sweep. A solve ends once the demand meets the fleet's curve where no agent has thinned
 * it. Until then, the price at which they meet is the next sweep's focus.
 */
export class PriceSearch {
  /** Sweeps that shared out a quantity, since the start of the agent. */
  steps = 0;
  /** At the last of them: the price, and by how much the row is missed. */
  price = -0;
  excess = -0;
  private readonly constants: SmoothFunction;
  private sweeps = 0;
  /** The price is known to lie between these. */
  private least = Number.NEGATIVE_INFINITY;
  private most = Number.POSITIVE_INFINITY;

  constructor(
    private readonly row: Constraint,
    private readonly sum: CurveSum,
    private readonly request: SolveRequest,
    private readonly order: Float64Array,
    private readonly report: Float64Array,
  ) {
    this.constants = new SmoothFunction(row.terms);
  }

  /** Returns whether there is a new order. */
  decide(): boolean {
    const { order, report, request } = this;
    const command = order[Order.command];
    if (command === Command.handOver) return false;
    const isLost = report[Report.fault] === Fault.lost;
    // What has just been surveyed is shared out, or parameters that keep changing would put that off for ever.
    const isNew = isLost || (request.outdated && (command !== Command.survey || !request.begun));
    const needsSurvey = isNew && this.begin();
    if (isLost || needsSurvey) order[Order.command] = Command.survey;
    else if (isNew || command <= Command.share) this.meetDemand();
    else return false;
    return true;
  }

  /** Takes the newest parameters. Returns whether a curve may depend on one that is new. */
  private begin(): boolean {
    const { request } = this;
    const { inUse, latest } = request;
    // Before the first order, each agent went by its own.
    let changed = request.begun && !latest.local ? 0 : -1;
    for (let k = 0; k < inUse.length; k++) if (inUse[k] !== latest.values[k]) changed |= 1 << (k % PARAMETER_BITS);
    request.adopt();
    this.sweeps = 0;
    this.least = Number.NEGATIVE_INFINITY;
    this.most = Number.POSITIVE_INFINITY;
    return (changed & this.sum.total.parameters) !== 0;
  }

  private meetDemand(): void {
    const { order, report, sum, constants } = this;
    const { steps } = this.request;
    constants.evaluate(NO_VARIABLES, this.request.inUse);
    const isStuck = steps === undefined && ++this.sweeps > MOST_SWEEPS;
    const isVast = report[Report.reach] > MOST_REACH * Math.max(1, Math.abs(constants.value));
    if (report[Report.fault] !== Fault.none || !constants.defined || isStuck || isVast) {
      order[Order.command] = Command.handOver;
      return;
    }
    sum.quantity = -constants.value;
    sum.locate();
    const from = Math.max(sum.leastPrice, report[Report.exactFrom]);
    const to = Math.min(sum.mostPrice, -report[Report.exactTo]);
    const isExact = from <= to || sum.isAtTrueEnd;
    this.price = from <= to ? (from + to) / 2 : (sum.leastPrice + sum.mostPrice) / 2;
    this.findExcess();
    this.focus(isExact);
    if (steps !== 0) this.steps++;
    const verdict = this.excess === 0 ? Command.optimal : Command.infeasible;
    if (steps === undefined) order[Order.command] = isExact ? verdict : Command.share;
    else if (this.steps < steps) order[Order.command] = Command.share;
    else order[Order.command] = isExact && steps > 0 ? verdict : Command.stopped;
  }

  private findExcess(): void {
    const { beyond, quantity } = this.sum;
    const { scale } = this.row;
    const magnitude = this.constants.magnitude + Math.abs(quantity - beyond);
    const { share, floor, noise } = ROW_TOLERANCE;
    const tolerance = share * Math.min(magnitude, scale) + floor * scale + 10 * noise * magnitude;
    this.excess = Math.abs(beyond) > tolerance ? -beyond : 0;
  }

  /** A price that misses the exact stretch shows on which side of it the true one lies. So the search cannot cycle. */
  private focus(isExact: boolean): void {
    const { order, report, price } = this;
    const from = report[Report.exactFrom];
    const to = -report[Report.exactTo];
    if (!isExact && from < ENDLESS && price > to) this.least = Math.max(this.least, to);
    if (!isExact && from < ENDLESS && price < from) this.most = Math.min(this.most, from);
    const isPossible = isExact || (price >= this.least && price <= this.most);
    order[Order.focus] = isPossible ? price : (this.least + this.most) / 2;
    order[Order.hasFocus] = 1;
  }
}
