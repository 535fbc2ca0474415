export interface FrontShape {
  /** Right-hand sides. */
  readonly sides: number;
  /** Plain sums, which go up beside the sides and which elimination leaves alone. */
  readonly tallies: number;
  /** Whether each row's owner sends a note down beside its value. */
  readonly notes: boolean;
  /** A pivot this small against its row's first diagonal is rounding noise: the row repeats earlier ones. */
  readonly leastPivot: number;
  /** Raise such a pivot to the least, instead of leaving the row out. Rows that conflict then drive v far. */
  readonly raisesPivots?: boolean;
}

/**
 * The rows of (sum N_i) v = sum b_i that one agent sees. It eliminates the first `owned` rows by LDL', and leaves
 * their Schur complement in the others.
 */
export class Front {
  /** The lower triangle, column by column: entry (i, j) with i >= j is at j * size + i. */
  readonly matrix: Float64Array;
  /** Row i has its sides and tallies from i * width on. */
  readonly columns: Float64Array;
  readonly width: number;
  readonly solution: Float64Array;
  /** The solution answers the sides mixed with these weights. */
  readonly weights: Float64Array;
  /** Empty unless the shape has notes. */
  readonly notes: Float64Array;
  private readonly inversePivots: Float64Array;
  private readonly sides: number;
  private readonly leastPivot: number;
  private readonly raisesPivots: boolean;

  constructor(
    readonly size: number,
    readonly owned: number,
    { sides, tallies, notes, leastPivot, raisesPivots = false }: FrontShape,
  ) {
    this.sides = sides;
    this.leastPivot = leastPivot;
    this.raisesPivots = raisesPivots;
    this.notes = new Float64Array(notes ? size : 0);
    this.width = sides + tallies;
    this.matrix = new Float64Array(size * size);
    this.columns = new Float64Array(size * this.width);
    this.solution = new Float64Array(size);
    this.weights = new Float64Array(sides);
    this.inversePivots = new Float64Array(owned);
  }

  /** The doubles that `pack` writes for this many open rows. */
  packedLength(rows: number): number {
    return (rows * (rows + 1)) / 2 + rows * this.width;
  }

  clear(): void {
    this.matrix.fill(0);
    this.columns.fill(0);
  }

  /** Adds what a child packed. */
  absorb(packed: Float64Array, start: number, positions: Int32Array): void {
    const { matrix, columns, size, width } = this;
    let at = start;
    for (let a = 0; a < positions.length; a++) {
      const j = positions[a];
      for (let b = a; b < positions.length; b++) {
        const i = positions[b];
        matrix[i >= j ? j * size + i : i * size + j] += packed[at++];
      }
      for (let c = 0; c < width; c++) columns[j * width + c] += packed[at++];
    }
  }

  /** Returns how many pivots were negative. Beyond `mostNegative`, they are taken for rounding noise. */
  eliminate(mostNegative = 0): number {
    const { matrix, size, inversePivots } = this;
    for (let k = 0; k < this.owned; k++) inversePivots[k] = this.leastPivot * Math.abs(matrix[k * size + k]);
    let negative = 0;
    for (let k = 0; k < this.owned; k++) {
      const pivot = matrix[k * size + k];
      const least = inversePivots[k];
      const sound = Math.abs(pivot) > least && (pivot > 0 || negative < mostNegative);
      const raised = this.raisesPivots && least > 0 ? 1 / Math.max(least, -pivot) : 0;
      const inverse = sound ? 1 / pivot : raised;
      if (inverse < 0) negative++;
      inversePivots[k] = inverse;
      for (let j = k + 1; j < size; j++) {
        const factor = matrix[k * size + j] * inverse;
        if (factor === 0) continue;
        for (let i = j; i < size; i++) matrix[j * size + i] -= factor * matrix[k * size + i];
      }
    }
    this.reduceSides();
    return negative;
  }

  /** Applies the elimination to the sides. Call it again after writing new ones. */
  reduceSides(): void {
    const { matrix, columns, size, width } = this;
    for (let k = 0; k < this.owned; k++) {
      for (let j = k + 1; j < size; j++) {
        const factor = matrix[k * size + j] * this.inversePivots[k];
        if (factor === 0) continue;
        for (let c = 0; c < this.sides; c++) columns[j * width + c] -= factor * columns[k * width + c];
      }
    }
  }

  pack(into: Float64Array, start: number): void {
    const { matrix, columns, size, width } = this;
    let at = start;
    for (let j = this.owned; j < size; j++) {
      for (let i = j; i < size; i++) into[at++] = matrix[j * size + i];
      for (let c = 0; c < width; c++) into[at++] = columns[j * width + c];
    }
  }

  /** Completes `solution`, given its open rows and the weights. */
  substitute(): void {
    const { matrix, columns, size, width, solution, weights } = this;
    for (let k = this.owned - 1; k >= 0; k--) {
      let rest = 0;
      for (let c = 0; c < this.sides; c++) rest += weights[c] * columns[k * width + c];
      for (let i = k + 1; i < size; i++) rest -= matrix[k * size + i] * solution[i];
      solution[k] = rest * this.inversePivots[k];
    }
  }
}
