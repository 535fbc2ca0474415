import {
  degreeOf,
  type Expression,
  isLinear,
  mentioned,
  pinned,
  scaled,
  variable,
} from '../../../model/expression/expression.ts';
import { SmoothFunction } from '../../../model/expression/smooth-function.ts';
import type { Range } from '../../../model/fleet/fleet.ts';
import type { NamedRow } from '../solver.ts';

export interface LocalRow {
  /** This agent's terms. It has none in a row that it only passes on. */
  readonly terms: readonly Expression[];
  readonly scale: number;
  /** Present where this agent owns one of the fleet's constraints. */
  readonly constraint?: NamedRow;
}

/** One agent's part of a separable problem, over its own unknowns. The rows are those of its front. */
export interface LocalSpec {
  readonly unknowns: readonly Range[];
  readonly cost: readonly Expression[];
  readonly rows: readonly LocalRow[];
}

/**
 * The functions of one agent. Each constraint that it owns gets two slacks, terms + under - over = 0, so that
 * the problem always has a solution. A slack that breaks the constraint has a high price.
 */
export class LocalProblem {
  /** The unknowns from `firstSlack` on are slacks, `under` before `over`. */
  readonly size: number;
  readonly firstSlack: number;
  readonly min: Float64Array;
  readonly max: Float64Array;
  readonly start: Float64Array;
  /** 1 for an unknown that cannot move. */
  readonly fixed: Uint8Array;
  readonly scale: Float64Array;
  /** The price of a slack, per unit of the penalty. */
  readonly penalized: Float64Array;
  readonly cost: SmoothFunction;
  /** Share k is this agent's part of row rowOfShare[k]. */
  readonly shares: readonly SmoothFunction[];
  readonly rowOfShare: Int32Array;
  readonly rowScale: Float64Array;
  /** Each row's slack `under`, or -1. */
  readonly underOf: Int32Array;
  /** The unknowns with a range, a cost of their own that is at most quadratic, and only linear terms in the rows. */
  readonly parabolic: Int32Array;
  defined = false;

  constructor({ unknowns, cost, rows }: LocalSpec) {
    const all = unknowns.map((range) => ({ ...range, penalized: 0 }));
    this.firstSlack = all.length;
    this.underOf = new Int32Array(rows.length).fill(-1);
    const shares = rows.flatMap(({ terms, scale, constraint }, row) => {
      if (!constraint) return terms.length === 0 ? [] : [{ row, terms: pinned(terms, all) }];
      const slack = { min: 0, max: Number.POSITIVE_INFINITY, start: 0, scale, penalized: 1 / scale };
      const under = all.push(constraint.relation === '==' ? slack : { ...slack, penalized: 0 }, slack) - 2;
      this.underOf[row] = under;
      return [{ row, terms: [...pinned(terms, all), variable(under), scaled(-1, variable(under + 1))] }];
    });
    this.size = all.length;
    this.min = Float64Array.from(all, ({ min }) => min);
    this.max = Float64Array.from(all, ({ max }) => max);
    this.start = Float64Array.from(all, ({ start }) => start);
    this.fixed = Uint8Array.from(all, ({ min, max }) => Number(min === max));
    this.scale = Float64Array.from(all, ({ scale }) => scale || 1);
    this.penalized = Float64Array.from(all, ({ penalized }) => penalized);
    this.cost = new SmoothFunction(pinned(cost, all));
    this.shares = shares.map(({ terms }) => new SmoothFunction(terms));
    const involved = new Set(
      mentioned('variable', [
        ...cost.filter((term) => degreeOf(term) > 2 || mentioned('variable', [term]).length > 1),
        ...shares.flatMap(({ terms }) => terms.filter((term) => !isLinear(term))),
      ]),
    );
    this.parabolic = Int32Array.from(
      unknowns.flatMap(({ min, max }, j) => (min < max && Number.isFinite(max - min) && !involved.has(j) ? j : [])),
    );
    this.rowOfShare = Int32Array.from(shares, ({ row }) => row);
    this.rowScale = Float64Array.from(rows, ({ scale }) => scale);
  }

  evaluate(x: Float64Array, parameters: Float64Array): void {
    this.cost.evaluate(x, parameters);
    this.defined = this.cost.defined;
    for (let k = 0; k < this.shares.length; k++) {
      this.shares[k].evaluate(x, parameters);
      if (!this.shares[k].defined) this.defined = false;
    }
  }
}
