/** A bounded ring of frames. When it is full the oldest is dropped, since a newer frame makes it useless. */
export class Mailbox {
  size = 0;
  overflows = 0;
  private head = 0;
  private readonly bytes: Uint8Array;
  /** The same bytes, and those of the buffer that frames were last moved into. */
  private readonly data: DataView;
  private target: Uint8Array;
  private targetData: DataView;
  private readonly lengths: Int32Array;
  private readonly tags: Int32Array;

  constructor(
    private readonly capacity: number,
    readonly frameBytes: number,
  ) {
    this.bytes = new Uint8Array(capacity * frameBytes);
    this.target = this.bytes;
    this.data = this.targetData = new DataView(this.bytes.buffer);
    this.lengths = new Int32Array(capacity);
    this.tags = new Int32Array(capacity);
  }

  /** The tag that the oldest frame was pushed with. */
  get tag(): number {
    return this.tags[this.head];
  }

  push(frame: Uint8Array, tag: number): void {
    if (frame.length === 0 || this.capacity === 0) return;
    if (this.size === this.capacity) {
      this.overflows++;
      this.advance();
    }
    const slot = (this.head + this.size++) % this.capacity;
    this.lengths[slot] = frame.length;
    this.tags[slot] = tag;
    if (frame.length <= this.frameBytes) this.bytes.set(frame, slot * this.frameBytes);
  }

  /**
   * Moves the oldest frame out and returns its length, or 0. Of a frame too long to keep, only the length is left.
   * It allocates only for an `into` that differs from the last.
   */
  shift(into: Uint8Array): number {
    if (this.size === 0) return 0;
    const length = this.lengths[this.head];
    const start = this.head * this.frameBytes;
    if (into !== this.target) this.targetData = new DataView(into.buffer, into.byteOffset, into.length);
    this.target = into;
    if (length <= this.frameBytes) this.copy(start, Math.min(length, into.length));
    this.advance();
    return length;
  }

  /** A loop, because `subarray` allocates. */
  private copy(start: number, length: number): void {
    const { data, targetData } = this;
    let i = 0;
    for (; i + 4 <= length; i += 4) targetData.setInt32(i, data.getInt32(start + i, true), true);
    for (; i < length; i++) targetData.setUint8(i, data.getUint8(start + i));
  }

  private advance(): void {
    this.head = --this.size === 0 ? 0 : (this.head + 1) % this.capacity;
  }
}
