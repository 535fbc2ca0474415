import type { FleetModel } from '../../../model/fleet/fleet.ts';
import { meets } from '../../../model/site/leases.ts';
import { isFullyMetered } from '../../../model/site/site.ts';
import { Standing } from '../wire/frame.ts';
import type { Electorate } from './electorate.ts';
import type { View } from './views.ts';

/**
 * A revision of the fleet file that this agent ran before, and that other boards may still run. While enough of them
 * for a quorum are outside this agent's group, they may be dispatching, whether or not they can be heard.
 */
export class FormerRevision {
  /** Whether they may dispatch something that the group would dispatch too, or rest beyond today's fallbacks. */
  conflicts = false;
  /** Whether they cannot, but may for a while have setpoints that the group makes no allowance for. */
  lingers = false;
  /** Whether nothing more is to be feared from it. */
  isOver = false;
  /** The agents that may still run it, and are not in the group. */
  outsiders: readonly string[] = [];
  private hasQuorum = false;
  private hasRemoved = false;
  /** For how long the group has had a lease, and has not heard the outsiders dispatch. */
  private quietTicks = 0;
  private readonly releaseTicks: number;
  private readonly ids: readonly string[];
  private view: View | undefined = undefined;

  /** `fleet` is today's, and `ownReleaseMs` is what that allows an absent device. */
  constructor(
    public electorate: Electorate,
    private readonly fleet: FleetModel,
    private readonly ownReleaseMs: number,
  ) {
    this.ids = fleet.agents.map(({ id }) => id);
    this.releaseTicks = Math.ceil(electorate.releaseMs / fleet.tickMs);
  }

  /** Takes the view that the group would have if nobody objected. It allocates. */
  consider(view: View): void {
    const { holdouts, mandates, releaseMs } = this.electorate;
    const present = new Set(view.members.map((agent) => this.ids[agent]));
    const outsiders = new Set(holdouts.filter((id) => !present.has(id)));
    const theirs = mandates.filter(({ quorums }) => quorums.every((quorum) => meets(outsiders, quorum)));
    if (this.hasQuorum !== theirs.length > 0) this.quietTicks = 0;
    this.view = view;
    this.outsiders = [...outsiders];
    this.hasQuorum = theirs.length > 0;
    this.hasRemoved = this.outsiders.some((id) => !this.ids.includes(id));
    const overlaps = theirs.some(({ covers }) => covers.some((name) => view.dispatches.has(name)));
    this.conflicts = overlaps || this.restsFurther(outsiders);
    this.lingers = !this.hasQuorum && (this.hasRemoved || (outsiders.size > 0 && releaseMs > this.ownReleaseMs));
  }

  /** Takes what a frame of this revision says of its group. */
  hear(standing: number): void {
    if (this.hasQuorum && standing === Standing.leased) this.quietTicks = 0;
  }

  /** Counts a tick in which a roll call has proved that the group's agents run today's revision. */
  count(): void {
    if (this.quietTicks <= this.releaseTicks) this.quietTicks++;
    const hasWaited = this.quietTicks > this.releaseTicks;
    // Boards that were taken out of the file, and are not heard to dispatch, must not stop the rest for ever.
    const endsRemoved = hasWaited && this.hasRemoved;
    if (endsRemoved || this.outsiders.length < this.electorate.holdouts.length) this.strikeOff(endsRemoved);
    if (hasWaited) this.lingers = false;
    this.isOver = !this.hasQuorum && !this.conflicts && !this.lingers;
  }

  private strikeOff(removedToo: boolean): void {
    const holdouts = this.outsiders.filter((id) => !removedToo || this.ids.includes(id));
    this.electorate = { ...this.electorate, holdouts };
    if (this.view) this.consider(this.view);
  }

  /** Whether one of these agents has a fallback that today's file understates, where no meter would show it. */
  private restsFurther(agents: ReadonlySet<string>): boolean {
    if (isFullyMetered(this.fleet.site, this.fleet.constraints)) return false;
    return this.electorate.fallbacks.some(({ agent, name, value }) => {
      const today = agents.has(agent) && this.fleet.variables.find((variable) => variable.name === name);
      return today && today.fallback / value < 1;
    });
  }
}
