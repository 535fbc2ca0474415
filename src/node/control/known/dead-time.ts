import type { Device } from '../../../model/site/site.ts';
import type { Pace } from '../../pace.ts';
import type { Observation } from './observation.ts';

/** A step of the command is timed from this share of the rating, until the device has made this share of it. */
const STEP = { least: 0.002, seen: 0.1 } as const;
/** The bound is this far above a response that was seen, and above a wait that was seen. */
const SAFETY = { response: 1.5, wait: 1.15, ms: 100 } as const;
/** After the first, a quick response lowers the bound to no less than this share. */
const SLOWEST_FALL = 0.7;
const MOST_MS = 30_000;

/**
 * Learns how long a command may take to show in a device's readings, starting from its `responseTime`. It times each
 * command that goes beyond all recent ones: only that command can carry the device past them.
 */
export class DeadTime {
  /** A command older than this has reached the device. */
  spanMs = -0;
  /** A reading may be this much older than it says, since the device answers no sooner. */
  latenessMs = -0;
  private readonly marginMs: number;
  private isLearnt = false;
  /** Where the device and its recent commands were in the last step. */
  private low = Number.NEGATIVE_INFINITY;
  private high = Number.POSITIVE_INFINITY;
  /** The step being timed: its direction or 0, the edge that it goes beyond, and the time since. */
  private way = 0;
  private edge = -0;
  private sinceMs = -0;
  private waitedMs = -0;
  private msSinceRaise = -0;

  constructor(
    private readonly device: Device,
    private readonly now: Observation,
    private readonly pace: Pace,
  ) {
    this.marginMs = SAFETY.ms + pace.tickMs;
    this.spanMs = SAFETY.wait * device.responseMs + this.marginMs;
  }

  observe(): void {
    const { power, noise, command, commandLow, commandHigh } = this.now;
    const least = STEP.least * this.device.rating + noise / STEP.seen;
    this.msSinceRaise += this.pace.stepMs;
    this.latenessMs = (this.spanMs - this.marginMs) / SAFETY.response;
    if (this.way !== 0) this.time();
    else if (Math.max(command - this.high, this.low - command) > least) {
      this.way = command > this.high ? 1 : -1;
      this.edge = command > this.high ? this.high : this.low;
      this.sinceMs = this.waitedMs = 0;
    }
    this.low = Math.min(power, commandLow);
    this.high = Math.max(power, commandHigh);
  }

  /** The device has obeyed a command that was taken to be past. */
  proveTooShort(): void {
    if (this.msSinceRaise < this.spanMs) return;
    this.spanMs = Math.min(MOST_MS, 1.5 * this.spanMs);
    this.msSinceRaise = 0;
  }

  private time(): void {
    const { power, noise, command, isNews } = this.now;
    const asked = this.way * (command - this.edge);
    const moved = this.way * (power - this.edge);
    this.sinceMs += this.pace.stepMs;
    if (asked <= 0) this.way = 0;
    else if (moved >= Math.max(STEP.seen * asked, noise)) this.learn();
    // A device that waits for much longer than the bound has another reason, such as a cloud.
    else if (isNews && this.sinceMs > 2 * Math.max(this.spanMs, this.device.responseMs)) this.way = 0;
    else if (isNews && moved <= noise && moved >= -STEP.seen * asked) this.waitedMs = this.sinceMs;
  }

  private learn(): void {
    const enough = SAFETY.response * this.sinceMs + this.marginMs;
    const lowered = Math.min(this.spanMs, Math.max(enough, this.isLearnt ? SLOWEST_FALL * this.spanMs : 0));
    this.spanMs = Math.min(MOST_MS, Math.max(lowered, SAFETY.wait * this.waitedMs + this.marginMs));
    this.isLearnt ||= enough === lowered;
    this.way = 0;
  }
}
