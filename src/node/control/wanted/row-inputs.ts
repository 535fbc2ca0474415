import { NONE } from '../../../model/site/circuit-settings.ts';
import { PRECEDENCE, type PriceScale } from '../../../model/site/prices.ts';
import { RowInput } from '../../../model/site/problem.ts';
import type { Site } from '../../../model/site/site.ts';
import { TOTAL } from '../../../model/site/supply.ts';
import type { Pace } from '../../pace.ts';
import type { SiteSolver } from '../../solver/solver.ts';
import { type ConstraintState, constraintState } from '../../solver/solver.ts';
import type { RowAccount } from '../allowed/row-account.ts';
import { Sum } from '../protocol.ts';
import { TariffSide } from './tariff-side.ts';

/** An input has changed enough to solve again if it has moved by this share of the row's size. */
export const DEADBAND = 2e-4;
/** A target or a limit is missed if the optimum is further from it than this share of the row's size. */
const MISSED = 1e-3;

/** One row's part of the optimizer's problem, and what the optimum says of it. */
export class RowInputs {
  readonly side: TariffSide;
  /** At the last optimum: by how much it misses its limits and its target, and its flow from the pivot. */
  excess = -0;
  miss = -0;
  private flow = -0;
  /** The sign of that flow, until the side has seen it. */
  private flows = 0;
  /** The room that the solve under way keeps for what may happen. To lack that is not to break a limit. */
  private keptUp = -0;
  private keptDown = -0;
  private solverRow = 0;

  /** Its inputs start at `at`. Its two variables are this far from the end of the root's. */
  constructor(
    readonly account: RowAccount,
    private readonly at: number,
    private readonly fromEnd: number,
    private readonly scale: PriceScale,
    pace: Pace,
  ) {
    this.side = new TariffSide(account.setup.row, pace);
  }

  attach(solver: SiteSolver): void {
    this.solverRow = solver.ownedRowOf(this.account.setup.row.source);
  }

  /** Runs once a step. */
  update(inputs: Float64Array): void {
    this.side.update(this.flows);
    this.flows = 0;
    this.account.findBounds();
    this.write(inputs);
  }

  beginSolve(): void {
    this.keptUp = this.account.sums[Sum.reservedUp];
    this.keptDown = this.account.sums[Sum.reservedDown];
  }

  /** It may write its inputs anew, without bounds that the devices could reach, and it may change their side. */
  writeWhatIf(inputs: Float64Array, isNew: boolean, isOpen: boolean, changesSide: boolean): void {
    const { at } = this;
    const { row, size } = this.account.setup;
    if (isNew) this.write(inputs);
    if (isNew && isOpen) {
      inputs[at + RowInput.offset] = 0;
      inputs[at + RowInput.spanAbove] = inputs[at + RowInput.spanBelow] = 2 * size * TOTAL;
    }
    const other = inputs[at + RowInput.priceAbove] === row.importPrice ? row.exportPrice : row.importPrice;
    if (changesSide) inputs[at + RowInput.priceAbove] = inputs[at + RowInput.priceBelow] = other;
  }

  /** Limits come first, since the pivot is kept within them; then the target, by its price; then the tariff. */
  private write(inputs: Float64Array): void {
    const { at, account, side } = this;
    const { least, most, load, sums } = account;
    const { target, constant } = account.setup.row;
    const hasTarget = target < NONE;
    const targetPrice = PRECEDENCE.target * this.scale.dearest;
    const pivot = Math.min(most, Math.max(least, hasTarget ? target : 0));
    inputs[at + RowInput.offset] = load - constant + sums[Sum.offset] - pivot;
    inputs[at + RowInput.beyond] = pivot - target;
    inputs[at + RowInput.spanAbove] = most - pivot;
    inputs[at + RowInput.spanBelow] = pivot - least;
    inputs[at + RowInput.priceAbove] = hasTarget ? targetPrice : side.priceAbove;
    inputs[at + RowInput.priceBelow] = hasTarget ? -targetPrice : side.priceBelow;
  }

  differs(inputs: Float64Array, solved: Float64Array): boolean {
    const { at } = this;
    const deadband = DEADBAND * this.account.setup.size;
    if (Math.abs(inputs[at + RowInput.offset] - solved[at + RowInput.offset]) > deadband) return true;
    for (let k = at + RowInput.spanAbove; k <= at + RowInput.spanBelow; k++) {
      // A bound that the optimum did not reach, and does not now, may move as it likes.
      const used = k === at + RowInput.spanAbove ? this.flow : -this.flow;
      if (Math.abs(inputs[k] - solved[k]) > deadband && Math.min(inputs[k], solved[k]) < used + deadband) return true;
    }
    return inputs[at + RowInput.priceAbove] !== solved[at + RowInput.priceAbove];
  }

  /** `solved` are the inputs of that optimum. */
  takeOptimum(solver: SiteSolver, solved: Float64Array): void {
    const { at, account } = this;
    const { committed } = solver;
    // What a meter's test asks for is not what the site should meet.
    const noticed = account.setup.check?.isTesting ? Number.POSITIVE_INFINITY : MISSED * account.setup.size;
    const first = committed.length - this.fromEnd;
    const shortfall = solver.committedShortfalls[this.solverRow];
    const beyond = solved[at + RowInput.beyond];
    account.price = solver.committedPrices[this.solverRow];
    this.flow =
      committed[first] * solved[at + RowInput.spanAbove] - committed[first + 1] * solved[at + RowInput.spanBelow];
    // An optimum from before a change of side says nothing of the new one.
    const isCurrent = solved[at + RowInput.priceAbove] === this.side.priceAbove;
    this.flows = isCurrent && Math.abs(this.flow) > noticed ? Math.sign(this.flow) | 0 : 0;
    const excess = shortfall - Math.min(this.keptUp, Math.max(-this.keptDown, shortfall));
    this.excess = Math.abs(excess) > noticed ? excess : 0;
    const miss = beyond <= -NONE ? 0 : beyond + this.flow + shortfall;
    this.miss = Math.abs(miss) > noticed ? miss : 0;
  }

  /** Its price and shortfalls, for an operator. It allocates. */
  states(solved: Float64Array, { circuits }: Site): ConstraintState[] {
    const { at, flow, excess, miss } = this;
    const { price, setup } = this.account;
    const { source, least, most } = setup.row;
    const { name, constraint, circuit, phase } = source;
    if (constraint) return [constraintState(constraint, price, excess)];
    const near = DEADBAND * setup.size;
    const atImport = solved[at + RowInput.spanAbove] - flow < near && most < NONE;
    const atExport = flow + solved[at + RowInput.spanBelow] < near && least > -NONE;
    if (phase !== TOTAL)
      return [
        {
          name,
          price,
          excess: (1000 * excess) / circuits[circuit].voltage,
          ...((atImport || atExport) && { binds: name }),
        },
      ];
    const limit = atImport && (!atExport || price > 0) ? 'importLimit' : atExport && 'exportLimit';
    return [
      { name, price, excess, ...(limit && { binds: `${name}.${limit}` }) },
      ...(miss === 0 ? [] : [{ name: `${name}.target`, price: 0, excess: miss }]),
    ];
  }
}
