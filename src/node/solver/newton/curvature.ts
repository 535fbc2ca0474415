import type { SmoothFunction } from '../../../model/expression/smooth-function.ts';

/** Shares of a row's absolute sum to add to its diagonal, until a block is positive definite. The last always does. */
const SHIFTS = Float64Array.of(0, 1e-10, 1e-6, 1e-3, 1e-2, 0.1, 0.4, 1.01);
const LEAST_PIVOT = 1e-14;
const SINGULAR = -1;

/** W^-1 = the Hessian of one agent's Lagrangian, perhaps made convex, plus a diagonal. It is dense only within blocks. */
export class Curvature {
  /** The barrier's curvature and the regularisation. Infinity holds an unknown still. */
  readonly diagonal: Float64Array;
  /** Block b holds the unknowns members[start[b]] to members[start[b + 1] - 1]. */
  private readonly members: Int32Array;
  private readonly start: Int32Array;
  /** Entry (i, j) of a block is at rowAt[i] + rank[j]. */
  private readonly rowAt: Int32Array;
  private readonly rank: Int32Array;
  private readonly hessian: Float64Array;
  /** L and 1 / D of each block's LDL'. */
  private readonly factors: Float64Array;

  constructor(
    functions: readonly SmoothFunction[],
    private readonly scale: Float64Array,
  ) {
    const blocks = blocksOf(scale.length, functions);
    this.diagonal = new Float64Array(scale.length);
    this.members = Int32Array.from(blocks.flat());
    this.start = new Int32Array(blocks.length + 1);
    this.rowAt = new Int32Array(scale.length);
    this.rank = new Int32Array(scale.length);
    let cells = 0;
    blocks.forEach((block, b) => {
      this.start[b + 1] = this.start[b] + block.length;
      block.forEach((unknown, rank) => {
        this.rowAt[unknown] = cells;
        this.rank[unknown] = rank;
        cells += block.length;
      });
    });
    this.hessian = new Float64Array(cells);
    this.factors = new Float64Array(cells);
  }

  clear(): void {
    this.hessian.fill(0);
  }

  /** Adds weights[at] x the function's Hessian. */
  add({ hessian, hessianRows, hessianColumns }: SmoothFunction, weights: Float64Array, at: number): void {
    for (let k = 0; k < hessian.length; k++) {
      this.hessian[this.rowAt[hessianRows[k]] + this.rank[hessianColumns[k]]] += weights[at] * hessian[k];
    }
  }

  copyHessianDiagonal(into: Float64Array): void {
    for (let j = 0; j < into.length; j++) into[j] = this.hessian[this.rowAt[j] + this.rank[j]];
  }

  /** With `exact`, negative curvature is kept. Returns the number of negative pivots. */
  factorize(exact: boolean): number {
    let negative = 0;
    for (let block = 0; block + 1 < this.start.length; block++) {
      if (this.start[block + 1] - this.start[block] === 1) {
        const j = this.members[this.start[block]];
        const secondDerivative = this.hessian[this.rowAt[j]];
        const kept = exact && secondDerivative + this.diagonal[j] !== 0;
        this.factors[this.rowAt[j]] = 1 / ((kept ? secondDerivative : Math.abs(secondDerivative)) + this.diagonal[j]);
        if (this.factors[this.rowAt[j]] < 0) negative++;
        continue;
      }
      const count = exact ? this.factorizeBlock(block, 0, 1) : SINGULAR;
      if (count !== SINGULAR) {
        negative += count;
        continue;
      }
      let shift = 0;
      while (this.factorizeBlock(block, shift, 1) !== 0 && shift + 1 < SHIFTS.length) shift++;
      // A block that is barely definite would give a huge step.
      if (shift > 0) this.factorizeBlock(block, shift, 2);
    }
    return negative;
  }

  /** v = W v */
  solve(v: Float64Array): void {
    const { members, start, rowAt, factors } = this;
    for (let block = 0; block + 1 < start.length; block++) {
      const first = start[block];
      const count = start[block + 1] - first;
      for (let a = 1; a < count; a++) {
        const i = members[first + a];
        for (let b = 0; b < a; b++) v[i] -= factors[rowAt[i] + b] * v[members[first + b]];
      }
      for (let a = count - 1; a >= 0; a--) {
        const i = members[first + a];
        v[i] *= factors[rowAt[i] + a];
        for (let b = a + 1; b < count; b++) v[i] -= factors[rowAt[members[first + b]] + a] * v[members[first + b]];
      }
    }
  }

  /** Returns the number of negative pivots, or SINGULAR. */
  private factorizeBlock(block: number, shift: number, times: number): number {
    let negative = 0;
    const { members, rowAt, hessian, factors, scale } = this;
    const first = this.start[block];
    const count = this.start[block + 1] - first;
    for (let a = 0; a < count; a++) {
      const i = members[first + a];
      const row = rowAt[i];
      let spread = 0;
      for (let b = 0; b < count; b++) spread += Math.abs(hessian[row + b]) * scale[members[first + b]];
      const whole = hessian[row + a] + this.diagonal[i] + (times * SHIFTS[shift] * spread) / scale[i];
      // The row first holds L D, and then L.
      for (let b = 0; b < a; b++) {
        const other = rowAt[members[first + b]];
        let entry = hessian[row + b];
        for (let c = 0; c < b; c++) entry -= factors[row + c] * factors[other + c];
        factors[row + b] = entry;
      }
      let pivot = whole;
      for (let b = 0; b < a; b++) {
        const entry = factors[row + b] * factors[rowAt[members[first + b]] + b];
        pivot -= entry * factors[row + b];
        factors[row + b] = entry;
      }
      factors[row + a] = 1 / pivot;
      if (!(Math.abs(pivot) > LEAST_PIVOT * Math.max(Math.abs(whole), spread / scale[i]))) return SINGULAR;
      if (pivot < 0) negative++;
    }
    return negative;
  }
}

/** The groups of unknowns that second derivatives tie together. */
function blocksOf(size: number, functions: readonly SmoothFunction[]): number[][] {
  const blockOf = Array.from({ length: size }, (_, unknown) => [unknown]);
  for (const { hessianRows, hessianColumns } of functions) {
    hessianRows.forEach((row, k) => {
      const [into, from] = [blockOf[row], blockOf[hessianColumns[k]]].sort((a, b) => b.length - a.length);
      if (into === from) return;
      for (const unknown of from) {
        into.push(unknown);
        blockOf[unknown] = into;
      }
    });
  }
  return [...new Set(blockOf)];
}
