import { decode } from 'cbor-x';
import { expect, test } from 'vitest';
import { MessageCodec } from '../../src/node/mesh/messages/codec.ts';
import { Mac } from '../../src/node/mesh/wire/mac.ts';
import { endpoint, IDENTITY, KEY, talk } from '../support/wire.ts';

function connected(options) {
  const [a, b] = [endpoint(0, 11, options), endpoint(1, 22)];
  a.publish(1.5, -2);
  talk(a, b);
  return [a, b];
}

test('a value arrives, and the link then falls silent', () => {
  const [a, b] = connected();
  expect([...b.channel.incoming]).toEqual([1.5, -2]);
  expect([a.tick(), b.tick()]).toEqual([[], []]);
});

test('a frame is plain CBOR', () => {
  const [a] = connected();
  a.publish(3, 4);
  const [version, kind, address, stamps, payload, mac] = decode(a.tick()[0]);
  // The view is 0, and its top two bits say that the sender is idle.
  expect([version, kind, [...address]]).toEqual([1, 2, [...IDENTITY, 0, 0, 0, 1, 0, 0x40, 0, 0, 0]]);
  expect([stamps[0], stamps[2], [...payload], mac.length]).toEqual([11, 22, [3, 4], 16]);
});

test('a lost value is sent again, and an older one never replaces a newer', () => {
  const [a, b] = connected();
  a.publish(3, 3);
  const delayed = a.tick();
  a.publish(4, 4);
  a.tick();
  talk(a, b);
  b.tick(delayed);
  expect([...b.channel.incoming]).toEqual([4, 4]);
  expect(b.drops()).toEqual({ stale: 1 });
});

test('no frame with one bit flipped, or cut short, is taken', () => {
  const [a, b] = connected();
  a.publish(3, 4);
  const [frame] = a.tick();
  for (let bit = 0; bit < 8 * frame.length; bit++) b.tick([frame.with(bit >> 3, frame[bit >> 3] ^ (1 << (bit & 7)))]);
  for (let length = 1; length < frame.length; length++) b.tick([frame.slice(0, length)]);
  expect([...b.channel.incoming]).toEqual([1.5, -2]);
  b.tick([frame]);
  expect([...b.channel.incoming]).toEqual([3, 4]);
});

test.each([
  ['mac', { key: new Uint8Array(32) }],
  ['fleet', { identity: IDENTITY.with(0, 9) }],
  ['revision', { identity: IDENTITY.with(7, 9) }],
])('a frame with another %s is dropped and counted', (reason, options) => {
  const [, b] = connected(options);
  expect(b.channel.fresh).toBe(false);
  expect(Object.keys(b.drops())).toEqual([reason]);
});

test('a signed frame with a number that is not finite is dropped', () => {
  const [a, b] = connected();
  a.publish(Number.NaN, 1);
  b.tick(a.tick());
  expect([[...b.channel.incoming], b.drops()]).toEqual([[1.5, -2], { malformed: 1 }]);
});

test('a recording is useless after the receiver restarts, but the live value returns', () => {
  const [a] = connected();
  const restarted = endpoint(1, 33);
  for (const frame of a.sent) restarted.tick([frame]);
  expect(restarted.channel.fresh).toBe(false);
  talk(a, restarted);
  expect([...restarted.channel.incoming]).toEqual([1.5, -2]);
});

test('a recording is useless after the sender restarts', () => {
  const [a, b] = connected();
  const restarted = endpoint(0, 44);
  restarted.publish(5, 6);
  talk(restarted, b);
  for (const frame of a.sent) b.tick([frame]);
  expect([...b.channel.incoming]).toEqual([5, 6]);
});

test('a request needs the right key, fleet and kind', () => {
  const codec = new MessageCodec(IDENTITY, new Mac(KEY));
  const request = codec.encodeRequest({ nonce: 'n' });
  expect(codec.decodeRequest(request)).toEqual({ nonce: 'n' });
  expect(codec.decodeReport(request)).toBeUndefined();
  expect(new MessageCodec(IDENTITY, new Mac(new Uint8Array(32))).decodeRequest(request)).toBeUndefined();
  expect(new MessageCodec(IDENTITY.with(0, 9), new Mac(KEY)).decodeRequest(request)).toBeUndefined();
});

test('a receiver that restarts gets the value again, whichever frames of the handshake are lost', () => {
  for (let lost = 0; lost < 2 ** 8; lost++) {
    const [a] = connected();
    const restarted = endpoint(1, 33);
    let frames = [];
    for (let turn = 0; turn < 30; turn++) {
      const sent = (turn % 2 === 0 ? restarted : a).tick(frames);
      frames = (lost >> turn) & 1 ? [] : sent;
    }
    expect([...restarted.channel.incoming], `pattern ${lost}`).toEqual([1.5, -2]);
  }
});
