import { crc32 } from './crc32.ts';

// On the line, a packet is a zero, the COBS code of its bytes and their CRC-32, and a zero. COBS leaves no other zeros,
// so a receiver finds the next packet after any noise.

export const MOST_PACKET_BYTES = 64 * 1024;
const CRC_BYTES = 4;
const LONGEST_RUN = 255;

/** The most bytes that a packet of this length takes on the line. */
export function framedLength(length: number): number {
  return length + CRC_BYTES + Math.floor((length + CRC_BYTES) / (LONGEST_RUN - 1)) + 3;
}

export function frame(packet: Uint8Array): Buffer {
  const plain = Buffer.concat([packet], packet.length + CRC_BYTES);
  plain.writeUInt32LE(crc32(packet), packet.length);
  const coded = Buffer.alloc(framedLength(packet.length));
  // Each run starts with the distance to the next, which stands for a zero unless the run is full.
  let [start, end] = [1, 2];
  for (const byte of plain) {
    if (byte !== 0) coded[end++] = byte;
    if (byte !== 0 && end - start < LONGEST_RUN) continue;
    coded[start] = end - start;
    start = end++;
  }
  coded[start] = end - start;
  return coded.subarray(0, end + 1);
}

/** Finds the packets in a stream, in linear time and fixed memory. */
export class Deframer {
  /** Stretches between zeros that were no packet. */
  errors = 0;
  private readonly buffer = Buffer.alloc(framedLength(MOST_PACKET_BYTES));
  private length = 0;

  constructor(private readonly onPacket: (packet: Uint8Array) => void) {}

  push(chunk: Uint8Array): void {
    for (const byte of chunk) {
      // What does not fit is counted and not kept.
      if (byte !== 0) this.buffer[this.length++] = byte;
      else if (this.length > 0) this.finish();
    }
  }

  private finish(): void {
    const packet = this.length <= this.buffer.length ? this.decode() : undefined;
    this.length = 0;
    if (packet) this.onPacket(packet);
    else this.errors++;
  }

  private decode(): Uint8Array | undefined {
    const { buffer, length } = this;
    let end = 0;
    for (let at = 0; at < length; ) {
      const run = buffer[at];
      if (at + run > length) return undefined;
      end += buffer.copy(buffer, end, at + 1, at + run);
      at += run;
      if (run < LONGEST_RUN && at < length) buffer[end++] = 0;
    }
    if (end < CRC_BYTES) return undefined;
    const packet = Buffer.from(buffer.subarray(0, end - CRC_BYTES));
    return crc32(packet) === buffer.readUInt32LE(packet.length) ? packet : undefined;
  }
}
