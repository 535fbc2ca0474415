// docs/development.md states these allowances.

export const ALLOWANCE = {
  /** Of a limit; of the largest rating if the limit is 0. */
  limit: 0.01,
  /** Standard deviations of noise. */
  noise: 4,
  /** Loops until a limit holds again, and in a phase with a fault so many loops and seconds. */
  restoring: { loops: 2, faultLoops: 3, faultSeconds: 25 },
  /** Of the sum of all ratings: a device's distance from the optimum, and its swing at rest. */
  optimum: 0.01,
  swing: 0.02,
  /** Of a fuse: beyond this it leaves no room for a PV's trials. */
  full: 0.85,
  /** Seconds for which a stop that would break another limit waits. */
  forcedStop: 20,
  /** A lying meter must be found within so many loops and seconds of a move of this share of its devices' ratings. */
  finding: { loops: 4, seconds: 20, move: 0.15 },
};
export const ROWS_PER_SECOND = 10;

export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const shown = (value) => Number(value.toFixed(2));
