import { BLOCK_BYTES, compress, IV } from './blake2s.ts';

export const MAC_BYTES = 16;
const MOST_KEY_BYTES = 32;

const words = new Int32Array(16);
const state = new Int32Array(8);

/** The hash's state once it has taken in the key, and how many bytes that counts for. */
interface Key {
  readonly state: Int32Array;
  readonly count: number;
}

/** Keyed BLAKE2s with a digest of 128 bits. The MAC is most of a tick's work, and HMAC-SHA256 costs twice as much. */
export class Mac {
  private keys: readonly Key[] = [];

  constructor(...keys: Uint8Array[]) {
    this.use(keys);
  }

  /** It signs with the first key, and accepts any. So a fleet can change its key one board at a time. */
  use(keys: readonly Uint8Array[]): void {
    this.keys = keys.map(prepared);
  }

  /** Fills the last bytes of a frame with the MAC of all before them, of which there is at least one. */
  sign(frame: DataView, length: number): void {
    const end = length - MAC_BYTES;
    // With no block to end on, the digest would be the key's own state.
    if (end <= 0) return;
    digest(this.keys[0], frame, end);
    for (let i = 0; i < MAC_BYTES; i += 4) frame.setInt32(end + i, state[i >> 2], true);
  }

  /** Takes the same time wherever the MAC differs. */
  verify(frame: DataView, length: number): boolean {
    const end = length - MAC_BYTES;
    if (end <= 0) return false;
    for (let k = 0; k < this.keys.length; k++) {
      digest(this.keys[k], frame, end);
      let difference = 0;
      for (let i = 0; i < MAC_BYTES; i += 4) difference |= frame.getInt32(end + i, true) ^ state[i >> 2];
      if (difference === 0) return true;
    }
    return false;
  }
}

export function viewOf({ buffer, byteOffset, byteLength }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

function prepared(key: Uint8Array): Key {
  if (key.length > MOST_KEY_BYTES) throw new RangeError(`A key has at most ${MOST_KEY_BYTES} bytes.`);
  const start = IV.slice();
  // The parameter block: a fan-out and a depth of 1, and the lengths of the key and the digest.
  start[0] ^= 0x01010000 | (key.length << 8) | MAC_BYTES;
  if (key.length === 0) return { state: start, count: 0 };
  load(viewOf(key), 0, key.length);
  compress(start, words, BLOCK_BYTES, false);
  return { state: start, count: BLOCK_BYTES };
}

function digest(key: Key, bytes: DataView, length: number): void {
  for (let i = 0; i < state.length; i++) state[i] = key.state[i];
  for (let at = 0; at < length; at += BLOCK_BYTES) {
    const end = Math.min(length, at + BLOCK_BYTES);
    load(bytes, at, end);
    compress(state, words, key.count + end, end === length);
  }
}

/** Puts up to a block of bytes in `words`, little-endian, and pads it with zeros. */
function load(bytes: DataView, start: number, end: number): void {
  const whole = (end - start) >> 2;
  let at = start;
  for (let i = 0; i < whole; i++, at += 4) words[i] = bytes.getInt32(at, true);
  for (let i = whole; i < words.length; i++) words[i] = 0;
  for (let shift = 0; at < end; at++, shift += 8) words[whole] |= bytes.getUint8(at) << shift;
}
