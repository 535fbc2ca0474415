import type { FleetModel } from '../../../model/fleet/fleet.ts';
import { NONE } from '../../../model/site/circuit-settings.ts';
import { isDeviceSetting, isLimit, settingOf } from '../../../model/site/settings.ts';
import { Channel } from '../wire/channel.ts';
import { ChannelId } from '../wire/transceiver.ts';
import {
  ENDED,
  FileEntry,
  OverrideEntry,
  type SavedSet,
  SetEntry,
  SOURCES,
  Source,
  type Temporary,
  TopicEntry,
} from './entries.ts';
import { Parameter, type ParameterKind } from './parameter.ts';
import { RELAYED_ENTRIES, SettingRelay } from './setting-relay.ts';

/** The table starts with the fleet's clock. */
const CLOCK = 0;
/** A clock that is put forward by more than this is news for the other neighbours. */
const CLOCK_JUMP_MS = 1000;

export interface ParameterState {
  readonly value: number;
  readonly source: (typeof SOURCES)[number];
  /** The newest of any source, and that of the operator's last override. */
  readonly version: number;
  readonly overrideVersion: number;
  /** Until the value in force expires: 0 if it is lasting, and infinite for a limit that a topic has lowered. */
  readonly ticksLeft: number;
  /** For a limit, a board with the strictest file. */
  readonly strictest: { readonly agent: number; readonly value: number } | undefined;
}

/**
 * An agent's copy of the fleet's parameters. Neighbours tell each other all that they hold, and for each source the
 * higher version wins. Versions come from the fleet's own clock, which counts ticks and is never behind a neighbour's
 * or a version. So both sides of a partition order their changes alike, whatever an operator's clock says.
 */
export class Parameters {
  /** The values in force. */
  readonly values: Float64Array;
  readonly channels: readonly Channel[];
  /** Changes whenever anything but a time does. */
  revision = 0;
  private sharedRevision = -1;
  private isCounting = false;
  /** How many parameters the neighbours exchange whole, and on which channels. The rest go through the relays. */
  private readonly shared: number;
  private readonly tables: readonly Channel[];
  private readonly relays: readonly SettingRelay[];
  private readonly all: readonly Parameter[];
  private readonly tickMs: number = -0;
  private readonly table: Float64Array;
  /** A table that says nothing, but for the moment of an offer. */
  private readonly offered: Float64Array;

  constructor(fleet: FleetModel, agent: number) {
    const kinds = fleet.parameters.map((_, index): ParameterKind => {
      if (isLimit(fleet, index)) return settingOf(fleet, index) === 'currentLimit' ? 'fuse' : 'limit';
      return settingOf(fleet, index) && !isDeviceSetting(fleet, index) ? 'setting' : 'plain';
    });
    const starts = [CLOCK + 1];
    for (const [index, kind] of kinds.entries()) starts.push(starts[index] + Parameter.lengthOf(kind));
    const length = starts[kinds.length];
    this.tickMs = fleet.tickMs;
    this.table = new Float64Array(length);
    this.all = fleet.parameters.map(({ value }, k) => new Parameter(this.table, starts[k], kinds[k], value, agent));
    this.offered = this.table.slice();
    this.values = Float64Array.from(this.all, ({ value }) => value);
    this.shared = kinds.filter((_, index) => !isDeviceSetting(fleet, index)).length;
    const [peers, end] = [fleet.graph[agent], starts[this.shared]];
    this.tables = this.shared === 0 ? [] : peers.map((peer) => new Channel(peer, ChannelId.parameters, end, end));
    this.relays = end === length ? [] : peers.map((peer) => new SettingRelay(peer, this.table, end));
    this.channels = [...this.tables, ...this.relays.map(({ channel }) => channel)];
  }

  /** In ms. It can only be put forward. */
  get clock(): number {
    return this.table[CLOCK];
  }

  set clock(ms: number) {
    this.table[CLOCK] = Math.max(this.table[CLOCK], ms);
  }

  /** Takes a value from an operator, between ticks. With `ticks` it expires after so many. */
  offer(index: number, version: number, value: number, ticks = 0): void {
    const { setAt, overrideAt } = this.all[index];
    const at = ticks > 0 ? overrideAt : setAt;
    this.offered[at + SetEntry.version] = version;
    this.offered[at + SetEntry.value] = value;
    this.offered[overrideAt + OverrideEntry.ticksLeft] = ticks;
    this.takeOffer(index, true);
  }

