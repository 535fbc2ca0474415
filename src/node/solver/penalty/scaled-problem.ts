import { SmoothFunction } from '../../../model/expression/smooth-function.ts';
import type { Front } from '../sweep/front.ts';
import { Column, Order, Report } from './protocol.ts';
import type { PenaltySetup } from './setup.ts';

export interface Piece {
  readonly row: number;
  readonly terms: SmoothFunction;
  readonly counted: boolean;
}

/** A row whose norm is below this share of its scale is flat here, and the norm says nothing. */
const LEAST_NORM = 1e-6;
/** Where the cost's magnitude is near zero, this share of how much the cost can change stands in for it. */
const LEAST_MAGNITUDE = 1e-3;

/**
 * One agent's functions at its point. With `scale`, each unknown is measured in its reach, each row has a gradient
 * of length 1, and the cost has a curvature of at most 1.
 */
export class ScaledProblem {
  /** In the file's units: the agent's own unknowns, and then those that it reads. */
  readonly x: Float64Array;
  readonly own: number;
  /** x moves by `unit` when the scaled unknown moves by 1. */
  readonly unit: Float64Array;
  /** How far each unknown could typically move: its scale, or its size if that is greater and its range allows. */
  readonly reach: Float64Array;
  /** |f'| + |f''| reach */
  readonly ownSlope: Float64Array;
  /** A row times its weight is the scaled row. */
  readonly rowWeight: Float64Array;
  readonly cost: SmoothFunction;
  readonly pieces: readonly Piece[];
  /** The scaled gradient of the cost. */
  readonly costSlope: Float64Array;
  /** The scaled Jacobian by the own unknowns. Those of row r are the entries from rowStart[r] to rowStart[r + 1] - 1. */
  readonly jacobian: Float64Array;
  readonly rowStart: Int32Array;
  readonly slotOfEntry: Int32Array;
  defined = false;
  private readonly scales: boolean;
  private readonly start: Float64Array;
  private readonly work: Float64Array;

  constructor(
    readonly setup: PenaltySetup,
    private readonly parameters: Float64Array,
    private readonly order: Float64Array,
  ) {
    this.own = setup.unknowns.length;
    this.scales = setup.settings.scale !== false;
    this.x = new Float64Array(setup.slots);
    this.work = new Float64Array(setup.slots);
    this.unit = new Float64Array(this.own).fill(1);
    this.reach = new Float64Array(this.own);
    this.ownSlope = new Float64Array(this.own);
    this.costSlope = new Float64Array(this.own);
    this.rowWeight = new Float64Array(setup.rows.length).fill(1);
    this.cost = new SmoothFunction(setup.cost);
    this.pieces = setup.rows.flatMap(({ counted, seen }, row) =>
      [counted, seen].flatMap((terms) =>
        terms.length > 0 ? { row, terms: new SmoothFunction(terms), counted: terms === counted } : [],
      ),
    );
    const slots = setup.rows.map(() => new Set<number>());
    for (const { row, terms } of this.pieces) for (const slot of terms.slots) if (slot < this.own) slots[row].add(slot);
    this.slotOfEntry = Int32Array.from(slots.flatMap((set) => [...set]));
    this.jacobian = new Float64Array(this.slotOfEntry.length);
    this.rowStart = new Int32Array(slots.length + 1);
    for (const [row, { size }] of slots.entries()) this.rowStart[row + 1] = this.rowStart[row] + size;
    this.start = Float64Array.from(setup.unknowns, ({ start, givenStart }) => givenStart ?? start);
    this.goToStart();
  }

  goToStart(): void {
    this.x.set(this.start);
  }

  /** Evaluates the functions, and so finds whether they are defined. */
  evaluate(): void {
    this.cost.evaluate(this.x, this.parameters);
    this.defined = this.cost.defined;
    for (let k = 0; k < this.pieces.length; k++) {
      this.pieces[k].terms.evaluate(this.x, this.parameters);
      if (!this.pieces[k].terms.defined) this.defined = false;
    }
  }

  /** Evaluates, and fills the scaled gradient and Jacobian. */
  differentiate(): void {
    const { cost, pieces, work, unit, jacobian, slotOfEntry, rowStart } = this;
    this.evaluate();
    for (let i = 0; i < cost.slots.length; i++) {
      this.costSlope[cost.slots[i]] = (cost.gradient[i] * unit[cost.slots[i]]) / this.order[Order.costScale];
    }
    jacobian.fill(0);
    for (let k = 0; k < pieces.length; k++) {
      const { row, terms } = pieces[k];
      for (let i = 0; i < terms.slots.length; i++) work[terms.slots[i]] = terms.gradient[i];
      for (let e = rowStart[row]; e < rowStart[row + 1]; e++) {
        jacobian[e] += this.rowWeight[row] * work[slotOfEntry[e]] * unit[slotOfEntry[e]];
      }
      for (let i = 0; i < terms.slots.length; i++) work[terms.slots[i]] = 0;
    }
  }

