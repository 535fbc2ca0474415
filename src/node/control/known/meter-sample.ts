/** A meter's reading, beside where the sum of its circuit's devices may have been when that was measured. */
export class MeterSample {
  power = -0;
  low = -0;
  high = -0;
  /** Its stated time, and how long before that the meter may have had it ready. */
  timeMs = -0;
  waitedMs = -0;
  /** How wrong noise and rounding may make it. */
  error = -0;
  /** Whether it equals the reading before. */
  isRepeat = false;
  /** The least move of the devices that must show in the reading, above its noise. */
  visibleMove = -0;

  copy(other: MeterSample): void {
    this.power = other.power;
    this.low = other.low;
    this.high = other.high;
    this.timeMs = other.timeMs;
    this.error = other.error;
    this.isRepeat = other.isRepeat;
    this.visibleMove = other.visibleMove;
  }
}
