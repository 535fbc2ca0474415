import { meets } from '../../../model/site/leases.ts';
import type { Electorate } from './electorate.ts';
import type { View } from './views.ts';

/**
 * A revision of the fleet file that this agent ran before, and that other boards may still run. While enough of them
 * for a quorum are outside this agent's group, they may be dispatching, whether or not they can be heard.
 */
export class FormerRevision {
  /** Whether they may dispatch something that the group would dispatch too. */
  conflicts = false;
  /** Whether they cannot, but may have devices that the group makes no allowance for. */
  lingers = false;
  /** Whether nothing more is to be feared from it. */
  isOver = false;
  /** The agents that may still run it, and are not in the group. */
  outsiders: readonly string[] = [];
  private hasQuorum = false;
  private areAllRemoved = false;
  /** For how long the group has had a lease, and the outsiders no quorum or no word. */
  private quietTicks = 0;
  private readonly releaseTicks: number;

  /** `ids` are the agents of today's file, and `ownReleaseMs` is what today's file allows an absent device. */
  constructor(
    public electorate: Electorate,
    private readonly ids: readonly string[],
    private readonly ownReleaseMs: number,
    tickMs: number,
  ) {
    this.releaseTicks = Math.ceil(electorate.releaseMs / tickMs);
  }

  /** Takes the view that the group would have if nobody objected. It allocates. */
  consider({ members, dispatches }: View): void {
    const { holdouts, mandates, releaseMs } = this.electorate;
    const present = new Set(members.map((agent) => this.ids[agent]));
    const outsiders = new Set(holdouts.filter((id) => !present.has(id)));
    const theirs = mandates.filter(({ quorums }) => quorums.every((quorum) => meets(outsiders, quorum)));
    const removed = [...outsiders].filter((id) => !this.ids.includes(id));
    if (this.hasQuorum !== theirs.length > 0) this.quietTicks = 0;
    this.outsiders = [...outsiders];
    this.hasQuorum = theirs.length > 0;
    this.areAllRemoved = removed.length === outsiders.size;
    this.conflicts = theirs.some(({ covers }) => covers.some((name) => dispatches.has(name)));
    this.lingers = !this.hasQuorum && (removed.length > 0 || (outsiders.size > 0 && releaseMs > this.ownReleaseMs));
  }

  /** A frame of this revision has come. */
  hear(): void {
    if (this.hasQuorum) this.quietTicks = 0;
  }

  /** Counts a tick in which a roll call has proved that the group's agents run today's revision. */
  count(): void {
    if (this.outsiders.length < this.electorate.holdouts.length)
      this.electorate = { ...this.electorate, holdouts: this.outsiders };
    if (this.quietTicks <= this.releaseTicks) this.quietTicks++;
    const hasWaited = this.quietTicks > this.releaseTicks;
    // Boards that were taken out of the file, and are silent, must not stop the rest for ever.
    this.isOver = this.hasQuorum ? this.areAllRemoved && hasWaited : !this.lingers || hasWaited;
  }
}
