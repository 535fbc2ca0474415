import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { Mac, viewOf } from '../../src/node/mesh/wire/mac.ts';

const bytes = (length, step) => Uint8Array.from({ length }, (_, i) => 200 + step * i);

// The SHA-256 of what Python's hashlib.blake2s(key=..., digest_size=16) gives for the same messages.
test.each([
  [0, '0088061214a5ebe468552cac9f5764fc'],
  [7, '3d94de6f5ee4090378055eeb6bd40520'],
  [32, 'feab9daccc2f3d6358edee489c800c79'],
])('equals Python for every padding, with a key of %i bytes', (keyBytes, expected) => {
  const mac = new Mac(bytes(keyBytes, 7));
  const all = createHash('sha256');
  for (let length = 1; length <= 260; length++) {
    const frame = bytes(length + 16, 13);
    mac.sign(viewOf(frame), frame.length);
    all.update(frame.subarray(length));
    expect(mac.verify(viewOf(frame), frame.length)).toBe(true);
  }
  expect(all.digest('hex').slice(0, 32)).toBe(expected);
});

test('a change of any byte fails, and so does a MAC of nothing', () => {
  const mac = new Mac(bytes(32, 7));
  const frame = bytes(150, 13);
  mac.sign(viewOf(frame), frame.length);
  expect(frame.filter((byte, at) => mac.verify(viewOf(frame.with(at, byte ^ 0x80)), frame.length))).toHaveLength(0);
  mac.sign(viewOf(frame), 16);
  expect(mac.verify(viewOf(frame), 16)).toBe(false);
});
