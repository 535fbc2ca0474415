import { Tally } from './protocol.ts';

const HISTORY = 256;
/** Device readings may be out of step with the meter by about this much. */
const SKEW_MS = 100;
/** A change of less than this many times the meter's noise is smoothed, by this share a reading. */
const NOISE_BAND = 3;
const SMOOTHING = 0.2;
/** The noise is learnt at this rate. One reading can add at most this share of itself to the band. */
const NOISE_RATE = 0.1;
const NOISE_STEP = 0.005;

/**
 * A circuit's uncontrolled load: its meter, less what its devices were measured to deliver when the meter was read.
 * Setpoints play no part, so slow devices and slow meters cannot make it wind up.
 */
export class LoadEstimator {
  load = -0;
  known = false;
  /** How wrong the first estimate may still be, if it was taken while devices were on their way. */
  margin = -0;
  private readonly times = new Float64Array(HISTORY);
  private readonly sums = new Float64Array(HISTORY);
  private readonly unseenMore = new Float64Array(HISTORY);
  private readonly unseenLess = new Float64Array(HISTORY);
  private readonly skewTicks: number;
  private newest = 0;
  private count = 0;
  private firstTime = -0;
  private serial = -1;
  private noise = -0;
  private lastSample = -0;
  /** The time to look up, and then what was found. */
  private lookedUp = -0;
  /** The censuses on either side of that time. */
  private earlier = 0;
  private later = 0;

  constructor(tickMs: number) {
    this.skewTicks = SKEW_MS / tickMs;
  }

  /** Takes the circuit's tallies, which start at `at`, of the census that was called at `called.time`. */
  update(report: Float64Array, at: number, called: { readonly time: number }): void {
    this.newest = (this.newest + 1) % HISTORY;
    this.count = Math.min(HISTORY, this.count + 1);
    this.times[this.newest] = called.time;
    this.sums[this.newest] = report[at + Tally.measured];
    this.unseenMore[this.newest] = report[at + Tally.unseenMore];
    this.unseenLess[this.newest] = report[at + Tally.unseenLess];
    if (report[at + Tally.meterSerial] === this.serial) return;
    this.serial = report[at + Tally.meterSerial];
    const read = called.time - report[at + Tally.meterAge];
    if (this.count === 1) this.firstTime = called.time;
    // Of a reading from before the first census, it is not known what the devices delivered then.
    if (this.serial === 0 || read < this.firstTime) return;

    this.lookedUp = read;
    this.lookUp();
    const devices = this.lookedUp;
    const sample = report[at + Tally.meter] - devices;
    const change = sample - this.load;
    const unseen = change > 0 ? this.unseenMore : this.unseenLess;
    const hidden = Math.max(unseen[this.earlier], unseen[this.later]);
    const earliest = read - this.skewTicks - report[at + Tally.meterRepeat];
    this.lookedUp = earliest;
    this.lookUp();
    // While the devices move, part of a change may be only their readings' being out of step.
    const doubt = hidden + Math.abs(devices - this.lookedUp);
    const sure = Math.sign(change) * Math.max(0, Math.abs(change) - doubt);
    const band = NOISE_BAND * this.noise;
    if (!this.known) this.load = this.lastSample = sample;
    else this.load += Math.abs(sure) > band ? sure : SMOOTHING * sure;
    if (!this.known) this.margin = report[at + Tally.high] - report[at + Tally.low];
    else if (earliest >= this.firstTime) this.margin = Math.min(this.margin, doubt + Math.abs(sample - this.load));
    const jitter = Math.max(0, Math.abs(sample - this.lastSample) - doubt);
    this.noise += NOISE_RATE * (Math.min(jitter, band + NOISE_STEP * Math.abs(report[at + Tally.meter])) - this.noise);
    this.lastSample = sample;
    this.known = true;
  }

  /** Replaces the time in `lookedUp` with the devices' sum at that time. */
  private lookUp(): void {
    const { times, sums } = this;
    const time = this.lookedUp;
    let later = this.newest;
    for (let back = 1; back < this.count; back++) {
      const earlier = (later + HISTORY - 1) % HISTORY;
      if (times[earlier] <= time) {
        const share = Math.min(1, (time - times[earlier]) / (times[later] - times[earlier]));
        this.earlier = earlier;
        this.later = later;
        this.lookedUp = sums[earlier] + share * (sums[later] - sums[earlier]);
        return;
      }
      later = earlier;
    }
    this.earlier = this.later = later;
    this.lookedUp = sums[later];
  }
}
