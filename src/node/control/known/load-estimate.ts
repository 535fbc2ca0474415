import { MeterField } from '../protocol.ts';
import { FlowHistory } from './flow-history.ts';
import { MeterDelay } from './meter-delay.ts';
import { MeterSample } from './meter-sample.ts';
import { Noise } from './noise.ts';

/** A change within the meter's noise is taken by this share. */
const SMOOTHING = 0.2;
/** A meter jitters even at zero, as if it read so many times the least move that it must show. */
const IDLE_SIZE = 5;
/** While the devices move, the doubt of a phase's load grows by a visible move in this time. */
const PHASE_AGES_MS = 30_000;

/**
 * A circuit's uncontrolled load: its meter, less what its devices delivered at the same moment. That moment is not
 * known exactly, so a reading gives an interval, and the estimate moves only as far as it must to lie within that.
 * So the devices' own moves never pass for a change of load, however late the readings are.
 */
export class LoadEstimate {
  isKnown = false;
  load = -0;
  /** How much more, and how much less, the load may be. */
  doubtUp = -0;
  doubtDown = -0;
  /** The last reading shows nothing that happened more recently than this. */
  lagMs = -0;
  readonly sample = new MeterSample();
  /** The same, with no least delay. A meter that lies could have taught a wrong one. */
  readonly looseSample = new MeterSample();
  /** Whether the last census brought a reading. */
  hasSample = false;
  /** Whether it brought none for so long that the meter must send only changes, and the last reading still holds. */
  isSilent = false;
  /** Whether the reading stands still, although that would mean a large change of load. */
  isDubious = false;
  private readonly history = new FlowHistory();
  readonly delay: MeterDelay;
  private readonly noise = new Noise();
  /** The first of the readings that equal the last. */
  private readonly original = new MeterSample();
  private serial = 0;
  /** The last new reading, less the devices as they were read. */
  private lastLoad = -0;
  private hasStepped = false;
  /** Whether the last reading was believed. */
  private isBelieved = false;
  private projectedAtMs = -0;
  private resolution = -0;

  /** A phase takes its meter's delay from the estimate of the `total`, in which every move shows. */
  constructor(private readonly total?: LoadEstimate) {
    this.delay = total?.delay ?? new MeterDelay(this.history);
  }

  /** Takes a census, whose meter fields start at `at`. */
  update(report: Float64Array, at: number, census: { readonly timeMs: number }): void {
    const { history, sample, delay, total } = this;
    history.add(report, at, census, this);
    if (!this.isKnown && !total) delay.start(report, at);
    this.reassign(report, at, census);
    const serial = report[at + MeterField.serial] | 0;
    const ageMs = report[at + MeterField.ageMs];
    this.hasSample = serial !== this.serial;
    this.serial = serial;
    this.isSilent = this.isKnown && ageMs > report[at + MeterField.repeatMs] + delay.mostMs;
    if (serial === 0 || !(this.hasSample || this.isSilent)) return;

    sample.isRepeat = this.isKnown && report[at + MeterField.power] === sample.power;
    sample.power = report[at + MeterField.power];
    sample.timeMs = census.timeMs - (this.hasSample ? ageMs : 0);
    sample.waitedMs = report[at + (sample.isRepeat ? MeterField.repeatMs : MeterField.pollMs)];
    this.resolution = report[at + MeterField.resolution];
    sample.error = this.noise.band + this.resolution / 2;
    sample.visibleMove = Math.max(report[at + MeterField.visibleMove], 2 * this.noise.band);
    if (this.hasSample && !total) delay.learn(sample);
    history.toMs = sample.timeMs;
    history.fromMs = sample.timeMs - delay.mostMs - sample.waitedMs;
    history.find();
    this.looseSample.copy(sample);
    this.looseSample.low = history.low;
    this.looseSample.high = history.high;
    history.toMs -= delay.leastMs;
    history.find();
    sample.low = history.low;
    sample.high = history.high;
    this.noise.size = Math.abs(sample.power) + IDLE_SIZE * report[at + MeterField.visibleMove];
    this.lagMs = census.timeMs - history.fromMs;
    if (!this.isKnown) this.load = sample.power - history.measured;
    if (!this.isKnown) this.doubtUp = this.doubtDown = Number.POSITIVE_INFINITY;
    this.isKnown = true;
    if (sample.isRepeat) this.takeRepeat();
    else this.takeChange();
  }

