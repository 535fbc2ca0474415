// What the root and the other agents tell each other in a round of the curve sweep; see docs/protocol.md.

export const Command = {
  /** Draw the curves anew, with this round's parameters. */
  survey: 0,
  /** Share out a quantity. It is feasible, but may not be the cheapest way. */
  share: 1,
  // These three share one out too, and end a solve.
  optimal: 2,
  infeasible: 3,
  stopped: 4,
  /** Leave the problem to `newton`. */
  handOver: 5,
} as const;

/** Curves are kept exact around the `focus`, a price, once there is one. */
export const Order = { command: 0, hasFocus: 1, focus: 2 } as const;
export const ORDER_LENGTH = 3;

/**
 * All are maxima. A subtree's curve is exact from the first price up to minus the second.
 * `reach` is the greatest quantity at a corner of any of its units.
 */
export const Report = { exactFrom: 0, exactTo: 1, reach: 2, fault: 3 } as const;
export const REPORT_LENGTH = 4;
/** Between corners that lie further out than this, or than so many times the demand, too few digits are left. */
export const MOST_REACH = 1e6;
/** Stands for infinity, which a frame cannot carry. */
export const ENDLESS = 1e300;

/** In rising order of precedence. A problem is `unfit` if a cost is no convex parabola, or has no least value. */
export const Fault = { none: 0, unfit: 1, lost: 2 } as const;

/** A curve in a frame: these fields, and then a price and a quantity for each point. */
export const CurveField = { countAndParameters: 0, below: 1, above: 2 } as const;
export const CURVE_FIELDS = 3;
/** So many fit a frame of 400 bytes. */
export const MOST_POINTS = 16;
/** Below the count of points is a bit for each parameter that the curve depends on. Beyond so many, they share bits. */
export const PARAMETER_BITS = 24;
