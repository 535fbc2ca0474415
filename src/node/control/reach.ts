import type { Device } from '../../model/site/site.ts';

/** A device follows its setpoint if it is within this share of its rating. */
const TOLERANCE = 0.02;
/**
 * How far beyond what it delivers a device is asked to go: by the least even if others must make room for that, and by
 * the usual if there is room. It doubles for as long as the device keeps up.
 */
const TRIAL = { least: 0.005, usual: 0.04, most: 0.32 } as const;
/** The response time is watched in this many parts. */
const PARTS = 6;
/** A device that closed this share of its gap in one part is still on its way. */
const UNDER_WAY = 0.15;

/**
 * What a device has shown that it can deliver. An inverter does not tell how much sun it has, nor a charger how much
 * the car will take, and a device may ignore its setpoint altogether.
 */
export class Reach {
  floor = Number.NEGATIVE_INFINITY;
  ceiling = Number.POSITIVE_INFINITY;
  trial = -0;
  leastTrial = -0;
  /** Its small steady error from the setpoint. */
  bias = -0;
  /** Which way its command goes beyond the reach: -1, 1 or 0. Its owner sets it. */
  trialWay = 0;
  /** The least and the greatest command in each recent part. */
  private readonly lows = new Float64Array(PARTS + 1);
  private readonly highs = new Float64Array(PARTS + 1);
  private readonly partTicks: number;
  private part = 0;
  private ticks = 0;
  private earlierLow = -0;
  private earlierHigh = -0;
  private measuredBefore = -0;
  /** Where it was when the trial last grew, and how many parts ago. */
  private anchor = -0;
  private partsSinceGrowth = 0;
  /** How far it moved in the last part. */
  private moved = -0;

  constructor(
    private readonly device: Device,
    tickMs: number,
  ) {
    this.partTicks = Math.ceil((device.patienceMs ?? device.responseMs) / tickMs / PARTS);
    this.forget();
  }

  /** For a device that has just appeared. It is given its response time before it is judged. */
  forget(): void {
    this.floor = this.earlierLow = Number.NEGATIVE_INFINITY;
    this.ceiling = this.earlierHigh = Number.POSITIVE_INFINITY;
    this.lows.fill(Number.NEGATIVE_INFINITY);
    this.highs.fill(Number.POSITIVE_INFINITY);
    this.leastTrial = TRIAL.least * this.device.rating;
    this.trial = TRIAL.usual * this.device.rating;
    this.bias = 0;
  }

  observe(now: { readonly measured: number; readonly command: number }): void {
    const { measured, command } = now;
    if (++this.ticks >= this.partTicks) this.nextPart(now);
    this.lows[this.part] = Math.min(this.lows[this.part], command);
    this.highs[this.part] = Math.max(this.highs[this.part], command);
    // It is behind only if it falls short of everything that it was told within its response time.
    const short = Math.min(this.earlierLow, this.lows[this.part]) - measured;
    const over = measured - Math.max(this.earlierHigh, this.highs[this.part]);
    const stuckBelow = short > 0 && this.moved < UNDER_WAY * short;
    const stuckAbove = over > 0 && -this.moved < UNDER_WAY * over;
    const tolerance = TOLERANCE * this.device.rating;
    if (measured > this.ceiling || (stuckBelow && (short > tolerance || this.trialWay > 0))) this.ceiling = measured;
    if (measured < this.floor || (stuckAbove && (over > tolerance || this.trialWay < 0))) this.floor = measured;
    const error = stuckBelow ? -short : stuckAbove ? over : 0;
    this.bias = this.trialWay === 0 && Math.abs(error) <= tolerance ? error : 0;
  }

  private nextPart(now: { readonly measured: number }): void {
    const { lows, highs } = this;
    this.moved = now.measured - this.measuredBefore;
    this.measuredBefore = now.measured;
    const gained = this.trialWay * (now.measured - this.anchor);
    const keepsUp = gained > this.leastTrial / 2;
    if (keepsUp || this.trialWay === 0 || ++this.partsSinceGrowth > PARTS) {
      const grown = Math.min(TRIAL.most * this.device.rating, Math.max(2 * this.leastTrial, gained));
      this.leastTrial = keepsUp ? grown : TRIAL.least * this.device.rating;
      this.trial = Math.max(this.leastTrial, TRIAL.usual * this.device.rating);
      this.anchor = now.measured;
      this.partsSinceGrowth = 0;
    }
    // A device that has come all the way is no longer held back.
    if (this.ceiling > this.device.max - TOLERANCE * this.device.rating) this.ceiling = Number.POSITIVE_INFINITY;
    if (this.floor < this.device.min + TOLERANCE * this.device.rating) this.floor = Number.NEGATIVE_INFINITY;
    this.ticks = 0;
    this.part = (this.part + 1) % lows.length;
    lows[this.part] = this.earlierLow = Number.POSITIVE_INFINITY;
    highs[this.part] = this.earlierHigh = Number.NEGATIVE_INFINITY;
    for (let part = 0; part < lows.length; part++) {
      this.earlierLow = Math.min(this.earlierLow, lows[part]);
      this.earlierHigh = Math.max(this.earlierHigh, highs[part]);
    }
  }
}
