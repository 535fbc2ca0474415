import { Channel } from '../wire/channel.ts';
import { ChannelId } from '../wire/transceiver.ts';
import { OverrideEntry, SetEntry } from './entries.ts';

/** A frame holds the index of one setting among the devices', and then its entries. */
export const RELAYED_ENTRIES = SetEntry.length + OverrideEntry.length;

/**
 * Passes the devices' settings to one neighbour. A site may have hundreds and set none, so each goes in a frame of its
 * own, and only once it has been set.
 */
export class SettingRelay {
  readonly channel: Channel;
  private readonly isOwed: Uint8Array;
  private mayOwe = false;
  private sending = -1;
  private seenAdoptions = 0;

  /** The settings' entries start at `firstAt` in the table, and fill the rest of it. */
  constructor(
    peer: number,
    private readonly table: Float64Array,
    private readonly firstAt: number,
  ) {
    this.channel = new Channel(peer, ChannelId.deviceSettings, 1 + RELAYED_ENTRIES, 1 + RELAYED_ENTRIES);
    this.isOwed = new Uint8Array((table.length - firstAt) / RELAYED_ENTRIES);
  }

  owe(setting: number): void {
    this.isOwed[setting] = 1;
    this.mayOwe = true;
  }

  /** Runs once a tick. A neighbour that restarts is sent everything again. */
  send(): void {
    const { channel, isOwed, table, firstAt } = this;
    if (this.seenAdoptions !== channel.adoptions) {
      this.seenAdoptions = channel.adoptions;
      for (let setting = 0, at = firstAt; at < table.length; setting++, at += RELAYED_ENTRIES)
        if (table[at] > 0 || table[at + SetEntry.length] > 0) this.owe(setting);
    }
    if (this.mayOwe && channel.delivered) {
      this.sending = isOwed.indexOf(1);
      this.mayOwe = this.sending >= 0;
      if (this.mayOwe) isOwed[this.sending] = 0;
      if (this.mayOwe) channel.publish();
    }
    // An override's time must be current, however long the frame waits.
    if (channel.delivered || this.sending < 0) return;
    channel.outgoing[0] = this.sending;
    for (let k = 0; k < RELAYED_ENTRIES; k++)
      channel.outgoing[1 + k] = table[firstAt + RELAYED_ENTRIES * this.sending + k];
  }
}
