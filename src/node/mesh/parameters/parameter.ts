import { ENDED, FileEntry, OverrideEntry, SetEntry, Source, TopicEntry } from './entries.ts';

/** A circuit's settings may come from a topic, and of its limits the strictest counts. Only a file raises a fuse. */
export type ParameterKind = 'plain' | 'setting' | 'limit' | 'fuse';

function isLimit(kind: ParameterKind): boolean {
  return kind === 'limit' || kind === 'fuse';
}

/** One parameter's entries in a table, and the one place that decides its value in force. */
export class Parameter {
  value = -0;
  source: number = Source.file;
  /** Where each entry starts in the table, or -1. */
  readonly overrideAt: number;
  readonly topicAt: number;
  readonly fileAt: number;
  /** The value in this agent's own file. */
  readonly ownFile: number = -0;

  static lengthOf(kind: ParameterKind): number {
    const ofOperator = SetEntry.length + OverrideEntry.length;
    return ofOperator + (kind === 'plain' ? 0 : TopicEntry.length) + (isLimit(kind) ? FileEntry.length : 0);
  }

  constructor(
    private readonly table: Float64Array,
    readonly setAt: number,
    private readonly kind: ParameterKind,
    ownFile: number,
    private readonly agent: number,
  ) {
    this.ownFile = ownFile;
    this.overrideAt = setAt + SetEntry.length;
    this.topicAt = kind === 'plain' ? -1 : this.overrideAt + OverrideEntry.length;
    this.fileAt = isLimit(kind) ? this.topicAt + TopicEntry.length : -1;
    if (this.fileAt >= 0) table.set([0, ownFile, agent], this.fileAt);
    this.resolve();
  }

  /** Takes what is newer in another table of the same layout. Returns whether anything was. */
  merge(other: Float64Array): boolean {
    const file = this.fileAt >= 0 && this.mergeFile(other);
    const set = this.mergeSet(other);
    const override = this.mergeTimed(other, this.overrideAt, OverrideEntry.length);
    const topic = this.topicAt >= 0 && this.mergeTimed(other, this.topicAt, TopicEntry.length);
    this.resolve();
    return file || set || override || topic;
  }

  /** The operator comes before a topic, and either before the file. But of two limits the stricter holds. */
  resolve(): void {
    const { table, setAt, overrideAt, topicAt, fileAt } = this;
    const isSet = table[setAt] > 0 && table[setAt + SetEntry.replaced] !== ENDED;
    const isOverridden = table[overrideAt + OverrideEntry.ticksLeft] > 0 && table[overrideAt] > table[setAt];
    this.source = isOverridden ? Source.override : isSet ? Source.set : Source.file;
    this.value = fileAt >= 0 ? table[fileAt + FileEntry.value] : this.ownFile;
    if (this.source !== Source.file) this.value = table[(isOverridden ? overrideAt : setAt) + SetEntry.value];
    if (this.kind === 'fuse' && this.value > table[fileAt + FileEntry.value]) {
      this.source = Source.file;
      this.value = table[fileAt + FileEntry.value];
    }
    if (topicAt < 0 || table[topicAt] === 0) return;

    const isFresh = table[topicAt + TopicEntry.ticksLeft] > 0;
    const mayRaise = isFresh && this.source === Source.file && table[topicAt + TopicEntry.mayRaise] > 0;
    // Silence never raises a limit, so a lowered one outlasts its message.
    const holds =
      fileAt >= 0
        ? mayRaise || table[topicAt + TopicEntry.value] < this.value
        : isFresh && !isOverridden && (!isSet || table[topicAt] > table[setAt]);
    if (!holds) return;
    this.source = Source.topic;
    this.value = table[topicAt + TopicEntry.value];
  }

  private mergeFile(other: Float64Array): boolean {
    const { table, fileAt: at, ownFile, agent } = this;
    const lead =
      other[at] - table[at] ||
      table[at + FileEntry.value] - other[at + FileEntry.value] ||
      table[at + FileEntry.agent] - other[at + FileEntry.agent];
    if (lead <= 0) return false;
    for (let k = at; k < at + FileEntry.length; k++) table[k] = other[k];
    const hasLoosened = table[at + FileEntry.agent] === agent && ownFile > table[at + FileEntry.value];
    if (hasLoosened) table[at + FileEntry.version]++;
    if (hasLoosened || ownFile < table[at + FileEntry.value]) {
      table[at + FileEntry.value] = ownFile;
      table[at + FileEntry.agent] = agent;
    }
    return true;
  }

  private mergeSet(other: Float64Array): boolean {
    const { table, setAt: at } = this;
    const lead =
      other[at] - table[at] ||
      table[at + SetEntry.replaced] - other[at + SetEntry.replaced] ||
      other[at + SetEntry.value] - table[at + SetEntry.value];
    if (other[at] === 0 || lead <= 0) return false;
    for (let k = at; k < at + SetEntry.length; k++) table[k] = other[k];
    // This board's file was lowered since, or unknown to the fleet. A change that it has not saved ends only if it is looser.
    const isLowered = this.ownFile < Math.min(table[at + SetEntry.replaced], table[at + SetEntry.value]);
    if (this.fileAt >= 0 && isLowered) table[at + SetEntry.replaced] = ENDED;
    return true;
  }

  private mergeTimed(other: Float64Array, at: number, length: number): boolean {
    const { table } = this;
    const left = at + OverrideEntry.ticksLeft;
    const lead = other[at] - table[at] || other[at + OverrideEntry.value] - table[at + OverrideEntry.value];
    const hasExpired = lead === 0 && other[left] === 0 && table[left] > 0;
    if (other[at] === 0 || !(lead > 0 || hasExpired)) return false;
    for (let k = at; k < at + length; k++) table[k] = other[k];
    table[left] = Math.ceil(Math.max(0, other[left]));
    return true;
  }
}
