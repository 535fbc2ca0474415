import type { Devices } from '../hal/ports/devices.ts';
import type { Variable } from '../model/fleet/fleet.ts';
import { assert } from './invariant.ts';

export type AgentState = 'starting' | 'dispatching' | 'holding' | 'fallback';

/** As a share of a range. */
const ROUGHLY = 0.005;

/** Decides what the devices are told: the committed dispatch under a lease, and without one the fallback. */
export class Dispatcher {
  state: AgentState = 'starting';
  readonly setpoints: Float64Array;
  /** What the others are told: a setpoint counts only once its device has confirmed it. */
  readonly announced: Float64Array;
  private readonly toAnnounce: Float64Array;
  private readonly min: Float64Array;
  private readonly max: Float64Array;
  private readonly fallback: Float64Array;
  private readonly dispatch: Float64Array;
  private hasDispatch = false;
  private unwritten = true;
  /** How long each variable has gone without a lease. */
  private readonly heldTicks: Int32Array;

  constructor(
    variables: readonly Variable[],
    private readonly holdTicks: number,
    private readonly devices: Devices,
  ) {
    this.min = Float64Array.from(variables, ({ min }) => min);
    this.max = Float64Array.from(variables, ({ max }) => max);
    this.fallback = Float64Array.from(variables, ({ fallback }) => fallback);
    this.setpoints = this.fallback.slice();
    this.announced = this.fallback.slice().fill(Number.NaN);
    this.toAnnounce = this.fallback.slice();
    this.dispatch = this.fallback.slice();
    this.heldTicks = new Int32Array(variables.length + 1);
  }

  /** Whether it is counting no time. */
  get isAtRest(): boolean {
    for (let v = 0; v < this.heldTicks.length; v++) if (this.heldTicks[v] > 0) return false;
    return this.state === 'dispatching';
  }

  /** Whether a setpoint that it announces differs from the one given by more than its neighbours need to know. */
  isFarFrom(shared: Float64Array): boolean {
    const { announced, min, max } = this;
    for (let v = 0; v < announced.length; v++)
      if (!(Math.abs(announced[v] - shared[v]) <= ROUGHLY * (max[v] - min[v]))) return true;
    return false;
  }

  commit(dispatch: Float64Array): void {
    // Segments may add up to a hair beyond the range.
    for (let v = 0; v < dispatch.length; v++)
      this.dispatch[v] = Math.min(this.max[v], Math.max(this.min[v], dispatch[v]));
    this.hasDispatch = true;
  }

  /** The dispatch belongs to a view that has ended, or its solver has given up. */
  withdraw(): void {
    this.hasDispatch = false;
  }

  /**
   * Counts the time. Under a lease it holds for as long as the solver needs: falling back would upset the others.
   * A variable that is not `active` has no lease, whatever the rest have.
   */
  update(mayDispatch: boolean, active: readonly boolean[], periods: number): void {
    const { heldTicks, holdTicks } = this;
    // The last count is the agent's own.
    for (let v = 0; v < heldTicks.length; v++) {
      const leased = mayDispatch && (v === active.length || active[v]);
      heldTicks[v] = leased ? 0 : Math.min(holdTicks + 1, heldTicks[v] + periods);
      if (v === active.length) break;
      if (leased && this.hasDispatch) this.move(v, this.dispatch);
      if (heldTicks[v] > holdTicks) this.release(v);
    }
    if (mayDispatch && this.hasDispatch) this.state = 'dispatching';
    else if (this.state === 'dispatching' || this.state === 'holding')
      this.state = heldTicks[active.length] > holdTicks ? 'fallback' : 'holding';
  }

  /** Has the variables that are not `active` fall back at the next update. */
  endHold(active: readonly boolean[]): void {
    for (let v = 0; v < active.length; v++) if (!active[v]) this.heldTicks[v] = this.holdTicks;
    if (active.length > 0 && !active.includes(true)) this.heldTicks[active.length] = this.holdTicks;
  }

  /** Brings a setpoint within what its device can bear now. */
  confine(v: number, limits: { readonly least: number; readonly most: number }): void {
    const value = Math.min(limits.most, Math.max(limits.least, this.setpoints[v]));
    if (value !== this.setpoints[v]) this.unwritten = true;
    this.setpoints[v] = value;
  }

  fallBack(): void {
    for (let v = 0; v < this.setpoints.length; v++) this.release(v);
    this.state = 'fallback';
  }

  /** Returns whether `announced` has changed. */
  write(): boolean {
    const { setpoints, announced, toAnnounce } = this;
    for (let v = 0; v < setpoints.length; v++) {
      assert(this.isInRange(v), 'A setpoint is finite and in range.');
      toAnnounce[v] = setpoints[v];
    }
    if (this.unwritten) this.devices.write(setpoints);
    this.unwritten = false;
    this.devices.allowForUnconfirmed?.(toAnnounce);
    let changed = false;
    for (let v = 0; v < setpoints.length; v++) {
      changed ||= announced[v] !== toAnnounce[v];
      announced[v] = toAnnounce[v];
    }
    return changed;
  }

  /** Falling back never adds load or output: a variable takes its setpoint or its fallback, whichever is nearer 0. */
  private release(v: number): void {
    if (!this.isInRange(v) || Math.abs(this.fallback[v]) < Math.abs(this.setpoints[v])) this.move(v, this.fallback);
  }

  private isInRange(v: number): boolean {
    const value = this.setpoints[v];
    return Number.isFinite(value) && value >= this.min[v] && value <= this.max[v];
  }

  private move(v: number, to: Float64Array): void {
    if (this.setpoints[v] !== to[v]) this.unwritten = true;
    this.setpoints[v] = to[v];
  }
}
