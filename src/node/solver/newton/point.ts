/**
 * A primal-dual point, or a step between two. Bound 2j is the lower one of unknown j, and 2j + 1 the upper.
 * Distances are kept apart from x, since near a bound max - x would have no digits left.
 */
export class Point {
  readonly x: Float64Array;
  /** The distance s to each bound; 0 where there is none. */
  readonly distance: Float64Array;
  /** The multiplier z of each bound. */
  readonly dual: Float64Array;
  /** The multiplier of each row of the front. */
  readonly lambda: Float64Array;
  private readonly all: Float64Array;

  constructor(unknowns: number, rows: number) {
    this.all = new Float64Array(5 * unknowns + rows);
    this.x = this.all.subarray(0, unknowns);
    this.distance = this.all.subarray(unknowns, 3 * unknowns);
    this.dual = this.all.subarray(3 * unknowns, 5 * unknowns);
    this.lambda = this.all.subarray(5 * unknowns);
  }

  clear(): void {
    this.all.fill(0);
  }

  copy(other: Point): void {
    this.all.set(other.all);
  }
}