  /**
   * Bad news acts at once. A reading that shows a limit broken may be explained by devices that are still on their way.
   * But while the load is itself in doubt, the devices are taken at their word, as far as that restores the limit.
   */
  heed(limits: { readonly least: number; readonly most: number }): void {
    const { power, isRepeat } = this.sample;
    if (!this.hasSample || isRepeat || this.hasStepped) return;
    const up = Math.min(this.doubtUp, this.lastLoad - this.load, power - limits.most);
    const down = Math.min(this.doubtDown, this.load - this.lastLoad, limits.least - power);
    const shift = Math.max(0, up) - Math.max(0, down);
    this.load += shift;
    this.doubtUp -= shift;
    this.doubtDown += shift;
  }

  private takeChange(): void {
    const { sample, noise } = this;
    this.original.copy(sample);
    this.isDubious = false;
    this.isBelieved = true;
    this.project();
    const load = sample.power - this.history.measured;
    noise.change = load - this.lastLoad;
    if (sample.high - sample.low < 2 * sample.visibleMove) noise.learn();
    this.lastLoad = load;
  }

  /** A frozen meter repeats itself too. So a repeat may narrow what its first reading left open, and no more. A phase goes by its total. */
  private takeRepeat(): void {
    const { sample, original, total } = this;
    const needed = Math.max(sample.power - sample.high - this.load, this.load - sample.power + sample.low);
    this.isDubious = needed > sample.visibleMove;
    this.isBelieved =
      total?.isBelieved ?? !(this.isDubious || sample.low > original.high || sample.high < original.low);
    if (!this.isBelieved) return;
    this.project();
    this.noise.change = 0;
    if (this.hasSample && sample.timeMs > original.timeMs + this.lagMs) this.noise.learn();
  }

  private project(): void {
    const { sample, looseSample } = this;
    const least = sample.power - sample.high;
    const most = sample.power - sample.low;
    const change = Math.min(most, Math.max(least, this.load)) - this.load;
    const unrounded = Math.max(0, Math.abs(change) - this.resolution / 2);
    this.hasStepped = unrounded > this.noise.band;
    this.load += this.hasStepped ? change : SMOOTHING * Math.sign(change) * unrounded;
    if (this.hasStepped) this.doubtUp = this.doubtDown = Number.POSITIVE_INFINITY;
    // What a phase is known to carry rests on beliefs about each device's conductors, so it ages.
    const ageing = this.total ? (sample.visibleMove * (sample.timeMs - this.projectedAtMs)) / PHASE_AGES_MS : 0;
    this.projectedAtMs = sample.timeMs;
    // One step of load can teach too long a delay, so no room is granted on the strength of that.
    this.doubtUp = Math.min(this.doubtUp + ageing, Math.max(0, sample.power - looseSample.low - this.load));
    this.doubtDown = Math.min(this.doubtDown + ageing, Math.max(0, this.load - sample.power + looseSample.high));
  }

  /** A cloud or a car's leaving may reach the meter before the device's own reading. It must not count twice. */
  private reassign(report: Float64Array, at: number, census: { readonly timeMs: number }): void {
    const { history, original } = this;
    const up = report[at + MeterField.surpriseUp];
    const down = report[at + MeterField.surpriseDown];
    if (up + down === 0) return;
    history.fromMs = history.toMs = census.timeMs - report[at + MeterField.surpriseMs] / (up + down);
    history.widen(report, at);
    if (!this.isKnown || original.timeMs < history.fromMs) return;
    const seen = history.find() ? Math.min(up, Math.max(-down, this.load - history.load)) : up - down;
    this.load -= seen;
    this.doubtUp += down + seen;
    this.doubtDown += up - seen;
    original.low -= down;
    original.high += up;
  }
}
