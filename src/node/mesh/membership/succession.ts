import { type FrameReader, Standing } from '../wire/frame.ts';
import { revisionOf } from '../wire/identity.ts';
import { type Electorate, releaseMsOf } from './electorate.ts';
import { FormerRevision } from './former-revision.ts';
import { mayOlderDispatch } from './older-release.ts';
import type { View, ViewBuilder } from './views.ts';

/** Why an agent keeps its whole group from dispatching. */
export const Objection = { none: 0, formerQuorum: 1, formerDevices: 2, rival: 3, olderRelease: 4 } as const;

export interface LeaseState {
  readonly valid: boolean;
  readonly isOverdue: boolean;
}

/**
 * Keeps two revisions of the fleet file, or two releases, from both dispatching. A revision that this agent has run
 * is judged by its saved electorate, which holds under a partition too. Any other is judged by its frames.
 */
export class Succession {
  objection: number = Objection.none;
  /** What this agent's own frames say of its group. */
  standing: number = Standing.idle;
  /** Changes whenever `electorates` does. */
  revision = 0;
  private formers: FormerRevision[];
  private readonly own: number;
  private readonly released: readonly number[];
  /** What was heard counts for this long: by then its sender's group has stopped, and fallen back. */
  private readonly memoryTicks: number;
  private heardTicksLeft = 0;
  private rivalTicksLeft = 0;
  /** Since a rival was first heard to dispatch, or 0. */
  private contestTicks = 0;
  /** Since a rival was first heard to be about to dispatch, without a break; or 0. */
  private claimTicks = 0;
  private olderTicksLeft = 0;
  private olderRevision = 0;
  private leasedTicksLeft = 0;
  private dispatches = false;
  /** Whether the agents outside the view might have a quorum under a file that nobody here knows. */
  private fearsOlder: boolean | undefined = undefined;
  private view: View;

  constructor(
    private readonly viewBuilder: ViewBuilder,
    view: View,
    past: readonly Electorate[],
  ) {
    const { fleet, timing, identity } = viewBuilder;
    this.own = revisionOf(identity);
    this.released = viewBuilder.releasedRevisions;
    this.memoryTicks = timing.leaseTicks + timing.holdTicks;
    // A dry run moves nothing, so it is nobody's rival.
    const others = fleet.dryRun ? [] : past.filter(({ revision }) => revision !== this.own);
    this.formers = others.map((electorate) => new FormerRevision(electorate, fleet, releaseMsOf(viewBuilder)));
    this.view = view;
    this.consider(view);
  }

  get hearsStrangers(): boolean {
    return this.heardTicksLeft > 0;
  }

  /** Whether it is counting no time. */
  get isCalm(): boolean {
    return this.formers.length === 0 && this.heardTicksLeft === 0 && this.contestTicks === 0;
  }

  /** The former revisions that must still be remembered. It allocates. */
  get electorates(): Electorate[] {
    return this.formers.map(({ electorate }) => electorate);
  }

  /** The agents that the objection is about, where they are known. It allocates. */
  get outsiders(): string[] {
    return [...new Set(this.formers.flatMap((one) => (one.conflicts || one.lingers ? one.outsiders : [])))];
  }

  /** Takes the view that the group would have if nobody objected. It allocates. */
  consider(view: View): void {
    this.view = view;
    this.dispatches = view.dispatches.size > 0 && !this.viewBuilder.fleet.dryRun;
    this.fearsOlder = undefined;
    for (const former of this.formers) former.consider(view);
    this.judge();
  }

  /** Takes an authentic frame of another revision. */
  hear({ revision, standing }: FrameReader): void {
    this.heardTicksLeft = this.memoryTicks;
    for (let k = 0; k < this.formers.length; k++) {
      if (this.formers[k].electorate.revision !== revision) continue;
      this.formers[k].hear(standing);
      return;
    }
    // The first release counts its quorums as we do, so with the same file only one side can have them.
    if (standing === Standing.unknown && !this.released.includes(revision)) this.hearOlder(revision);
    if (standing === Standing.leased) this.contestTicks ||= 1;
    this.claimTicks = standing === Standing.claiming ? this.claimTicks || 1 : 0;
    // A rival that should have given way by now cannot hear us: no agent of ours is linked to it in our file.
    const { timeoutTicks, leaseTicks } = this.viewBuilder.timing;
    // Any board claims for a while when it starts. One that goes on will have its lease before we could hear of that.
    const longestClaim = timeoutTicks + Math.max(timeoutTicks, leaseTicks - timeoutTicks) / 4;
    const isDeaf = standing === Standing.leased ? this.contestTicks > timeoutTicks : this.claimTicks > longestClaim;
    const own = this.leasedTicksLeft > 0 ? Standing.leased : Standing.claiming;
    if (isDeaf || standing > own || (standing === own && revision > this.own)) this.rivalTicksLeft = this.memoryTicks;
  }

  /** Runs once a tick. `isBarred` says whether any agent of the group objects. */
  update({ valid: isLeased, isOverdue }: LeaseState, isBarred: boolean): void {
    if (this.heardTicksLeft > 0) this.heardTicksLeft--;
    if (this.rivalTicksLeft > 0) this.rivalTicksLeft--;
    if (this.contestTicks > 0 && ++this.contestTicks > this.memoryTicks) this.contestTicks = 0;
    if (this.claimTicks > 0) this.claimTicks = this.heardTicksLeft > 0 && isLeased ? this.claimTicks + 1 : 0;
    if (this.olderTicksLeft > 0) this.olderTicksLeft--;
    if (this.leasedTicksLeft > 0) this.leasedTicksLeft--;
    if (isLeased) this.leasedTicksLeft = this.memoryTicks;
    if (isBarred || !this.dispatches) this.leasedTicksLeft = 0;
    if (isBarred || !this.dispatches) this.standing = Standing.idle;
    else if (this.leasedTicksLeft > 0) this.standing = Standing.leased;
    else this.standing = isOverdue ? Standing.idle : Standing.claiming;
    for (let k = this.formers.length - 1; k >= 0 && isLeased; k--) {
      const former = this.formers[k];
      const { electorate } = former;
      former.count();
      if (former.isOver) this.formers.splice(k, 1);
      if (former.isOver || former.electorate !== electorate) this.revision++;
    }
    this.judge();
  }

  private hearOlder(revision: number): void {
    if (revision !== this.olderRevision && !this.fearsOlder) this.fearsOlder = undefined;
    this.olderRevision = revision;
    this.olderTicksLeft = this.memoryTicks;
  }

  private judge(): void {
    this.objection = Objection.none;
    if (!this.dispatches) return;
    if (this.rivalTicksLeft > 0) this.objection = Objection.rival;
    if (this.olderTicksLeft > 0)
      this.fearsOlder ??= mayOlderDispatch(this.viewBuilder.fleet, this.view, this.olderRevision);
    if (this.olderTicksLeft > 0 && this.fearsOlder) this.objection = Objection.olderRelease;
    for (let k = 0; k < this.formers.length; k++) {
      if (this.formers[k].lingers && this.objection === Objection.none) this.objection = Objection.formerDevices;
      if (this.formers[k].conflicts) this.objection = Objection.formerQuorum;
    }
  }
}
