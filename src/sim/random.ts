/** A seeded generator (mulberry32), so that a seed replays a run. */
export class Random {
  /** Each draw lands here, from 0 up to 1. Returning a double would allocate. */
  value = -0;
  private readonly state = new Int32Array(1);

  constructor(seed: number) {
    this.state[0] = seed ^ (seed / 2 ** 32);
  }

  draw(): void {
    this.state[0] += 0x6d2b79f5;
    let mixed = Math.imul(this.state[0] ^ (this.state[0] >>> 15), this.state[0] | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    this.value = ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  /** Box and Muller's normal deviate. It lands in `value` too. */
  drawNormal(): void {
    this.draw();
    const radius = Math.sqrt(-2 * Math.log(1 - this.value));
    this.draw();
    this.value = radius * Math.cos(2 * Math.PI * this.value);
  }

  /** Far enough apart that the round numbers of two boots do not meet. */
  bootNumber(): number {
    return 1 + 2 ** 48 * this.next();
  }

  /** A whole number from 0 up to but not including `limit`. */
  below(limit: number): number {
    this.draw();
    return Math.floor(limit * this.value);
  }

  next(): number {
    this.draw();
    return this.value;
  }
}
