import { Order, Report } from './protocol.ts';

// Gaps are relative to the cost's magnitude, sum |x f'|.
const OPTIMAL_GAP = 1e-7;
/** A small unit's error is lost in the fleet's gap, so each unknown is also checked against its own cost. */
const OWN_GAP = 1e-5;
const COMMIT_GAP = 1e-3;
const MERIT_NOISE = 1e-14;
/** |c|^2 has run away at this many times its first value or 1, and has jumped at this many times its last or 0.01. */
const RUNAWAY = 1e6;
const JUMP = 100;
/** The solve is too slow if its error has not halved in this many steps. */
const PATIENCE_STEPS = 10_000;
/** With the estimator, f_eps need not fall in every batch. The worst errors of this many are compared instead. */
const WINDOW_CHECKS = 4;

/** What the root makes of each checked point, against those before it. */
export class Trend {
  /** The point passes the KKT check, or is at least fit for the devices. */
  optimal = false;
  committable = false;
  /** f_eps against that of the last accepted point, beyond rounding. */
  rose = false;
  fell = false;
  jumped = false;
  ranAway = false;
  tooSlow = false;
  /** At the end of a window: its worst error was no better than the last one's, or hardly, or better. */
  worse = false;
  stuck = false;
  better = false;
  /** |grad f_eps|^2 / |c|^2 */
  steepness = -0;

  private violation = -0;
  private gradientSquared = -0;
  private merit = -0;
  private residualSquared = -0;
  private residualLimit = -0;
  private leastError = -0;
  private windowError = -0;
  private lastWindowError = -0;
  private checks = 0;
  private stepsSinceGain = 0;

  constructor(
    private readonly order: Float64Array,
    private readonly report: Float64Array,
  ) {}

  reset(): void {
    this.leastError = this.lastWindowError = Number.POSITIVE_INFINITY;
    this.windowError = this.residualLimit = 0;
    this.checks = this.stepsSinceGain = 0;
  }

  /** Keeps what the round that reached the point reported. */
  arrive(): void {
    this.violation = this.report[Report.violation];
    this.gradientSquared = this.report[Report.gradientSquared];
  }

  /** Reads the round that weighed the point, which lies this many steps from the last accepted one. */
  check(steps: number): void {
    const { report } = this;
    const gap =
      report[Report.gap] /
      (report[Report.costMagnitude] > 0 ? report[Report.costMagnitude] : this.order[Order.costScale]);
    this.optimal = this.violation <= 1 && gap <= OPTIMAL_GAP && report[Report.ownGap] <= OWN_GAP;
    this.committable = this.violation <= 1 && gap <= COMMIT_GAP;
    const noise = MERIT_NOISE * report[Report.meritMagnitude];
    this.rose = steps > 0 && report[Report.merit] > this.merit + noise;
    this.fell = steps > 0 && report[Report.merit] < this.merit - noise;

    const residualSquared = report[Report.residualSquared];
    if (this.residualLimit === 0) this.residualLimit = RUNAWAY * Math.max(1, residualSquared);
    this.ranAway = residualSquared > this.residualLimit;
    this.jumped = steps > 0 && residualSquared > Math.max(JUMP * this.residualSquared, 1);
    this.steepness =
      steps > 0 && residualSquared > 1e-20 ? this.gradientSquared / residualSquared : Number.POSITIVE_INFINITY;

    const error = gap + OPTIMAL_GAP * (this.violation + report[Report.ownGap] / OWN_GAP);
    this.stepsSinceGain = error < this.leastError / 2 || this.optimal ? 0 : this.stepsSinceGain + steps;
    if (this.stepsSinceGain === 0) this.leastError = Math.min(this.leastError, error);
    this.tooSlow = this.stepsSinceGain > PATIENCE_STEPS;

    this.windowError = Math.max(this.windowError, error);
    const ends = steps > 0 && ++this.checks === WINDOW_CHECKS;
    this.worse = ends && this.windowError > 0.999 * this.lastWindowError;
    this.stuck = ends && this.windowError > 0.9 * this.lastWindowError;
    this.better = ends && !this.worse && !this.rose;
    if (!ends) return;
    this.lastWindowError = this.windowError;
    this.windowError = this.checks = 0;
  }

  /** The next steps start from this point. */
  accept(): void {
    this.merit = this.report[Report.merit];
    this.residualSquared = this.report[Report.residualSquared];
  }
}
