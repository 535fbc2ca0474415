import type { FrontShape } from '../sweep/front.ts';

// What the root and the other agents tell each other in a round of the Newton method; see docs/protocol.md.

export const Command = {
  /** Measure the problem at its starting point. */
  measure: 0,
  /** Begin from the starting point. */
  start: 1,
  /** Begin from the checkpoint, with new parameters. */
  resume: 2,
  /** Take the whole Newton step, each agent stopping short of its own bounds. */
  fullStep: 3,
  /** Find the Newton step, and report how much of it is possible. */
  findDirection: 4,
  /** Take this much of the last direction found. */
  step: 5,
  /** Stay, and set up the equations again with convex curvature. */
  convexify: 6,
  // The last three end a solve.
  optimal: 7,
  infeasible: 8,
  stopped: 9,
} as const;

/** What to do with the point last reported, and whether the next equations may have negative curvature. */
export const Flag = {
  commit: 1,
  checkpoint: 2,
  scaleSaturated: 4,
  scaleAll: 8,
  exact: 16,
  /** Start with slacks that make up for all that the rows miss. */
  elastic: 32,
  /** Set up the next equations at the best response to the new prices. */
  respond: 64,
} as const;

export const Order = {
  command: 0,
  flags: 1,
  /** The barrier's target t for every distance x multiplier. */
  target: 2,
  /** `fullStep`: the margin to leave. `step`: the share to take. `stopped`: why. Otherwise: the price factor. */
  argument: 3,
  dualLength: 4,
  /** What it costs to miss a constraint by its own scale. */
  penalty: 5,
} as const;
export const ORDER_LENGTH = 6;

export const Report = {
  /** How much the cost can change: sum |f'| scale + |f''| scale^2. */
  size: 0,
  /** When measuring, the number of bounds. */
  bounds: 1,
  /** In later rounds, the negative pivots of W less those of N. Unless it is 0, the step leads to no minimum. */
  inertia: 1,
  /** sum distance x multiplier */
  complementarity: 2,
  /** What the Lagrangian could still gain, to first order, if each unknown moved as far as it may. */
  gap: 3,
  /** sum |x f'|, against which the gap is small or large. */
  costMagnitude: 4,
  /** Like the gap, for the saturated rows' part of the Lagrangian alone. */
  feasibilityGain: 5,
  /** What the shortfalls cost. */
  penalty: 6,
  merit: 7,
  /** The merit function's slope along a direction just found. That round measures no gap, so they share a place. */
  slope: 3,
  /** One less the share of the step that stays inside the bounds. */
  primalCut: 8,
  dualCut: 9,
  /** The worst unknown's part of the gap, against its own cost. It shares a place with `dualCut`, as no round has both. */
  ownGap: 9,
  /** The worst row, in tolerances: with its slacks, and without. */
  residual: 10,
  violation: 11,
  /** The least valid factor on the saturated prices, the least on all, and minus the greatest on all. */
  saturatedFloor: 12,
  priceFloor: 13,
  priceCeiling: 14,
  fault: 15,
} as const;
export const REPORT_LENGTH = 16;

/** In rising order of precedence. */
export const Fault = { none: 0, overflow: 1, unbounded: 2, undefined: 3, lost: 4 } as const;

/** A row of the front: N dlambda = side[base] + t side[perTarget], and two tallies. */
export const Column = { base: 0, perTarget: 1, value: 2, magnitude: 3 } as const;
export const FRONT_SHAPE: FrontShape = { sides: 2, tallies: 2, notes: false, leastPivot: 1e-15, raisesPivots: true };