  /** The same for a value that does not expire. It allocates nothing, so a simulation may call it in every tick. */
  offerLasting(index: number, change: { readonly version: number; readonly value: number }): void {
    const { setAt } = this.all[index];
    this.offered[setAt + SetEntry.version] = change.version;
    this.offered[setAt + SetEntry.value] = change.value;
    this.takeOffer(index, true);
  }

  /** Ends the operator's lasting value and override. */
  unset(index: number, version: number): void {
    const { setAt, ownFile } = this.all[index];
    this.offered.set([version, ownFile, ENDED], setAt);
    this.takeOffer(index, true);
  }

  /** Takes a topic's message, which is fresh for so many ticks. */
  offerFromTopic(index: number, value: number, ticks: number, mayRaise: boolean): void {
    const version = Math.max(Math.ceil(this.clock), this.stateOf(index).version + 1);
    this.offerEntry(index, this.all[index].topicAt, [version, value, ticks, Number(mayRaise)]);
  }

  /** The lasting `set`, for the state file. One that has ended has the file's value, for a release that knows no end. */
  saved(index: number): Required<SavedSet> {
    const { setAt, ownFile } = this.all[index];
    const [version, value, replaced] = this.table.subarray(setAt);
    return { version, value: replaced === ENDED ? ownFile : value, file: ownFile, replaced };
  }

  /**
   * Takes a saved `set` back, unless the file's value has changed since. Where that is not known, a limit stands only
   * if it is the stricter. Returns whether it has ended just now.
   */
  restore(index: number, { version, value, file, replaced }: SavedSet): boolean {
    const { setAt, fileAt, ownFile } = this.all[index];
    const ends = file === undefined ? fileAt >= 0 && value > ownFile : file !== ownFile;
    this.offerEntry(index, setAt, [version, value, ends ? ENDED : (replaced ?? (fileAt < 0 ? 0 : ownFile))]);
    return ends && replaced !== ENDED;
  }

  /** A parameter's override and its topic's value, as far as it has had them. It allocates. */
  temporary(index: number): Temporary[] {
    const { overrideAt, topicAt } = this.all[index];
    return [overrideAt, topicAt].flatMap((at) => {
      if (at < 0 || this.table[at] === 0) return [];
      const [version, value, ticksLeft, mayRaise] = this.table.subarray(at);
      const until = ticksLeft > 0 ? this.clock + ticksLeft * this.tickMs : 0;
      return { version, value, until, ...(at === topicAt && { mayRaise }) };
    });
  }

  restoreTemporary(index: number, { version, value, until, mayRaise }: Temporary): void {
    const { overrideAt, topicAt } = this.all[index];
    const entry = [version, value, Math.max(0, until - this.clock) / this.tickMs];
    if (mayRaise === undefined) this.offerEntry(index, overrideAt, entry);
    else if (topicAt >= 0) this.offerEntry(index, topicAt, [...entry, mayRaise]);
  }

  /** Takes all that the agent's previous run held, overrides included. */
  takeOver(previous: Parameters): void {
    this.mergeFirst(this.all.length, previous.table);
  }

  /** It allocates. */
  stateOf(index: number): ParameterState {
    const { table } = this;
    const { value, source, setAt, overrideAt, topicAt, fileAt, ownFile } = this.all[index];
    const timedAt = source === Source.override ? overrideAt : source === Source.topic ? topicAt : undefined;
    const stays = source === Source.topic && fileAt >= 0 && (value < ownFile || !table[topicAt + TopicEntry.mayRaise]);
    const ticksLeft = timedAt === undefined ? 0 : table[timedAt + OverrideEntry.ticksLeft];
    return {
      value,
      source: SOURCES[source],
      version: Math.max(table[setAt], table[overrideAt], table[topicAt] ?? 0),
      overrideVersion: table[overrideAt],
      strictest:
        fileAt < 0 ? undefined : { agent: table[fileAt + FileEntry.agent], value: table[fileAt + FileEntry.value] },
      ticksLeft: stays ? Number.POSITIVE_INFINITY : ticksLeft,
    };
  }

