import type { Channel } from '../../node/mesh/wire/channel.ts';
import { Estimator } from '../../node/solver/consensus/estimator.ts';
import { LockStep } from '../../node/solver/exchange/lock-step.ts';
import { Front } from '../../node/solver/sweep/front.ts';
import type { SweepSetup } from '../../node/solver/sweep/layout.ts';
import { SweepRounds, type SweepRule } from '../../node/solver/sweep/rounds.ts';
import type { Part } from './system.ts';

/** An agent that does nothing but solve one linear system. */
export interface Member {
  readonly channels: readonly Channel[];
  readonly done: boolean;
  advance(): void;
  estimate(): number[];
}

/** Round 0 takes the parts up the tree, and round 1 brings the solution down. */
export class SweepMember implements Member, SweepRule {
  readonly front: Front;
  readonly order = new Float64Array(1);
  readonly report = new Float64Array(1);
  readonly parameters = new Float64Array(0);
  readonly firstMaximum = 0;
  readonly overflowFault = 1;
  readonly channels: readonly Channel[];
  private readonly rounds: SweepRounds;

  constructor(
    private readonly setup: SweepSetup,
    private readonly part: Part,
    boot: number,
  ) {
    this.front = new Front(setup.rows.length, setup.owned, { sides: 1, tallies: 0, notes: false, leastPivot: 1e-13 });
    this.front.weights[0] = 1;
    this.rounds = new SweepRounds(setup, this, boot);
    this.channels = this.rounds.channels;
  }

  get done(): boolean {
    return this.order[0] === 1;
  }

  advance(): void {
    this.rounds.advance();
  }

  estimate(): number[] {
    return this.part.vector.map((_, row) => this.front.solution[this.setup.rows.indexOf(row)]);
  }

  follow(): void {
    const { front, setup, part } = this;
    front.substitute();
    front.clear();
    for (const [j, column] of setup.rows.entries()) {
      front.columns[j] = part.vector[column];
      for (let i = j; i < front.size; i++) front.matrix[j * front.size + i] = part.matrix[setup.rows[i]][column];
    }
  }

  work(): boolean {
    return !this.done;
  }

  conclude(): void {
    this.front.eliminate(this.front.size);
  }

  decide(): boolean {
    this.order[0] = 1;
    return true;
  }
}

export class ConsensusMember implements Member {
  readonly channels: readonly Channel[];
  /** Steps taken, and where to pause. */
  steps = 0;
  goal = 0;
  private readonly estimator: Estimator;
  private readonly exchange: LockStep;
  private readonly stepSize: Float64Array;
  /** What this phase exchanges, once it is posted. */
  private posted: Float64Array | undefined;

  constructor({ matrix, vector }: Part, neighbours: readonly number[], stepSize: number, linkWeight: number) {
    this.estimator = new Estimator({ rows: vector.length, own: [...vector.keys()], sides: 1, means: 0, linkWeight });
    this.estimator.matrix.set(matrix.flat());
    this.estimator.vector.set(vector);
    this.stepSize = Float64Array.of(stepSize);
    this.exchange = new LockStep(
      neighbours.map((peer) => ({ peer, sent: 2 * vector.length, taken: 2 * vector.length })),
    );
    this.exchange.begin({ round: 1 });
    this.channels = this.exchange.channels;
  }

  get done(): boolean {
    return this.steps >= this.goal;
  }

  get diverged(): boolean {
    return this.exchange.overflowed || !this.estimator.state.every(Number.isFinite);
  }

  advance(): void {
    const { estimator, exchange, posted } = this;
    if (exchange.receive() && posted) {
      for (let lane = 0; lane < this.channels.length; lane++) estimator.hear(posted, exchange.inbox(lane));
      this.posted = undefined;
      if (posted === estimator.state) {
        estimator.findResiduals();
        this.post(estimator.residuals);
      } else {
        estimator.step(this.stepSize, 0);
        this.steps++;
      }
    }
    if (!this.posted && !this.done) this.post(estimator.state);
    exchange.send();
  }

  estimate(): number[] {
    return [...this.estimator.state.subarray(0, this.estimator.vector.length)];
  }

  private post(values: Float64Array): void {
    for (let lane = 0; lane < this.channels.length; lane++) this.exchange.outbox(lane).set(values);
    this.exchange.post();
    this.posted = values;
  }
}
