import { StableStep } from '../consensus/estimator.ts';
import { Order, Report } from './protocol.ts';
import type { PenaltySetup } from './setup.ts';

/** epsilon x the cost's curvature. The penalty's curvature, 2 / epsilon, must outweigh the cost's. */
const FIRST_EPSILON = 0.3;
const TIGHTENING = 4;
const MOST_TIGHTENINGS = 8;
/** The first step size, as a share of epsilon. */
const FIRST_STEP = 0.1;
/** The factors by which a step grows and shrinks, and how far it may grow. Momentum needs gentle changes. */
const STEP_CONTROL = {
  gradient: { grow: 1.1, shrink: 0.5, most: 1e15 },
  nesterov: { grow: 1.02, shrink: 0.7, most: 1e15 },
  consensus: { grow: 1.3, shrink: 0.5, most: 0.3 },
  /** A given step is cut only to stay in a domain, and then returns. */
  given: { grow: 2, shrink: 0.5, most: 1 },
};
const LEAST_STEP = 1e-15;

/** The root's choice of each setting that the fleet file leaves out. It writes them all into the order. */
export class Tuning {
  /** Whether the step size and epsilon are ours to change. */
  readonly picksStep: boolean;
  readonly picksEpsilon: boolean;
  /** epsilon before any tightening. */
  firstEpsilon = -0;
  tightenings = 0;
  /** The step size, as a share of epsilon if it is ours, and of the given one if not. */
  private share = -0;
  /** The share of its stable step that the estimator takes. */
  private caution = -0;
  private readonly control: (typeof STEP_CONTROL)['given'];
  private readonly stable: StableStep;

  constructor(
    private readonly setup: PenaltySetup,
    private readonly order: Float64Array,
    private readonly report: Float64Array,
  ) {
    const { consensus, settings } = setup;
    this.picksStep = settings.stepSize === undefined;
    this.picksEpsilon = settings.epsilon === undefined;
    const exact = settings.method === 'nesterov' ? 'nesterov' : 'gradient';
    this.control = STEP_CONTROL[this.picksStep ? (consensus ? 'consensus' : exact) : 'given'];
    this.stable = new StableStep(consensus?.laplacianNorm ?? 0);
  }

  reset(): void {
    this.tightenings = 0;
    this.caution = 1;
    this.share = this.picksStep ? FIRST_STEP * (this.setup.consensus?.rate ?? 1) : 1;
  }

  /** Runs once the problem is measured. */
  scale(): void {
    const { order, report } = this;
    const { scale, epsilon } = this.setup.settings;
    const stiffness = report[Report.stiffness] > 0 ? report[Report.stiffness] : 1;
    order[Order.costScale] = scale === false ? 1 : stiffness;
    order[Order.estimatorWeight] = scale === false ? 1 : 0;
    this.firstEpsilon = epsilon === undefined ? (FIRST_EPSILON * order[Order.costScale]) / stiffness : epsilon;
    order[Order.epsilon] = this.firstEpsilon / TIGHTENING ** this.tightenings;
  }

  /** Lowers epsilon, if that is still allowed. */
  tighten(): boolean {
    if (!this.picksEpsilon || this.tightenings === MOST_TIGHTENINGS) return false;
    this.tightenings++;
    this.order[Order.epsilon] /= TIGHTENING;
    return true;
  }

  lengthen(): void {
    this.share = Math.min(this.control.most, this.control.grow * this.share);
  }

  /** Shortens the step, and returns whether anything is left of it. */
  shorten(): boolean {
    this.share *= this.control.shrink;
    return this.share > LEAST_STEP;
  }

  /** N_i can outgrow its bound within a batch, and the estimator then blows up. */
  slowEstimator(): void {
    this.caution /= 2;
  }

  /** Before each step or batch, after the point was weighed. */
  setSteps(): void {
    const { order, report, stable } = this;
    const { consensus, settings } = this.setup;
    order[Order.stepSize] = this.share * (settings.stepSize === undefined ? order[Order.epsilon] : settings.stepSize);
    if (!consensus) return;
    const norm = report[Report.matrixNorm];
    if (order[Order.estimatorWeight] === 0) order[Order.estimatorWeight] = norm > 0 ? 1 / norm : 1;
    stable.matrixNorm = Math.max(order[Order.estimatorWeight] * norm, consensus.means > 0 ? 1 : 0);
    stable.update();
    order[Order.estimatorStep] = this.caution * stable.length;
    if (settings.tau === undefined) return;
    if (this.picksStep)
      order[Order.stepSize] = Math.min(order[Order.stepSize], settings.tau * order[Order.estimatorStep]);
    order[Order.estimatorStep] = order[Order.stepSize] / settings.tau;
  }
}