  /** Counts the time. Returns whether there is news to exchange. */
  age(periods: number): boolean {
    this.table[CLOCK] += periods * this.tickMs;
    if (this.isCounting) this.countDown(periods);
    return this.sharedRevision !== this.revision;
  }

  /** Takes in what the neighbours hold, and passes on any news. */
  exchange(): void {
    const { tables: channels, relays, table } = this;
    for (let i = 0; i < channels.length; i++) {
      if (channels[i].fresh) this.mergeFirst(this.shared, channels[i].incoming);
      channels[i].fresh = false;
    }
    for (let i = 0; i < relays.length; i++) if (relays[i].channel.fresh) this.mergeRelayed(relays[i].channel);
    const changed = this.sharedRevision !== this.revision;
    this.sharedRevision = this.revision;
    for (let i = 0; i < channels.length; i++) {
      // A neighbour that restarts is sent this again, so the times must be current.
      const { outgoing } = channels[i];
      for (let k = 0; (this.isCounting || changed) && k < outgoing.length; k++) outgoing[k] = table[k];
      outgoing[CLOCK] = table[CLOCK];
      if (changed) channels[i].publish();
    }
    for (let i = 0; i < relays.length; i++) relays[i].send();
  }

  private countDown(periods: number): void {
    const { all, table } = this;
    this.isCounting = false;
    for (let k = 0; k < 2 * all.length; k++) {
      const entryAt = k & 1 ? all[k >> 1].topicAt : all[k >> 1].overrideAt;
      const at = entryAt + OverrideEntry.ticksLeft;
      if (entryAt < 0 || table[at] === 0) continue;
      table[at] = Math.max(0, table[at] - periods);
      if (table[at] > 0) this.isCounting = true;
      else this.settle(k >> 1);
    }
  }

  private offerEntry(index: number, at: number, entry: readonly number[]): void {
    this.offered.set(entry, at);
    this.takeOffer(index, false);
  }

  private takeOffer(index: number, isOperators: boolean): void {
    const { table, offered } = this;
    const parameter = this.all[index];
    const { setAt, overrideAt, topicAt, fileAt } = parameter;
    // A request is repeated until it is answered.
    if (isOperators && offered[setAt] <= table[setAt]) offered[setAt] = 0;
    if (isOperators && offered[setAt] > 0 && fileAt >= 0) {
      if (offered[setAt + SetEntry.replaced] !== ENDED)
        offered[setAt + SetEntry.replaced] = table[fileAt + FileEntry.value];
      // A lasting change is the operator's way out of a limit from a topic that has fallen silent.
      const isSilent = table[topicAt] > 0 && table[topicAt + TopicEntry.ticksLeft] === 0;
      offered[topicAt + TopicEntry.version] = isSilent ? table[topicAt] + 1 : 0;
      offered[topicAt + TopicEntry.value] = NONE;
    }
    if (parameter.merge(offered)) this.settle(index);
    const end = topicAt < 0 ? overrideAt + OverrideEntry.length : topicAt + TopicEntry.length;
    for (let k = setAt; k < end; k++) offered[k] = 0;
  }

  private mergeRelayed(channel: Channel): void {
    const index = this.shared + (channel.incoming[0] | 0);
    channel.fresh = false;
    if (index < this.shared || index >= this.all.length) return;
    for (let k = 0; k < RELAYED_ENTRIES; k++) this.offered[this.all[index].setAt + k] = channel.incoming[1 + k];
    this.takeOffer(index, false);
  }

  private mergeFirst(count: number, other: Float64Array): void {
    if (other[CLOCK] > this.table[CLOCK] + CLOCK_JUMP_MS) this.revision = (this.revision + 1) & 0xfffffff;
    this.table[CLOCK] = Math.max(this.table[CLOCK], other[CLOCK]);
    for (let index = 0; index < count; index++) if (this.all[index].merge(other)) this.settle(index);
  }

  private settle(index: number): void {
    const { table } = this;
    const parameter = this.all[index];
    parameter.resolve();
    table[CLOCK] = Math.max(table[CLOCK], table[parameter.setAt], table[parameter.overrideAt]);
    this.values[index] = parameter.value;
    for (let i = 0; index >= this.shared && i < this.relays.length; i++) this.relays[i].owe(index - this.shared);
    this.isCounting = true;
    this.revision = (this.revision + 1) & 0xfffffff;
  }
}
