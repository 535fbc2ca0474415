import { randomBytes } from 'node:crypto';
import { InputError } from './input-error.ts';

const KEY_BYTES = 32;
/** The prefix is the format's version. */
const PREFIX = 'wattmesh-key-1:';
const KEY = new RegExp(`^(?:${PREFIX})?([0-9a-f]{${2 * KEY_BYTES}})$`, 'i');

/** Each key is tried on a frame that fails the others. */
const MOST_KEYS = 4;
const NO_KEY = 'This is no fleet key. Make one with "wattmesh keygen".';

/** A new fleet key, as the one line of a key file. */
export function generateKey(): string {
  return PREFIX + randomBytes(KEY_BYTES).toString('hex');
}

/** The keys in the text of a key file, one a line. No error repeats that text. */
export function parseKeys(text: string, file = 'key'): Uint8Array[] {
  const refuse = (line: number, message: string): InputError => new InputError({ file, line, message });
  const keys = text.split(/\r\n?|\n/).flatMap((written, index) => {
    if (written.trim() === '' || written.trim().startsWith('#')) return [];
    const hex = KEY.exec(written.trim())?.[1];
    if (hex === undefined) throw refuse(index + 1, NO_KEY);
    return [Buffer.from(hex, 'hex')];
  });
  if (keys.length === 0) throw refuse(1, NO_KEY);
  if (keys.length > MOST_KEYS) throw refuse(1, `It holds more than ${MOST_KEYS} keys. Remove those that are retired.`);
  return keys;
}
