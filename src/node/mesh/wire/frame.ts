import { Encoder } from 'cbor-x';
import { IDENTITY_BYTES, NAME_BYTES, revisionOf } from './identity.ts';
import { MAC_BYTES, type Mac } from './mac.ts';

// A tick frame is the CBOR array [version, kind, address, stamps, payload, mac]; see docs/protocol.md.

export const WIRE_VERSION = 1;

/** An answer is a state that needs no ack. Kinds 3 and 4 are an operator's messages. */
export const Kind = { greeting: 0, ack: 1, state: 2, answer: 5 } as const;
export const Stamp = { boot: 0, sequence: 1, echoBoot: 2, echoSequence: 3 } as const;
export const STAMPS = 4;
/**
 * What the sender's group is doing, for agents of other revisions: it may not dispatch, it is about to, or it does.
 * It is in the top two bits of the view, which release 0.1.0 ignores and leaves at 0.
 */
export const Standing = { unknown: 0, idle: 1, claiming: 2, leased: 3 } as const;
const STANDING_SHIFT = 6;

export const DROP_REASONS = [
  'malformed',
  'oversized',
  'version',
  'fleet',
  'revision',
  'mac',
  'stray',
  'stale',
  'view',
] as const;
export const Drop = {
  malformed: 0,
  oversized: 1,
  version: 2,
  fleet: 3,
  revision: 4,
  mac: 5,
  stray: 6,
  stale: 7,
  view: 8,
} as const;
export const ACCEPTED = -1;

const VERSION_AT = 1;
const KIND_AT = 2;
const IDENTITY_AT = 4;
const FROM_AT = IDENTITY_AT + IDENTITY_BYTES;
const TO_AT = FROM_AT + 2;
const CHANNEL_AT = TO_AT + 2;
const VIEW_AT = CHANNEL_AT + 1;
const ADDRESS_END = VIEW_AT + 4;
/** After the address come a tag and a length of two bytes each. */
const STAMPS_AT = ADDRESS_END + 4;
const STAMPS_END = STAMPS_AT + 8 * STAMPS;
const TRAILER_BYTES = 1 + MAC_BYTES;

export const cbor = new Encoder({ useRecords: false, tagUint8Array: false, variableMapSize: true });

/** A preallocated frame with a payload of fixed length. */
export class FrameTemplate {
  readonly bytes: Uint8Array;
  private readonly data: DataView;
  private readonly payloadAt: number;

  constructor(
    identity: Uint8Array,
    from: number,
    private readonly doubles: number,
  ) {
    const address = new Uint8Array(ADDRESS_END - IDENTITY_AT);
    address.set(identity);
    const parts = [address, new Float64Array(STAMPS), new Float64Array(doubles), new Uint8Array(MAC_BYTES)];
    this.bytes = new Uint8Array(cbor.encode([WIRE_VERSION, Kind.state, ...parts]));
    this.data = new DataView(this.bytes.buffer);
    this.data.setUint16(FROM_AT, from);
    this.payloadAt = this.bytes.length - TRAILER_BYTES - 8 * doubles;
  }

  address(kind: number, to: number, channel: number, view: number, standing: number): void {
    this.bytes[KIND_AT] = kind;
    this.data.setUint16(TO_AT, to);
    this.bytes[CHANNEL_AT] = channel;
    this.data.setInt32(VIEW_AT, view);
    this.bytes[VIEW_AT] |= standing << STANDING_SHIFT;
  }

  write(stamps: Float64Array, payload: Float64Array, mac: Mac): void {
    const { bytes, data } = this;
    for (let i = 0; i < STAMPS; i++) data.setFloat64(STAMPS_AT + 8 * i, stamps[i], true);
    for (let i = 0; i < this.doubles; i++) data.setFloat64(this.payloadAt + 8 * i, payload[i], true);
    mac.sign(data, bytes.length);
  }

  /** Whether a frame has this one's CBOR structure, byte for byte. */
  fits(frame: Uint8Array, length: number): boolean {
    const { bytes } = this;
    if (length !== bytes.length || frame[IDENTITY_AT - 1] !== bytes[IDENTITY_AT - 1]) return false;
    for (let i = ADDRESS_END; i < STAMPS_AT; i++) if (frame[i] !== bytes[i]) return false;
    for (let i = STAMPS_END; i < this.payloadAt; i++) if (frame[i] !== bytes[i]) return false;
    return frame[length - TRAILER_BYTES] === bytes[length - TRAILER_BYTES];
  }
}

/** Checks and reads a frame in place. */
export class FrameReader {
  readonly bytes: Uint8Array;
  readonly stamps = new Float64Array(STAMPS);
  kind = 0;
  from = 0;
  to = 0;
  channel = 0;
  view = 0;
  /** These two are read only from a frame of another revision. */
  revision = 0;
  standing = 0;
  private length = 0;
  private readonly data: DataView;

  constructor(
    frameBytes: number,
    private readonly identity: Uint8Array,
    private readonly mac: Mac,
  ) {
    this.bytes = new Uint8Array(frameBytes);
    this.data = new DataView(this.bytes.buffer);
  }

  /** Reads the header of the frame in `bytes`. Returns ACCEPTED, or the reason to drop it. */
  open(length: number): number {
    const { bytes, data } = this;
    if (length > bytes.length) return Drop.oversized;
    if (length < STAMPS_END + TRAILER_BYTES || bytes[0] !== 0x86) return Drop.malformed;
    if (bytes[VERSION_AT] !== WIRE_VERSION) return Drop.version;
    for (let i = 0; i < NAME_BYTES; i++) if (bytes[IDENTITY_AT + i] !== this.identity[i]) return Drop.fleet;
    if (!this.mac.verify(data, length)) return Drop.mac;
    for (let i = NAME_BYTES; i < IDENTITY_BYTES; i++) {
      if (bytes[IDENTITY_AT + i] === this.identity[i]) continue;
      this.revision = revisionOf(bytes, IDENTITY_AT);
      this.standing = bytes[VIEW_AT] >> STANDING_SHIFT;
      return Drop.revision;
    }
    this.length = length;
    this.kind = bytes[KIND_AT];
    this.from = data.getUint16(FROM_AT);
    this.to = data.getUint16(TO_AT);
    this.channel = bytes[CHANNEL_AT];
    this.view = data.getInt32(VIEW_AT) & 0x3fffffff;
    return this.kind <= Kind.state || this.kind === Kind.answer ? ACCEPTED : Drop.malformed;
  }

  /** Reads the stamps, if the frame has the template's structure and all its numbers are finite. */
  readAs(template: FrameTemplate, doubles: number): boolean {
    const { data, stamps } = this;
    if (!template.fits(this.bytes, this.length)) return false;
    // x - x is 0 for a finite x, and NaN otherwise.
    let check = 0;
    for (let i = 0; i < STAMPS; i++) {
      stamps[i] = data.getFloat64(STAMPS_AT + 8 * i, true);
      check += stamps[i] - stamps[i];
    }
    const end = this.length - TRAILER_BYTES;
    for (let at = end - 8 * doubles; at < end; at += 8) check += data.getFloat64(at, true) - data.getFloat64(at, true);
    return check === 0 && stamps[Stamp.boot] > 0;
  }

  readPayload(into: Float64Array): void {
    const start = this.length - TRAILER_BYTES - 8 * into.length;
    for (let i = 0; i < into.length; i++) into[i] = this.data.getFloat64(start + 8 * i, true);
  }
}
