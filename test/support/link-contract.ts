import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BufferedLink } from '../../src/hal/links/buffered-link.ts';
import { Brokers } from '../../src/hal/links/mqtt/brokers.ts';
import { Topics } from '../../src/hal/links/mqtt/topics.ts';
import { SerialLine } from '../../src/hal/links/serial/serial-line.ts';

const CAPACITY = 4;
const FRAME_BYTES = 300;

/**
 * What every link must do. `connect` gives the links of a line 0 - 1 - 2, `pump` to move frames along, and `cut` and
 * `mend` for the medium.
 */
export function linkContract(name, connect) {
  const setUp = async () => {
    const network = await connect();
    for (const link of network.links) link.reserve(CAPACITY, FRAME_BYTES);
    const drain = (agent) => {
      const frames = [];
      const into = new Uint8Array(FRAME_BYTES);
      const next = () => network.links[agent].receive(into);
      for (let length = next(); length > 0; length = next()) {
        frames.push(length > FRAME_BYTES ? 'cut' : [...into.subarray(0, length)]);
      }
      return frames;
    };
    const take = async (agent, count) => {
      const frames = [];
      network.pump();
      await expect.poll(() => frames.push(...drain(agent))).toBeGreaterThanOrEqual(count);
      return frames;
    };
    let subject = 0;
    const send = (from, to, ...bytes) => network.links[from].send(to, Uint8Array.from(bytes), subject++);
    return { ...network, drain, take, send };
  };

  describe(`${name} link`, () => {
    test('carries every byte value, in order, to that neighbour alone', async () => {
      const { send, take, drain } = await setUp();
      const everyByte = Array.from({ length: 256 }, (_, byte) => byte);
      send(1, 0, ...everyByte);
      send(1, 0, 7);
      send(1, 2, 9);
      expect(await take(0, 2)).toEqual([everyByte, [7]]);
      expect(await take(2, 1)).toEqual([[9]]);
      expect(drain(1)).toEqual([]);
    });

    test('lets the sender reuse its buffer at once', async () => {
      const { links, take } = await setUp();
      const frame = new Uint8Array(1);
      for (frame[0] = 1; frame[0] <= 3; frame[0]++) links[0].send(1, frame, frame[0]);
      expect(await take(1, 3)).toEqual([[1], [2], [3]]);
    });

    test('keeps the newest frames when the receiver falls behind', async () => {
      const { send, pump, take, drain } = await setUp();
      for (let n = 1; n <= 10; n++) {
        send(1, 0, n);
        pump();
      }
      // A frame to the other side sets off after them. Once it is there, they are at most moments behind.
      send(1, 2, 0);
      await take(2, 1);
      await sleep(500);
      expect(drain(0)).toEqual([[7], [8], [9], [10]]);
    });

    test('shows a frame that is too long as such, and carries on', async () => {
      const { links, send, take } = await setUp();
      links[0].reserve(CAPACITY, 2 * FRAME_BYTES);
      links[0].send(1, new Uint8Array(FRAME_BYTES + 1), 99);
      send(0, 1, 5);
      expect(await take(1, 2)).toEqual(['cut', [5]]);
    });

    test('never delivers what was sent during an outage', async () => {
      const { send, pump, take, cut, mend } = await setUp();
      await cut();
      send(0, 1, 1);
      pump();
      await mend();
      send(0, 1, 2);
      expect(await take(1, 1)).toEqual([[2]]);
    });
  });
}

/** The contract's line of three on a broker. `startBroker(port)` gives something with `close`. */
export async function mqttLine(port, startBroker) {
  let broker = await startBroker(port);
  const ids = ['a/+', '#', '$c ü'];
  const connections = ids.map(
    () =>
      new Brokers(
        [`mqtt://127.0.0.1:${port}`],
        () => ({}),
        () => {},
      ),
  );
  const links = [[1], [0, 2], [1]].map((peers, i) => {
    const link = new BufferedLink();
    const topics = new Topics('site/#');
    for (const peer of peers)
      link.attach(peer, (frame) => connections[i].publish(topics.link(ids[i], ids[peer]), frame));
    connections[i].subscribe(topics.linksTo(ids[i]), (frame) => link.deliver(frame));
    return link;
  });
  onTestFinished(async () => {
    await Promise.all(connections.map((connection) => connection.close()));
    await broker.close();
  });
  const connected = (count) => expect.poll(() => connections.filter(({ trouble }) => !trouble).length).toBe(count);
  await connected(3);
  return {
    links,
    pump: () => links.map((link) => link.flush()),
    async cut() {
      await broker.close();
      await connected(0);
    },
    async mend() {
      broker = await startBroker(port);
      await connected(3);
    },
  };
}

/** The contract's line of three on two cables. A cable has `open(side)`, `unplug` and `plug`. */
export async function serialLine(cables) {
  const links = [0, 1, 2].map(() => new BufferedLink());
  const lines = cables.flatMap((cable, k) =>
    [0, 1].map((side) => {
      const line = new SerialLine({
        path: `${k}.${side}`,
        baud: 921_600,
        periodMs: 200,
        open: () => cable.open(side),
        log() {},
      });
      line.carry(links[k + side], k + 1 - side);
      return line;
    }),
  );
  const timer = setInterval(() => lines.map((line) => line.pump()), 5);
  onTestFinished(async () => {
    clearInterval(timer);
    await Promise.all(lines.map((line) => line.close()));
  });
  const open = (count) => expect.poll(() => lines.filter(({ isOpen }) => isOpen).length).toBe(count);
  await open(4);
  return {
    links,
    pump: () => links.map((link) => link.flush()),
    async cut() {
      await cables[0].unplug();
      await open(2);
    },
    async mend() {
      await cables[0].plug();
      await open(4);
    },
  };
}
