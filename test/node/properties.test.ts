import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MessageCodec } from '../../src/node/mesh/messages/codec.ts';
import { Mac, viewOf } from '../../src/node/mesh/wire/mac.ts';
import { endpoint, IDENTITY, KEY, talk } from '../support/wire.ts';

const settings = { seed: 1, numRuns: 1000 };
const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const edits = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 })), { minLength: 1, maxLength: 4 });

function connected() {
  const [a, b] = [endpoint(0, 11), endpoint(1, 22)];
  a.publish(1, 2);
  talk(a, b);
  return [a, b];
}

function edited(frame, changes) {
  const copy = frame.slice();
  for (const [at, mask] of changes) copy[at % (frame.length - 16)] = frame[at % (frame.length - 16)] ^ mask;
  return copy;
}

test('any finite numbers cross a link bit for bit', () => {
  const [a, b] = connected();
  const property = fc.property(finite, finite, (first, second) => {
    a.publish(first, second);
    talk(a, b, 2);
    expect([...b.channel.incoming]).toEqual([first, second]);
  });
  fc.assert(property, settings);
});

test('any bytes that are not signed are dropped and counted', () => {
  const [a, b] = connected();
  a.publish(3, 4);
  const [frame] = a.tick();
  const dropped = () => Object.values(b.drops()).reduce((sum, count) => sum + count, 0);
  const bytes = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 300, size: 'max' }),
    edits.map((changes) => edited(frame, changes)),
  );
  const property = fc.property(bytes, (stranger) => {
    const before = dropped();
    b.tick([stranger]);
    expect([dropped() - before, ...b.channel.incoming]).toEqual([1, 1, 2]);
  });
  fc.assert(property, settings);
});

test('a signed frame with any bytes changed never throws, and never delivers a number that is not finite', () => {
  const property = fc.property(edits, fc.constantFrom(1, Number.MAX_VALUE), (changes, value) => {
    const [a, b] = connected();
    a.publish(value, -value);
    const frame = edited(a.tick()[0], changes);
    new Mac(KEY).sign(viewOf(frame), frame.length);
    b.tick([frame]);
    expect(b.channel.incoming.every(Number.isFinite)).toBe(true);
  });
  fc.assert(property, settings);
});

test('signed bytes that are no message decode to nothing', () => {
  const codec = new MessageCodec(IDENTITY, new Mac(KEY));
  const property = fc.property(fc.uint8Array({ minLength: 16, maxLength: 200, size: 'max' }), (bytes) => {
    new Mac(KEY).sign(viewOf(bytes), bytes.length);
    expect([codec.decodeRequest(bytes), codec.decodeReport(bytes)]).toEqual([undefined, undefined]);
  });
  fc.assert(property, settings);
});

test('two processes that run as one agent are noticed, and a restart is not taken for that', () => {
  const [a, b] = connected();
  const twin = endpoint(0, 44);
  talk(twin, b);
  expect(b.channel.twins).toBe(false);
  a.publish(5, 6);
  talk(a, b);
  expect(b.channel.twins).toBe(true);
});

test('after any losses, delays, pings and restarts, each side ends with the last value of the other', () => {
  const event = fc.tuple(
    fc.constantFrom('tick', 'tick', 'tick', 'lose', 'delay', 'ping', 'publish', 'restart'),
    fc.nat(1),
  );
  const property = fc.property(fc.array(event, { maxLength: 80, size: 'max' }), (events) => {
    const ends = connected();
    const [inFlight, last] = [
      [[], []],
      [1, undefined],
    ];
    const tick = (side) => inFlight[1 - side].push(...ends[side].tick(inFlight[side].splice(0)));
    for (const [k, [kind, side]] of events.entries()) {
      if (kind === 'tick') tick(side);
      if (kind === 'lose') inFlight[side].splice(k % 2, 2);
      if (kind === 'delay') inFlight[side].reverse();
      if (kind === 'ping') ends[side].channel.ping();
      if (kind === 'restart') [ends[side], last[side]] = [endpoint(side, 100 + k), undefined];
      if (kind !== 'publish') continue;
      last[side] = 100 + k;
      ends[side].publish(last[side], 0);
    }
    for (let turn = 0; turn < 80; turn++) tick(turn % 2);
    for (const side of [0, 1]) if (last[side]) expect(ends[1 - side].channel.incoming[0]).toBe(last[side]);
    expect(inFlight).toEqual([[], []]);
  });
  fc.assert(property, settings);
});
