import { Channel } from '../../src/node/mesh/wire/channel.ts';
import { DROP_REASONS } from '../../src/node/mesh/wire/frame.ts';
import { Mac } from '../../src/node/mesh/wire/mac.ts';
import { Transceiver } from '../../src/node/mesh/wire/transceiver.ts';

export const KEY = new Uint8Array(32).fill(1);
export const IDENTITY = Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8);

/** One end of a channel between agents 0 and 1, with its frames in plain lists. */
export function endpoint(agent, boot, { key = KEY, identity = IDENTITY } = {}) {
  const [inbox, sent] = [[], []];
  const link = {
    reserve() {},
    send: (_, frame) => sent.push(frame.slice()),
    receive(into) {
      const frame = inbox.shift() ?? [];
      into.set(frame.slice(0, into.length));
      return frame.length;
    },
  };
  const channel = new Channel(1 - agent, 0, 2, 2);
  const wire = new Transceiver({ identity, agent, boot, mac: new Mac(key) }, [channel], link);
  return {
    channel,
    sent,
    drops: () =>
      Object.fromEntries(DROP_REASONS.map((reason, i) => [reason, wire.drops[i]]).filter(([, count]) => count)),
    publish(...values) {
      channel.outgoing.set(values);
      channel.publish();
    },
    /** Takes frames, and returns those that it sends in answer. */
    tick(frames = []) {
      const before = sent.length;
      inbox.push(...frames);
      while (inbox.length > 0) wire.receive();
      wire.send();
      return sent.slice(before);
    },
  };
}

export function talk(a, b, ticks = 10) {
  let frames = [];
  for (let tick = 0; tick < ticks; tick++) frames = b.tick(a.tick(frames));
}
