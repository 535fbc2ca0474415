import { MeterField, Trust } from '../protocol.ts';
import type { LoadEstimate } from './load-estimate.ts';
import { MeterSample } from './meter-sample.ts';

/** A reading mirrors a move of the devices if it is within this share of the opposite move. */
const MIRROR = 0.3;
/** A test moves the devices by this many times the least move that a meter must show. */
const TEST_MOVE = 2.5;
/** A test gives up after this long, and so many of the meter's lags. A reference reading lasts as long. */
const PATIENCE = { ms: 30_000, lags: 6 } as const;

const Phase = { watching: 0, holding: 1, moving: 2 } as const;

/**
 * A meter earns trust by agreeing with the devices' own moves. One that stands still while they move is frozen, and
 * one that moves the other way is reversed. A change of load can mimic either, so a suspicion is put to the test: the
 * devices are held, and then moved a little. The test ends with the first reading that the suspicion cannot explain.
 */
export class MeterCheck {
  /** What the meter's agent is told. */
  trust: number = Trust.unjudged;
  /** In a test, the sum of the devices must be this. */
  heldFlow = -0;
  /** The row's account sets these: that sum as it stands, and how far it can move each way; and the safer way. */
  flow = -0;
  rangeUp = -0;
  rangeDown = -0;
  saferWay = -1;
  private phase: number = Phase.watching;
  private suspicion: number = Trust.unjudged;
  private testedAtMs = Number.NEGATIVE_INFINITY;
  /** An earlier reading, against which a move is measured. */
  private readonly reference = new MeterSample();
  /** While the reading has stood still, the devices were surely above the first and below the second. */
  private highestLow = Number.NEGATIVE_INFINITY;
  private lowestHigh = Number.POSITIVE_INFINITY;
  /** Where they were read when it last changed, and when they were first read elsewhere. */
  private measuredThen = -0;
  private leftAtMs = Number.POSITIVE_INFINITY;

  constructor(readonly estimate: LoadEstimate) {
    this.reference.timeMs = Number.NEGATIVE_INFINITY;
  }

  get isTesting(): boolean {
    return this.phase !== Phase.watching;
  }

  /** Runs after the estimate has taken the same census. */
  update(report: Float64Array, at: number, census: { readonly timeMs: number }): void {
    const { sample, hasSample, lagMs, isDubious } = this.estimate;
    if (this.trust === Trust.frozen || this.trust === Trust.reversed) return;
    if (hasSample && !sample.isRepeat) {
      this.highestLow = sample.low;
      this.lowestHigh = sample.high;
      this.measuredThen = report[at + MeterField.measured];
      this.leftAtMs = Number.POSITIVE_INFINITY;
      if (this.suspicion === Trust.frozen) this.acquit();
    }
    if (Math.abs(report[at + MeterField.measured] - this.measuredThen) > TEST_MOVE * sample.visibleMove)
      this.leftAtMs = Math.min(this.leftAtMs, census.timeMs);
    if (hasSample && sample.isRepeat) this.checkStillness();
    if (hasSample) this.checkDirection();

    const hasWaited = census.timeMs > this.testedAtMs + PATIENCE.ms + PATIENCE.lags * lagMs;
    const missedAMove = hasSample && sample.timeMs - lagMs > this.leftAtMs;
    if (this.isTesting) {
      if (hasWaited) this.acquit();
      else if (this.phase === Phase.holding && this.isCalm()) this.move();
    } else if (report[at + MeterField.suspicion] === Trust.reversed && this.trust !== Trust.sound)
      this.suspect(Trust.reversed);
    else if (hasWaited && (isDubious || missedAMove || report[at + MeterField.suspicion] === Trust.frozen))
      this.suspect(Trust.frozen);
  }

  private checkStillness(): void {
    const { sample } = this.estimate;
    this.highestLow = Math.max(this.highestLow, sample.low);
    this.lowestHigh = Math.min(this.lowestHigh, sample.high);
    if (this.highestLow - this.lowestHigh > sample.visibleMove) this.trust = Trust.frozen;
  }

  private checkDirection(): void {
    const { reference } = this;
    const { sample, lagMs } = this.estimate;
    const least = sample.low - reference.high;
    const most = sample.high - reference.low;
    const moved = (least + most) / 2;
    const mirrored = reference.power - sample.power;
    const slack = MIRROR * Math.max(Math.abs(moved), sample.visibleMove);
    const isClear = Math.abs(moved) > 1.5 * sample.visibleMove && most - least < Math.abs(moved) / 2;
    const mirrors = isClear && Math.abs(mirrored - moved) < slack && reference.timeMs > Number.NEGATIVE_INFINITY;
    if (this.suspicion === Trust.reversed) {
      if (mirrored < least - slack || mirrored > most + slack) this.acquit();
      else if (mirrors && this.phase === Phase.moving) this.trust = Trust.reversed;
      return;
    }
    const isOld = sample.timeMs > reference.timeMs + PATIENCE.ms + PATIENCE.lags * lagMs;
    const isNearer = sample.high - sample.low <= Math.max(reference.high - reference.low, sample.visibleMove / 2);
    if (mirrors && !this.isTesting) this.suspect(Trust.reversed);
    if (isClear || isOld || (isNearer && least <= 0 && most >= 0) || this.isCalm()) reference.copy(sample);
  }

  private isCalm(): boolean {
    const { low, high, visibleMove } = this.estimate.sample;
    return high - low < visibleMove / 2;
  }

  private suspect(suspicion: number): void {
    const { sample } = this.estimate;
    this.suspicion = suspicion;
    this.phase = Phase.holding;
    this.heldFlow = this.flow;
    this.testedAtMs = sample.timeMs;
    this.reference.copy(sample);
  }

  private move(): void {
    const { sample } = this.estimate;
    const distance = TEST_MOVE * sample.visibleMove;
    const canRise = this.rangeUp >= distance;
    const canFall = this.rangeDown >= distance;
    // Without such a move the next one of the devices' own must tell.
    if (!canRise && !canFall) this.acquit();
    else {
      this.heldFlow = this.flow + (canRise && canFall ? this.saferWay : canRise ? 1 : -1) * distance;
      this.phase = Phase.moving;
      this.reference.copy(sample);
    }
  }

  private acquit(): void {
    if (this.suspicion === Trust.reversed) this.trust = Trust.sound;
    this.suspicion = Trust.unjudged;
    this.phase = Phase.watching;
    this.reference.copy(this.estimate.sample);
  }
}
