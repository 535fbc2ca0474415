import type { Device } from '../../../model/site/site.ts';
import type { Pace } from '../../pace.ts';
import type { Observation } from './observation.ts';
import { ShyCar } from './shy-car.ts';

/** An offer and a draw are steady if they stay within this share for this long. */
const STEADY = { share: 0.03, ms: 3000 } as const;
/** A car that takes less than this share of its offer is held by something else. */
const LEAST_GAIN = 0.25;
/** Two shares of an offer are the same within the first, if the offers differ by the second. */
const PROOF = { same: 0.04, apart: 0.1 } as const;
/** A share is that of one or two conductors in three, to within the tolerance of the voltage. */
const VOLTAGE_TOLERANCE = 0.12;
/** A test changes the offer by this factor, for at most so long. The pause after it doubles, up to the last. */
const TEST = { factor: 1.25, ms: 20_000, pauseMs: 60_000, mostPauseMs: 1_800_000 } as const;

/**
 * Learns the share of its offer that a car takes: a third on one phase if only its power is read, or a little less than
 * all at a low voltage. A car that is held by a limit of its own looks the same, until it is seen at a second offer.
 */
export class Uptake {
  /** Set these before `observe`: what the car draws, in kW as its offer is, and whether that comes from its currents. */
  draw = -0;
  hasCurrents = false;
  gain = -0;
  /** Whether it has drawn the same at two offers, and so has a limit of its own. */
  isHeld = false;
  /** The offer at which it should be seen now, or 0. */
  testOffer = -0;
  /** For how long its offer and its draw have been steady. */
  steadyMs = -0;
  private readonly shy: ShyCar;
  private steadyOffer = -0;
  private steadyDraw = -0;
  /** The least and the greatest offer of which it took the same share, which was too little; or 0. */
  private shortLow = -0;
  private shortHigh = -0;
  private shortShare = -0;
  private sinceTestMs = -0;
  private pauseMs = -0;

  constructor(
    private readonly device: Device,
    private readonly now: Observation,
    private readonly pace: Pace,
  ) {
    this.gain = 1;
    this.shy = new ShyCar(now);
  }

  /** Runs in every step in which the charger has a fresh reading. */
  observe(isNewCar: boolean): void {
    const { now, draw } = this;
    const noise = 2 * now.noise * this.gain;
    const hasRisen = draw > (1 + STEADY.share) * this.steadyDraw + noise;
    if (isNewCar || (hasRisen && draw > (1 + PROOF.same) * this.gain * now.commandHigh + noise)) this.gain = 1;
    if (isNewCar) this.shortHigh = this.testOffer = this.pauseMs = 0;
    if (isNewCar) this.isHeld = false;
    const isMoving = Math.abs(now.command - this.steadyOffer) > STEADY.share * now.command;
    this.steadyMs += this.pace.stepMs;
    this.sinceTestMs += this.pace.stepMs;
    if (isMoving || hasRisen || draw < (1 - STEADY.share) * this.steadyDraw - noise) {
      this.steadyOffer = now.command;
      this.steadyDraw = draw;
      this.steadyMs = 0;
    }
    this.shy.observe(this, isNewCar);
    if (this.shy.proved > 0) this.gain = Math.min(this.gain, this.shy.proved);
    if (this.sinceTestMs > TEST.ms) this.testOffer = 0;
    const hasArrived = now.commandHigh - now.commandLow <= 2 * STEADY.share * now.command;
    if (now.command === 0 || !now.isNews || !hasArrived || this.steadyMs < STEADY.ms) return;

    const share = draw / now.command;
    const isSame = this.shortHigh > 0 && Math.abs(share - this.shortShare) <= PROOF.same * share;
    const isSameDraw = Math.abs(draw - this.shortShare * this.shortHigh) <= PROOF.same * draw;
    if (this.shortHigh > 0 && !isSame) this.isHeld = isSameDraw;
    this.shortLow = isSame ? Math.min(this.shortLow, now.command) : now.command;
    this.shortHigh = isSame ? Math.max(this.shortHigh, now.command) : now.command;
    if (this.shortLow < (1 - PROOF.apart) * this.shortHigh)
      this.gain = Math.min(this.gain, Math.max(share, this.shortShare));
    if (share > (1 + STEADY.share) * this.gain) this.gain = Math.min(1, share);
    const isShort = share >= LEAST_GAIN && share < (1 - PROOF.same) * this.gain;
    if (!isSame) this.shortShare = share;
    if (!isShort) this.shortHigh = 0;
    if (!isSame || !isShort) this.testOffer = 0;
    // With all that the charger has, the car lacks nothing, whichever it is.
    const thirds = (3 * share) / Math.min(2, Math.max(1, Math.round(3 * share)));
    const mayGain = now.command < (1 - STEADY.share) * this.device.max && Math.abs(thirds - 1) < VOLTAGE_TOLERANCE;
    if (!isShort || !mayGain || this.hasCurrents || this.isHeld || this.sinceTestMs < this.pauseMs) return;
    const lower = Math.max(this.device.minPower, now.command / TEST.factor);
    this.testOffer = lower < (1 - PROOF.apart) * now.command ? lower : TEST.factor * now.command;
    this.sinceTestMs = 0;
    this.pauseMs = Math.min(TEST.mostPauseMs, Math.max(TEST.pauseMs, 2 * this.pauseMs));
  }
}
