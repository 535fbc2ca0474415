import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { BufferedLink } from '../../src/hal/links/buffered-link.ts';
import { crc32 } from '../../src/hal/links/serial/crc32.ts';
import { Deframer, frame, framedLength, MOST_PACKET_BYTES } from '../../src/hal/links/serial/framing.ts';
import { SerialLine } from '../../src/hal/links/serial/serial-line.ts';
import { memoryCable } from '../support/memory-cable.ts';

function packetsIn(...chunks) {
  const packets = [];
  const deframer = new Deframer((packet) => packets.push([...packet]));
  for (const chunk of chunks) deframer.push(chunk);
  return packets;
}

describe('framing', () => {
  const settings = { seed: 1, numRuns: 500 };
  // Runs without a zero around 254 bytes are where COBS goes wrong.
  const packet = fc.oneof(
    fc.uint8Array({ maxLength: 600, size: 'max' }),
    fc.uint8Array({ minLength: 245, maxLength: 260, min: 1 }),
    fc.uint8Array({ max: 1 }),
  );

  test('is COBS of the bytes and their CRC-32', () => {
    // CBF43926 is the published check value of CRC-32 for "123456789".
    expect(frame(Buffer.from('123456789')).toString('hex')).toBe('000e3132333435363738392639f4cb00');
  });

  test('gives back any packets, however the stream is cut', () => {
    const property = fc.property(fc.array(packet, { maxLength: 4 }), fc.nat(), (packets, cut) => {
      const stream = Buffer.concat(packets.map(frame));
      const at = cut % (stream.length + 1);
      expect(packetsIn(stream.subarray(0, at), stream.subarray(at))).toEqual(packets.map((bytes) => [...bytes]));
      for (const bytes of packets) expect(frame(bytes).length).toBeLessThanOrEqual(framedLength(bytes.length));
    });
    fc.assert(property, settings);
  });

  test('finds the first packet after any noise, and none in it', () => {
    const property = fc.property(fc.uint8Array({ maxLength: 900, size: 'max' }), packet, (noise, bytes) => {
      expect(packetsIn(noise, frame(bytes))).toEqual([[...bytes]]);
    });
    fc.assert(property, settings);
  });

  test('never passes a packet with a flipped bit', () => {
    const property = fc.property(fc.uint8Array({ minLength: 9, maxLength: 600, min: 1 }), fc.nat(), (bytes, bit) => {
      const coded = frame(bytes);
      coded[1 + ((bit >> 3) % (coded.length - 2))] ^= 1 << (bit & 7);
      expect(packetsIn(coded)).toEqual([]);
    });
    fc.assert(property, settings);
  });

  test('takes the longest packet, and outlasts megabytes without a zero', () => {
    const longest = Buffer.alloc(MOST_PACKET_BYTES, 7);
    expect(packetsIn(Buffer.alloc(4e6, 1), frame(longest)).map(({ length }) => length)).toEqual([MOST_PACKET_BYTES]);
  });
});

describe('a line', () => {
  afterEach(() => vi.restoreAllMocks());

  function lineAt(baud) {
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => now);
    const [cable, link, logs] = [memoryCable(), new BufferedLink(), []];
    const line = new SerialLine({
      path: 'tty',
      baud,
      periodMs: 10,
      open: () => cable.open(0),
      log: (text) => logs.push(text),
    });
    link.reserve(8, 200);
    line.carry(link, 1);
    const run = async (ticks, each = () => {}) => {
      for (let tick = 0; tick < ticks; tick++, now += 10) {
        each(tick);
        link.flush();
        line.pump();
        await turn();
      }
    };
    return { cable, link, logs, run };
  }

  test('writes no more than its baud rate, and of each subject the newest', async () => {
    const { cable, link, run } = lineAt(9600);
    await run(200, (tick) => {
      for (const subject of [0, 1, 2]) link.send(1, new Uint8Array(100).fill(tick).with(0, subject), subject);
    });
    const written = Buffer.concat(cable.written[0]);
    expect(written.length).toBeLessThanOrEqual(2 * 960 + framedLength(101));
    expect(written.length).toBeGreaterThan(0.9 * 2 * 960);
    const packets = packetsIn(written);
    expect(packets.slice(0, 6).map(([, subject]) => subject)).toEqual([0, 1, 2, 0, 1, 2]);
    // A frame takes 11 ticks at this speed, so the last one to leave is no older than that.
    expect(packets.at(-1)[2]).toBeGreaterThanOrEqual(199 - 12);
  });

  test('reopens a port that has fallen silent without any event', async () => {
    const { cable, run, logs } = lineAt(115_200);
    await run(500, () => cable.inject(0, frame(Buffer.of(0, 1))));
    expect(cable.opened).toBe(1);
    await run(400);
    expect(cable.opened).toBe(2);
    expect(logs).toEqual([
      'The serial line at tty is up.',
      'The serial line at tty is down: the peer is silent. Retrying.',
    ]);
  });
});

test('the checksum is CRC-32, with its published check value', () => {
  expect(crc32(Buffer.from('123456789'))).toBe(0xcbf43926);
});
