const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let rest = byte;
  for (let bit = 0; bit < 8; bit++) rest = (rest >>> 1) ^ (rest & 1 ? 0xedb88320 : 0);
  return rest;
});

/** The CRC-32 of zlib. Node has its own only from 20.15, and some boards have an older one. */
export function crc32(bytes: Uint8Array): number {
  let rest = -1;
  for (let k = 0; k < bytes.length; k++) rest = TABLE[(rest ^ bytes[k]) & 0xff] ^ (rest >>> 8);
  return ~rest >>> 0;
}