  /** Picks the units, and adds each row's squared norm to the front. */
  measure(front: Front, report: Float64Array): void {
    const { unit, pieces, rowStart, jacobian } = this;
    this.findReach();
    if (this.scales) unit.set(this.reach);
    this.rowWeight.fill(1);
    this.differentiate();
    this.measureCost(report);
    for (let row = 0; row < front.size; row++) {
      for (let e = rowStart[row]; e < rowStart[row + 1]; e++)
        front.columns[row * front.width + Column.magnitude] += jacobian[e] ** 2;
    }
    for (let k = 0; k < pieces.length; k++) {
      const { hessian, hessianRows, hessianColumns } = pieces[k].terms;
      for (let i = 0; i < hessian.length; i++) {
        if (hessianRows[i] >= this.own || hessianRows[i] !== hessianColumns[i]) continue;
        front.columns[pieces[k].row * front.width + Column.magnitude] +=
          (0.25 * hessian[i] * unit[hessianRows[i]] ** 2) ** 2;
      }
    }
  }

  /** Takes the rows' norms, which the measuring sweep summed. */
  weighRows(norms: Float64Array): void {
    for (let row = 0; row < norms.length && this.scales; row++) {
      const { scale } = this.setup.rows[row];
      this.rowWeight[row] = 1 / (norms[row] > LEAST_NORM * scale ? norms[row] : scale);
    }
  }

  /** Adds the cost's magnitude and stiffness to the report. */
  measureCost(report: Float64Array): void {
    const { work, x, unit } = this;
    const { slots, gradient, hessian, hessianRows } = this.cost;
    this.findReach();
    for (let i = 0; i < hessian.length; i++) work[hessianRows[i]] += Math.abs(hessian[i]);
    for (let i = 0; i < slots.length; i++) {
      const j = slots[i];
      const reach = this.reach[j];
      this.ownSlope[j] = Math.abs(gradient[i]) + work[j] * reach;
      const { min, max } = this.setup.unknowns[j];
      report[Report.costMagnitude] += Math.abs(gradient[i]) * Math.min(Math.abs(x[j]), max - min);
      report[Report.costMagnitude] += LEAST_MAGNITUDE * this.ownSlope[j] * reach;
      report[Report.stiffness] = Math.max(
        report[Report.stiffness],
        Math.max(work[j], Math.abs(gradient[i]) / reach) * unit[j] ** 2,
      );
      work[j] = 0;
    }
  }

  /** Adds J J' to the front's matrix. */
  addNormalMatrix({ matrix, size }: Front): void {
    const { work, jacobian, rowStart, slotOfEntry } = this;
    for (let row = 0; row < size; row++) {
      if (rowStart[row] === rowStart[row + 1]) continue;
      for (let e = rowStart[row]; e < rowStart[row + 1]; e++) work[slotOfEntry[e]] = jacobian[e];
      for (let other = row; other < size; other++) {
        for (let e = rowStart[other]; e < rowStart[other + 1]; e++)
          matrix[row * size + other] += jacobian[e] * work[slotOfEntry[e]];
      }
      for (let e = rowStart[row]; e < rowStart[row + 1]; e++) work[slotOfEntry[e]] = 0;
    }
  }

  /** Fills the front with this agent's part of N lambda = -J grad f, but for N's diagonal, and of the rows' values. */
  addMultiplierSystem(front: Front): void {
    const { jacobian, rowStart, slotOfEntry, pieces } = this;
    const { columns, width } = front;
    this.addNormalMatrix(front);
    for (let row = 0; row < front.size; row++) {
      for (let e = rowStart[row]; e < rowStart[row + 1]; e++)
        columns[row * width + Column.side] -= jacobian[e] * this.costSlope[slotOfEntry[e]];
    }
    for (let k = 0; k < pieces.length; k++) {
      if (!pieces[k].counted) continue;
      columns[pieces[k].row * width + Column.value] = pieces[k].terms.value;
      columns[pieces[k].row * width + Column.magnitude] = pieces[k].terms.magnitude;
    }
  }

  private findReach(): void {
    for (let j = 0; j < this.own; j++) {
      const { min, max, scale } = this.setup.unknowns[j];
      this.reach[j] = Math.min(max - min, Math.max(scale, Math.abs(this.x[j])));
    }
  }

  /** into += J' v, over the own unknowns. */
  addTransposed(v: Float64Array, into: Float64Array): void {
    const { jacobian, rowStart, slotOfEntry } = this;
    for (let row = 0; row < v.length; row++) {
      for (let e = rowStart[row]; e < rowStart[row + 1]; e++) into[slotOfEntry[e]] += jacobian[e] * v[row];
    }
  }
}
