import { Order } from './protocol.ts';
import type { ScaledProblem } from './scaled-problem.ts';

const MOST_HALVINGS = 30;

/** Moves one agent's unknowns down a gradient, plainly or with Nesterov's momentum. */
export class Descent {
  /** Steps since the start of the agent. */
  steps = 0;
  private readonly accelerated: boolean;
  /** Steps since the momentum was last dropped. */
  private age = 0;
  private readonly base: Float64Array;
  /** Where the last plain step ended, before its momentum was added. */
  private readonly landed: Float64Array;
  private readonly checkpoint: Float64Array;

  constructor(
    private readonly problem: ScaledProblem,
    private readonly order: Float64Array,
  ) {
    this.accelerated = problem.setup.settings.method === 'nesterov';
    this.base = new Float64Array(problem.own);
    this.landed = new Float64Array(problem.own);
    this.checkpoint = problem.x.slice();
  }

  dropMomentum(): void {
    this.age = 0;
  }

  saveCheckpoint(): void {
    this.checkpoint.set(this.problem.x);
  }

  revert(): void {
    this.problem.x.set(this.checkpoint);
    this.age = 0;
  }

  /** y = x - stepSize gradient, then x = y + k / (k + 3) (y - last y). A step out of a domain is shortened. */
  step(gradient: Float64Array): void {
    const { problem, base, landed } = this;
    const { x, unit, own } = problem;
    const momentum = this.accelerated ? this.age / (this.age + 3) : 0;
    for (let j = 0; j < own; j++) {
      const next = x[j] - this.order[Order.stepSize] * unit[j] * gradient[j];
      base[j] = x[j];
      x[j] = momentum === 0 ? next : next + momentum * (next - landed[j]);
      landed[j] = next;
    }
    this.age++;
    this.steps++;
    problem.evaluate();
    if (problem.defined) return;
    for (let halvings = 0; halvings < MOST_HALVINGS && !problem.defined; halvings++) this.halve();
    // The first point inside the domain may lie on its very edge.
    this.halve();
  }

  private halve(): void {
    const { problem, base, landed } = this;
    for (let j = 0; j < problem.own; j++) landed[j] = problem.x[j] = (base[j] + problem.x[j]) / 2;
    problem.evaluate();
  }
}
