import { Channel } from '../wire/channel.ts';
import { ChannelId } from '../wire/transceiver.ts';

export interface Fact {
  readonly version: number;
  readonly status: number;
  readonly value: number;
}

/** A fact travels as its key, version, status and value. Version 0 pads a page. */
const FIELDS = 4;
const FACTS_PER_PAGE = 5;

class Reader {
  readonly channel: Channel;
  readonly unsent = new Set<number>();
  adoptions = 0;

  constructor(peer: number) {
    this.channel = new Channel(peer, ChannelId.gossip, FIELDS * FACTS_PER_PAGE, FIELDS * FACTS_PER_PAGE);
  }
}

/**
 * Facts about faults, flooded to every agent that can be reached. Of two about one key, the higher version wins.
 * A sound fleet has none, so this costs it nothing. It allocates only when there is news.
 */
export class Gossip {
  readonly channels: readonly Channel[];
  readonly facts = new Map<number, Fact>();
  /** Changes whenever a fact does. */
  revision = 0;
  private readonly readers: readonly Reader[];

  constructor(neighbours: readonly number[]) {
    this.readers = neighbours.map((peer) => new Reader(peer));
    this.channels = this.readers.map(({ channel }) => channel);
  }

  /** A key without a fact has status 0. */
  statusOf(key: number): number {
    return this.facts.get(key)?.status ?? 0;
  }

  post(key: number, status: number, value = 0): void {
    this.learn(key, { version: (this.facts.get(key)?.version ?? 0) + 1, status, value }, undefined);
  }

  receive(): void {
    for (let k = 0; k < this.readers.length; k++) {
      const reader = this.readers[k];
      if (reader.channel.fresh) this.readPage(reader);
      if (reader.adoptions === reader.channel.adoptions) continue;
      // A peer that has just started knows nothing.
      reader.adoptions = reader.channel.adoptions;
      for (const key of this.facts.keys()) reader.unsent.add(key);
    }
  }

  send(): void {
    for (let k = 0; k < this.readers.length; k++) {
      const reader = this.readers[k];
      if (reader.unsent.size > 0 && reader.channel.delivered) this.writePage(reader);
    }
  }

  private readPage(reader: Reader): void {
    const { incoming } = reader.channel;
    reader.channel.fresh = false;
    for (let at = 0; at < incoming.length && incoming[at + 1] > 0; at += FIELDS) {
      const key = incoming[at] | 0;
      const fact = { version: incoming[at + 1], status: incoming[at + 2] | 0, value: incoming[at + 3] };
      const known = this.facts.get(key);
      const lead = known ? fact.version - known.version || fact.status - known.status || fact.value - known.value : 1;
      if (lead > 0) this.learn(key, fact, reader);
    }
  }

  private writePage({ channel, unsent }: Reader): void {
    let at = 0;
    channel.outgoing.fill(0);
    for (const key of unsent) {
      if (at === channel.outgoing.length) break;
      const { version, status, value } = this.facts.get(key) as Fact;
      channel.outgoing.set([key, version, status, value], at);
      unsent.delete(key);
      at += FIELDS;
    }
    channel.publish();
  }

  private learn(key: number, fact: Fact, source: Reader | undefined): void {
    this.facts.set(key, fact);
    this.revision = (this.revision + 1) & 0xfffffff;
    for (const reader of this.readers) if (reader !== source) reader.unsent.add(key);
  }
}
