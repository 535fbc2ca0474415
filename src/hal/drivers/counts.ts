/** Rounds towards zero, so that a device is never told more than it was granted. 4.14 / 0.69 is still 6. */
export function towardsZero(counts: number): number {
  return Math.trunc(counts * (1 + 1e-9)) + 0;
}
