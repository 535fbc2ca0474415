import { MeterField, Trust } from '../protocol.ts';
import type { LoadEstimate } from './load-estimate.ts';
import { MeterSample } from './meter-sample.ts';

/** A reading matches a move of the devices, or mirrors it, if it is within this share of that move. */
const MATCH = 0.3;
/** A reading has turned its sign if it is within this share of minus the last. */
const TURNED = 0.05;
/** A step of load goes against the devices once. A reversed meter makes them run away, with so many readings in a row. */
const RUNAWAY_READINGS = 3;
/** In visible moves: the least that is judged; how far a test moves the devices, at least and if it can; and one that calls for a test if it is missed. */
const MOVE = { judged: 1.5, least: 2, test: 2.5, missed: 2.75 } as const;
/** A test gives up after this long, and so many of the meter's lags. A reference reading lasts as long. */
const PATIENCE = { ms: 30_000, lags: 6, blockedMs: 5000 } as const;

const Phase = { watching: 0, holding: 1, moving: 2 } as const;

/** What a test may do with a circuit's devices. Its row's account keeps this up to date. */
export class TestRoom {
  /** The sum of the devices as it stands, and how far they can move it. */
  flow = -0;
  up = -0;
  down = -0;
  /** The circuit's import by its meter, and its limits. */
  metered = -0;
  least = -0;
  most = -0;
}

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
  /** Where it was before the test moved it. */
  startFlow = -0;
  readonly room = new TestRoom();
  private phase: number = Phase.watching;
  private suspicion: number = Trust.unjudged;
  /** A meter that was found reversed before must pass its test. Any other need only not fail it. */
  private isRetrial = false;
  private hasFailedTest = false;
  /** Whether it has stood still through one move already. */
  private wasStill = false;
  /** Whether only a reversed meter explains the last reading of this test, although the move was not a clear one. */
  private onlyMirrors = false;
  /** Whether the meter is more likely reversed than not. */
  private isLikely = false;
  /** Until it has matched a move or had a test, a runaway is enough for one. */
  private isNew = true;
  /** How many readings in a row have gone further against the devices, and how far the last one went. */
  private runaway = 0;
  private lastShown = -0;
  private lastPower = -0;
  private lastLoad = -0;
  private testedAtMs = Number.NEGATIVE_INFINITY;
  /** When the reading was taken that last cleared it of being reversed. */
  private clearedAtMs = Number.NEGATIVE_INFINITY;
  /** When to try the other way, if the devices have not made the move. */
  private turnAtMs = -0;
  /** An earlier reading, against which a move is measured. */
  private readonly reference = new MeterSample();
  /** While the reading has stood still, the devices were surely above the first and below the second. */
  private highestLow = Number.NEGATIVE_INFINITY;
  private lowestHigh = Number.POSITIVE_INFINITY;
  /** Where they were read when it last changed, and when they were first read elsewhere. */
  private measuredThen = -0;
  private leftAtMs = Number.POSITIVE_INFINITY;

  /** Below another meter, the devices may have made up for a step of load before this one could show it. */
  constructor(
    readonly estimate: LoadEstimate,
    private readonly isBelowMeter: boolean,
  ) {
    this.reference.timeMs = Number.NEGATIVE_INFINITY;
  }

  get isTesting(): boolean {
    return this.phase !== Phase.watching;
  }

  get isTestingSign(): boolean {
    return this.isTesting && this.suspicion === Trust.reversed;
  }

  /** Runs after the estimate has taken the same census, whose meter fields start at `at`. */
  update(report: Float64Array, at: number, census: { readonly timeMs: number }): void {
    const { looseSample: sample, hasSample, isSilent, lagMs, isDubious, load } = this.estimate;
    if (this.trust === Trust.frozen || this.trust === Trust.reversed) return;
    this.allowForSurprises(report, at, census);
    if (hasSample) this.checkStillness(report, at);
    if (hasSample || isSilent) this.checkDirection();
    if (Math.abs(report[at + MeterField.measured] - this.measuredThen) > MOVE.missed * sample.visibleMove)
      this.leftAtMs = Math.min(this.leftAtMs, census.timeMs);

    // A sign that turns with no device to explain it looks like a lot of room, which must not be used before it is sure.
    const size = Math.abs(sample.power);
    const hasTurned =
      size > sample.visibleMove &&
      Math.abs(load - this.lastLoad) > size &&
      Math.abs(sample.power + this.lastPower) < TURNED * size + 2 * sample.error;
    this.lastPower = sample.power;
    this.lastLoad = load;
    if (hasTurned && !this.isTesting) this.suspect(Trust.reversed, census);

    const asked = report[at + MeterField.suspicion];
    // A retrial that has not been calm yet has shown nothing either way.
    const patience = this.isRetrial && this.phase === Phase.holding ? 2 : 1;
    const hasWaited = census.timeMs > this.testedAtMs + patience * (PATIENCE.ms + PATIENCE.lags * lagMs);
    const missedAMove = hasSample && sample.timeMs - lagMs > this.leftAtMs;
    if (this.isTesting) {
      // A meter that sends only changes, and sent none in all of a test, is frozen too.
      if (hasWaited && isSilent && this.suspicion === Trust.frozen) this.checkStillness(report, at);
      if (hasWaited && this.onlyMirrors) this.convict();
      else if (hasWaited) this.giveUp();
      else if (this.phase === Phase.holding && this.isCalm()) this.move(census);
      else if (this.phase === Phase.moving && census.timeMs > this.turnAtMs) this.turnIfBlocked();
    } else if (asked === Trust.reversed && this.trust !== Trust.sound) {
      this.isRetrial = true;
      this.suspect(Trust.reversed, census);
    } else if (hasWaited && (isDubious || missedAMove || asked === Trust.frozen)) this.suspect(Trust.frozen, census);
  }

  /** A device that has moved unforeseen may have done so before the readings that were noted, or that ended a test. */
  private allowForSurprises(report: Float64Array, at: number, census: { readonly timeMs: number }): void {
    const up = report[at + MeterField.surpriseUp];
    const down = report[at + MeterField.surpriseDown];
    this.highestLow -= down;
    this.lowestHigh += up;
    this.reference.low -= down;
    this.reference.high += up;
    this.measuredThen += up - down;
    if (up + down <= this.estimate.looseSample.visibleMove || this.isTesting) return;
    if (census.timeMs - report[at + MeterField.surpriseMs] / (up + down) < this.clearedAtMs)
      this.suspect(Trust.reversed, census);
  }

  private checkStillness(report: Float64Array, at: number): void {
    const { looseSample: sample } = this.estimate;
    this.highestLow = sample.isRepeat ? Math.max(this.highestLow, sample.low) : sample.low;
    this.lowestHigh = sample.isRepeat ? Math.min(this.lowestHigh, sample.high) : sample.high;
    const isStill = this.highestLow - this.lowestHigh > sample.visibleMove;
    if (isStill && (this.wasStill || !this.isBelowMeter)) this.trust = Trust.frozen;
    else if (isStill) {
      this.wasStill = true;
      this.highestLow = sample.low;
      this.lowestHigh = sample.high;
      this.suspect(Trust.frozen, sample);
    }
    if (sample.isRepeat) return;
    this.measuredThen = report[at + MeterField.measured];
    this.leftAtMs = Number.POSITIVE_INFINITY;
    if (this.suspicion === Trust.frozen) this.acquit();
  }

  private checkDirection(): void {
    const { reference } = this;
    const { looseSample: sample, lagMs } = this.estimate;
    const least = sample.low - reference.high;
    const most = sample.high - reference.low;
    const moved = (least + most) / 2;
    const shown = sample.power - reference.power;
    const slack = MATCH * Math.max(Math.abs(moved), sample.visibleMove);
    const isOld = sample.timeMs > reference.timeMs + PATIENCE.ms + PATIENCE.lags * lagMs;
    const isClear = Math.abs(moved) > MOVE.judged * sample.visibleMove && most - least < Math.abs(moved) / 2;
    const mirrors = isClear && Math.abs(shown + moved) < slack && reference.timeMs > Number.NEGATIVE_INFINITY;
    const doubt = slack + 2 * sample.error;
    const mayMirror = -shown >= least - doubt && -shown <= most + doubt;
    const mayMatch = shown >= least - doubt && shown <= most + doubt;
    if (this.suspicion === Trust.reversed) {
      // A cloud during the move spoils it.
      const isBlurred = reference.high - reference.low > sample.visibleMove;
      this.onlyMirrors = this.phase === Phase.moving && mayMirror && !mayMatch;
      if (mirrors && this.phase === Phase.moving) this.convict();
      else if (!mayMirror && (mayMatch || !this.isRetrial)) this.acquit();
      else if (!mayMirror || (this.phase === Phase.moving && isBlurred)) this.hold();
      return;
    }
    const isNearer = sample.high - sample.low <= Math.max(reference.high - reference.low, sample.visibleMove / 2);
    const goesOn = this.isNew && !isOld && mayMirror && !mayMatch && Math.abs(shown) > Math.abs(this.lastShown);
    if (!sample.isRepeat) this.runaway = goesOn ? this.runaway + 1 : 0;
    this.lastShown = shown;
    const runsAway = goesOn && this.runaway >= RUNAWAY_READINGS && Math.abs(shown) > MOVE.judged * sample.visibleMove;
    if (runsAway || (isClear && mayMatch && !isOld)) this.isNew = false;
    if ((mirrors || runsAway) && !this.isTesting) this.suspect(Trust.reversed, sample);
    if (runsAway && !mirrors) this.isLikely = false;
    // Small moves add up against one reference, as long as the reading mirrors them.
    const hasMoved = least > 0 || most < 0;
    if (isClear || isOld || !mayMirror || (isNearer && !(hasMoved && shown * moved < 0))) reference.copy(sample);
  }

  /** A step of load can fall into a test. So a verdict that needs a generator which nobody knows takes two tests. */
  private convict(): void {
    if (this.hasFailedTest || !this.needsGenerator()) this.trust = Trust.reversed;
    else this.suspect(Trust.reversed, this.estimate.looseSample);
    this.hasFailedTest = true;
  }

  /** Whether the reading leaves an uncontrolled load of zero or more, and its opposite would leave less. */
  private needsGenerator(): boolean {
    const { power, low, high, visibleMove } = this.estimate.looseSample;
    return power >= Math.max(high, -low) + visibleMove;
  }

  /** The same of its opposite. */
  private showsGenerator(): boolean {
    const { power, low, high, visibleMove } = this.estimate.looseSample;
    return -power >= Math.max(high, -low) + visibleMove;
  }

  private isCalm(): boolean {
    const { low, high, visibleMove } = this.estimate.looseSample;
    return high - low < visibleMove / 2;
  }

  private suspect(suspicion: number, now: { readonly timeMs: number }): void {
    this.suspicion = suspicion;
    this.isLikely = suspicion === Trust.reversed;
    this.testedAtMs = now.timeMs;
    this.hold();
  }

  private hold(): void {
    this.phase = Phase.holding;
    this.onlyMirrors = false;
    this.heldFlow = this.startFlow = this.room.flow;
    this.reference.copy(this.estimate.looseSample);
  }

  /** Moves the way that is further from a limit, whether the meter is right or not. */
  private move(now: { readonly timeMs: number }): void {
    const { looseSample: sample, lagMs } = this.estimate;
    const { flow, up, down, metered, least, most } = this.room;
    const distance = Math.min(MOVE.test * sample.visibleMove, Math.max(MOVE.least * sample.visibleMove, up, down));
    const ifWrong = this.isLikely ? -metered : metered;
    const marginUp = most - (this.isRetrial ? ifWrong : Math.max(metered, ifWrong));
    const marginDown = (this.isRetrial ? ifWrong : Math.min(metered, ifWrong)) - least;
    // Only a strong suspicion is worth passing a limit for. Equal limits are passed by any move.
    const mayPass = !this.isRetrial && (this.isLikely || least === most || this.showsGenerator());
    const canRise = up >= distance && (marginUp >= distance || mayPass);
    const canFall = down >= distance && (marginDown >= distance || mayPass);
    if (!canRise && !canFall) {
      this.giveUp();
      return;
    }
    this.heldFlow = flow + (canFall && (!canRise || marginDown >= Math.min(distance, marginUp)) ? -distance : distance);
    this.startFlow = flow;
    this.turnAtMs = canRise && canFall ? now.timeMs + lagMs + PATIENCE.blockedMs : Number.POSITIVE_INFINITY;
    this.phase = Phase.moving;
    this.reference.copy(sample);
  }

  /** Another row may forbid the move. */
  private turnIfBlocked(): void {
    const asked = this.heldFlow - this.startFlow;
    if ((this.room.flow - this.startFlow) / asked < MOVE.judged / MOVE.test) this.heldFlow = this.startFlow - asked;
    this.turnAtMs = Number.POSITIVE_INFINITY;
  }

  private giveUp(): void {
    // Without a test, a reading is still believable if its opposite would need a generator that nobody knows.
    if (this.isRetrial && !this.needsGenerator()) this.trust = Trust.reversed;
    else if (this.wasStill) this.trust = Trust.frozen;
    else this.acquit();
  }

  private acquit(): void {
    if (this.isRetrial) this.trust = Trust.sound;
    else if (this.suspicion === Trust.reversed) this.clearedAtMs = this.estimate.looseSample.timeMs;
    this.isRetrial = this.hasFailedTest = this.wasStill = false;
    this.suspicion = Trust.unjudged;
    this.phase = Phase.watching;
    this.reference.copy(this.estimate.looseSample);
  }
}
