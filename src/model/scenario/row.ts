/** One row of a CSV file. */
export interface Row {
  readonly cells: readonly string[];
  readonly line: number;
}
