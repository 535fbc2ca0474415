import type { Inputs } from '../../solver/solve-request.ts';
import type { Parameters } from '../parameters/parameters.ts';
import { DRIFT_MARGIN } from '../timing.ts';
import { type Membership, Presence } from './membership.ts';
import type { View, ViewBuilder } from './views.ts';

interface Wait {
  readonly variable: number;
  readonly key: number;
  /** Its agent is outside the view. One that is inside speaks for itself. */
  readonly absent: boolean;
  /** Until it has surely fallen back, or reverted by itself. */
  readonly releaseTicks: number;
  known: boolean;
  /** Of the last fact about it. */
  version: number;
  /** Ticks under a lease since that fact changed. */
  leasedTicks: number;
}

/**
 * The parameters of a view's problem: the operator's, and then the variables that the view cannot set. Those count at
 * their last setpoint until their agent has surely fallen back, and at their fallback after.
 */
export class StandIns implements Inputs {
  readonly values: Float64Array;
  /** Where the stand-ins start among the values. */
  readonly firstAt: number;
  revision = 0;
  /** Whether it is known where each variable stands. If not, a new dispatch could spend its share twice. */
  known = false;
  private readonly waits: readonly Wait[];
  private seenParameters = -1;
  private seenFacts = -1;
  private wasLeased = false;

  /** The waits of the view before carry over, so that a link that flaps cannot put off a release for ever. */
  constructor(
    private readonly viewBuilder: ViewBuilder,
    view: View,
    private readonly parameters: Parameters,
    private readonly membership: Membership,
    earlier: StandIns | undefined,
  ) {
    const { site, tickMs } = viewBuilder.fleet;
    const before = new Map(earlier?.waits.filter(({ absent }) => absent).map((wait) => [wait.variable, wait]));
    this.waits = view.standIns.map((variable) => ({
      version: 0,
      leasedTicks: 0,
      ...before.get(variable),
      variable,
      known: false,
      releaseTicks: Math.ceil(
        DRIFT_MARGIN * Math.max(viewBuilder.timing.holdTicks, (site?.devices[variable].reversionMs ?? 0) / tickMs),
      ),
      key: membership.keyOf(variable),
      absent: !view.roles.has(viewBuilder.fleet.variables[variable].agent),
    }));
    this.firstAt = parameters.values.length;
    this.values = new Float64Array(parameters.values.length + this.waits.length);
    this.update(false, false);
  }

  /** Once the view has a lease, every absent agent has lost its own, and falls back within the hold time. */
  update(leased: boolean, isRoot: boolean): void {
    const { gossip } = this.membership;
    if (this.seenParameters !== this.parameters.revision) {
      this.seenParameters = this.parameters.revision;
      this.values.set(this.parameters.values);
      this.revision = (this.revision + 1) & 0xfffffff;
    }
    if (this.seenFacts !== gossip.revision) this.readFacts();
    for (let k = 0; k < this.waits.length; k++) {
      const wait = this.waits[k];
      if (this.wasLeased && !leased) wait.leasedTicks = 0;
      // A device with no reversion timer keeps its share.
      if (!leased || !wait.absent || wait.releaseTicks === Number.POSITIVE_INFINITY) continue;
      if (wait.leasedTicks <= wait.releaseTicks) wait.leasedTicks++;
      else if (isRoot && gossip.statusOf(wait.key) !== Presence.released) {
        gossip.post(wait.key, Presence.released, this.viewBuilder.fleet.variables[wait.variable].fallback);
      }
    }
    this.wasLeased = leased;
  }

  isKnown(standIn: number): boolean {
    return this.waits[standIn].known;
  }

  isReleased(standIn: number): boolean {
    return this.membership.gossip.statusOf(this.waits[standIn].key) === Presence.released;
  }

  private readFacts(): void {
    const { gossip } = this.membership;
    this.seenFacts = gossip.revision;
    this.known = true;
    for (const [k, wait] of this.waits.entries()) {
      const fact = gossip.facts.get(wait.key);
      if (fact && fact.version !== wait.version) Object.assign(wait, { version: fact.version, leasedTicks: 0 });
      const known = fact !== undefined && fact.status !== Presence.present;
      if (!known) this.known = false;
      const at = this.firstAt + k;
      const value = fact?.status ? fact.value : this.viewBuilder.fleet.variables[wait.variable].fallback;
      if (this.values[at] !== value || wait.known !== known) this.revision = (this.revision + 1) & 0xfffffff;
      wait.known = known;
      this.values[at] = value;
    }
  }
}
