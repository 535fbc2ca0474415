import { LockStep } from '../exchange/lock-step.ts';
import { Relay } from '../exchange/relay.ts';
import type { Descent } from './descent.ts';
import type { Estimation } from './estimation.ts';
import type { ExactPenalty } from './exact-penalty.ts';
import { Order } from './protocol.ts';
import type { ScaledProblem } from './scaled-problem.ts';

/** What one stage of a step exchanges: slots over one or two hops, and in the first hop the estimator's vector. */
interface Stage {
  readonly relay: Relay;
  readonly estimate: Float64Array;
}

const NO_ESTIMATE = new Float64Array(0);

/**
 * The part of a round that runs between neighbours. A step shares the slopes, descends, and shares the new point.
 * With the consensus estimator, its state travels with the point and its residuals with the slopes.
 */
export class Stepping {
  readonly exchange: LockStep;
  /** Some function was undefined on the way. */
  strayed = false;
  private readonly point: Stage;
  private readonly slopes: Stage;
  private stage: Stage;
  private hop = 0;
  private waiting = false;
  private stepsLeft = 0;

  constructor(
    private readonly problem: ScaledProblem,
    private readonly penalty: ExactPenalty,
    private readonly descent: Descent,
    private readonly estimation: Estimation | undefined,
    private readonly order: Float64Array,
  ) {
    const { pointRelay, slopeRelay, neighbours } = problem.setup;
    const estimator = estimation?.estimator;
    this.point = { relay: new Relay(pointRelay, [problem.x]), estimate: estimator?.state ?? NO_ESTIMATE };
    this.slopes = {
      relay: new Relay(slopeRelay, [penalty.lagrangianSlope, penalty.correction]),
      estimate: estimator?.residuals ?? NO_ESTIMATE,
    };
    this.stage = this.point;
    const stages = [this.point, this.slopes];
    const doubles = (lane: number, way: 'sent' | 'taken'): number =>
      Math.max(
        ...stages.flatMap(({ relay, estimate }) => [
          estimate.length + relay.doubles(0, lane, way),
          relay.doubles(1, lane, way),
        ]),
      );
    const talks = estimation !== undefined || pointRelay.length > 0;
    const lanes = neighbours.map((peer, lane) => ({
      peer,
      sent: doubles(lane, 'sent'),
      taken: doubles(lane, 'taken'),
    }));
    this.exchange = new LockStep(talks ? lanes : []);
  }

  /** Begins this many steps. With none, the neighbours only learn the point. */
  begin(steps: number): void {
    this.stepsLeft = steps;
    this.strayed = false;
    this.waiting = false;
    // A sweep has already found the multipliers at this point. The estimator finds them on the way.
    this.enter(steps > 0 && this.estimation === undefined ? this.slopes : this.point);
  }

  /** Does one tick's work, given whether the last phase is complete. Returns whether all steps are done. */
  advance(heard: boolean): boolean {
    if (this.waiting) {
      if (!heard) return false;
      this.unpack();
    }
    while (this.hop >= Math.max(this.stage.relay.hops, this.estimates() ? 1 : 0)) {
      if (this.stage === this.slopes) this.descend();
      else if (this.differentiate()) return true;
    }
    this.pack();
    return false;
  }

  private estimates(): boolean {
    return this.estimation !== undefined && this.stepsLeft > 0;
  }

  private differentiate(): boolean {
    this.problem.differentiate();
    if (!this.problem.defined) this.strayed = true;
    if (this.stepsLeft === 0) return true;
    this.estimation?.estimate();
    this.enter(this.slopes);
    return false;
  }

  /** The point and the estimator both move from their previous values. */
  private descend(): void {
    this.penalty.findGradient();
    this.descent.step(this.penalty.gradient);
    this.estimation?.estimator.step(this.order, Order.estimatorStep);
    this.stepsLeft--;
    this.enter(this.point);
  }

  private enter(stage: Stage): void {
    this.stage = stage;
    this.hop = 0;
  }

  private pack(): void {
    const { exchange, hop } = this;
    const { relay, estimate } = this.stage;
    for (let lane = 0; lane < exchange.channels.length; lane++) {
      if (hop === 0) exchange.outbox(lane).set(estimate);
      relay.pack(hop, lane, exchange.outbox(lane), hop === 0 ? estimate.length : 0);
    }
    exchange.post();
    this.waiting = true;
  }

  private unpack(): void {
    const { exchange, hop } = this;
    const { relay, estimate } = this.stage;
    for (let lane = 0; lane < exchange.channels.length; lane++) {
      if (hop === 0 && this.estimates()) this.estimation?.estimator.hear(estimate, exchange.inbox(lane));
      relay.unpack(hop, lane, exchange.inbox(lane), hop === 0 ? estimate.length : 0);
    }
    this.waiting = false;
    this.hop++;
  }
}
