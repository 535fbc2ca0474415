import { Channel } from './wire/channel.ts';
import { ChannelId } from './wire/transceiver.ts';

// For each parameter: its lasting value and an override that expires, each with a version.
const VERSION = 0;
const VALUE = 1;
const OVERRIDE_VERSION = 2;
const OVERRIDE_VALUE = 3;
const TICKS_LEFT = 4;
const FIELDS = 5;

/** One value of a parameter. Version 0 is the fleet file's. */
export interface Revision {
  readonly version: number;
  readonly value: number;
}

/**
 * An agent's copy of the fleet's parameters. Neighbours tell each other all that they hold, and the higher version wins;
 * of two equal versions, the greater value. An override carries the time that it has left, so no clocks need agree.
 */
export class Parameters {
  /** The values in force. */
  readonly values: Float64Array;
  readonly channels: readonly Channel[];
  /** Changes whenever anything but the time left does. */
  revision = 0;
  private sharedRevision = -1;
  private overriding = false;
  private readonly table: Float64Array;
  private readonly offered = new Float64Array(FIELDS);

  constructor(initial: readonly number[], neighbours: readonly number[]) {
    this.values = Float64Array.from(initial);
    this.table = Float64Array.from(initial.flatMap((value) => [0, value, 0, 0, 0]));
    const { length } = this.table;
    this.channels =
      length === 0 ? [] : neighbours.map((peer) => new Channel(peer, ChannelId.parameters, length, length));
  }

  /** Takes a value from an operator or from saved state, between ticks. With `ticks` it expires after so many. */
  offer(index: number, version: number, value: number, ticks = 0): void {
    const first = ticks > 0 ? OVERRIDE_VERSION : VERSION;
    this.offered.fill(0);
    this.offered[first] = version;
    this.offered[first + 1] = value;
    this.offered[TICKS_LEFT] = ticks;
    this.merge(index, this.offered, 0);
  }

  /** The same for a value that does not expire. It allocates nothing, so a simulation may call it in every tick. */
  offerLasting(index: number, { version, value }: Revision): void {
    this.offered.fill(0);
    this.offered[VERSION] = version;
    this.offered[VALUE] = value;
    this.merge(index, this.offered, 0);
  }

  /** Takes all that the agent's previous run held, overrides included. */
  takeOver(previous: Parameters): void {
    for (let index = 0; index < this.values.length; index++) this.merge(index, previous.table, FIELDS * index);
  }

  /** The value that is in force once any override has expired. */
  lasting(index: number): Revision {
    return { version: this.table[FIELDS * index + VERSION], value: this.table[FIELDS * index + VALUE] };
  }

  /** The last override, whether or not it is in force. */
  override(index: number): Revision & { readonly ticksLeft: number } {
    const [version, value, ticksLeft] = this.table.subarray(FIELDS * index + OVERRIDE_VERSION);
    return { version, value, ticksLeft: this.isOverridden(index) ? ticksLeft : 0 };
  }

  /** Takes in what the neighbours hold, counts the time, and passes on any news. */
  exchange(periods: number): void {
    const { channels, values, table } = this;
    for (let i = 0; i < channels.length; i++) {
      if (!channels[i].fresh) continue;
      channels[i].fresh = false;
      for (let index = 0; index < values.length; index++) this.merge(index, channels[i].incoming, FIELDS * index);
    }
    const counted = this.overriding;
    if (counted) this.countDown(periods);
    const changed = this.sharedRevision !== this.revision;
    this.sharedRevision = this.revision;
    for (let i = 0; i < channels.length && (counted || changed); i++) {
      // A neighbour that restarts is sent this again, so the time left must be current.
      channels[i].outgoing.set(table);
      if (changed) channels[i].publish();
    }
  }

  private countDown(periods: number): void {
    this.overriding = false;
    for (let index = 0; index < this.values.length; index++) {
      const at = FIELDS * index + TICKS_LEFT;
      if (this.table[at] === 0) continue;
      this.table[at] = Math.max(0, this.table[at] - periods);
      if (this.table[at] > 0) this.overriding = true;
      else this.settle(index);
    }
  }

  private merge(index: number, from: Float64Array, start: number): void {
    const { table } = this;
    const at = FIELDS * index;
    const lasting = this.take(at + VERSION, from, start + VERSION);
    const override = this.take(at + OVERRIDE_VERSION, from, start + OVERRIDE_VERSION);
    const same = table[at + OVERRIDE_VERSION] === from[start + OVERRIDE_VERSION];
    const expired = same && from[start + TICKS_LEFT] === 0 && table[at + TICKS_LEFT] > 0;
    if (override || expired) table[at + TICKS_LEFT] = Math.ceil(Math.max(0, from[start + TICKS_LEFT]));
    if (override) this.overriding = true;
    if (lasting || override || expired) this.settle(index);
  }

  /** Copies a version and its value, if they win. */
  private take(at: number, from: Float64Array, start: number): boolean {
    const { table } = this;
    if (from[start] === 0 || from[start] < table[at] || (from[start] === table[at] && from[start + 1] <= table[at + 1]))
      return false;
    table[at] = from[start];
    table[at + 1] = from[start + 1];
    return true;
  }

  private isOverridden(index: number): boolean {
    const at = FIELDS * index;
    return this.table[at + TICKS_LEFT] > 0 && this.table[at + OVERRIDE_VERSION] > this.table[at + VERSION];
  }

  private settle(index: number): void {
    this.values[index] = this.table[FIELDS * index + (this.isOverridden(index) ? OVERRIDE_VALUE : VALUE)];
    this.revision = (this.revision + 1) & 0xfffffff;
  }
}
