import type { FrontShape } from '../sweep/front.ts';

// What the root and the other agents tell each other in a round of the penalty method; see docs/protocol.md.

export const Command = {
  /** Only answer, to show that all are there. */
  hello: 0,
  /** Measure the problem, to scale it. */
  measure: 1,
  /** With the multipliers at hand: report how good the point is, and sweep for rho. */
  weigh: 2,
  // The next four reach a new point, and sweep for its multipliers.
  /** Apply the scales. */
  start: 3,
  /** Take one step along the exact gradient. */
  move: 4,
  /** Take `argument` steps along the gradient that the consensus estimator gives. */
  run: 5,
  /** Go back to the checkpoint. */
  revert: 6,
  // The last two end a solve, and are repeated, so that an agent that has restarted is noticed.
  optimal: 7,
  stopped: 8,
} as const;

/** What to do before the command. */
export const Flag = { commit: 1, checkpoint: 2, dropMomentum: 4, keepPoint: 8, resetEstimator: 16 } as const;

export const Order = {
  command: 0,
  flags: 1,
  /** `run`: how many steps. `stopped`: why. */
  argument: 2,
  stepSize: 3,
  epsilon: 4,
  /** The cost is divided by this. */
  costScale: 5,
  /** stepSize / tau */
  estimatorStep: 6,
  /** The estimator's N_i and b_i are multiplied by this. */
  estimatorWeight: 7,
} as const;
export const ORDER_LENGTH = 8;

export const Report = {
  /** f_eps, and the absolute sum of its terms. */
  merit: 0,
  meritMagnitude: 1,
  /** How far the point is from stationary and complementary, in units of cost. */
  gap: 2,
  /** sum |x f'|, against which the gap is small or large. */
  costMagnitude: 3,
  /** |grad f_eps|^2 in the last step, and |c|^2. */
  gradientSquared: 4,
  residualSquared: 5,
  /** The worst constraint or bound, in tolerances. */
  violation: 6,
  /** The greatest curvature of the cost, or its slope over the reach, in scaled unknowns. */
  stiffness: 7,
  /** A bound on every |N_i|. */
  matrixNorm: 8,
  /** The worst unknown's slope of the Lagrangian, against its own cost's. */
  ownGap: 9,
  fault: 10,
} as const;
export const REPORT_LENGTH = 11;

/** In rising order of precedence. */
export const Fault = { none: 0, undefined: 1, overflow: 2, lost: 3 } as const;

/** A row of the front. Its note is its norm after measuring, and its scaled value after any other round. */
export const Column = { side: 0, value: 1, magnitude: 2 } as const;
export const FRONT_SHAPE: FrontShape = { sides: 1, tallies: 2, notes: true, leastPivot: 1e-9 };
