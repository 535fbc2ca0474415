import { type Meter, pollPeriodOf } from '../../../model/site/site.ts';
import type { Pace } from '../../pace.ts';

const GAPS = 8;
/** Until two changes are seen, a polled value is taken to be refreshed this rarely, and a sent one this rarely, or as its only gap. */
const REFRESH_MS = { polled: 10_000, sent: 5000, margin: 500 } as const;
/** A meter shows a move of this share of its circuit's ratings. A coarse one may need more, up to these kW or this share. */
const VISIBLE = { share: 0.03, least: 0.1, coarse: 2.5, coarseShare: 0.1 } as const;
/** A resolution is believed once it has been seen so often. */
const SIGHTINGS = 3;
/**
 * A meter jitters if its last changes have turned round so many times more often than not, by at least so many kW.
 * It has gone still after so many missed refreshes.
 */
const JITTER = { turns: 4, leastChange: 5e-4, missed: 8, leastMs: 4000 } as const;

/** What a meter's readings show of the meter itself: how often it refreshes, how finely it reads, whether it jitters. */
export class MeterHabits {
  /** 0 unless a driver polls it. */
  readonly pollMs: number;
  /** The longest that it may repeat one sample. */
  repeatMs = -0;
  /** The step of its readings, or 0 if none shows. */
  resolution = -0;
  /** A move of the devices by this much must change its reading. */
  visibleMove = -0;
  /** Whether it used to jitter, and has stood exactly still for long. */
  hasGoneStill = false;
  /** Set this before `learn`: the new reading less the last. */
  change = -0;
  private readonly gapsMs = new Float64Array(GAPS).fill(Number.POSITIVE_INFINITY);
  private changes = 0;
  private refreshMs = Number.POSITIVE_INFINITY;
  private unchangedMs = -0;
  private changeBefore = -0;
  private smallest = Number.POSITIVE_INFINITY;
  private sightings = 0;
  private turns = 0;

  constructor(
    private readonly meter: Meter,
    private readonly size: number,
    private readonly pace: Pace,
  ) {
    this.pollMs = pollPeriodOf(meter.driver);
    this.derive();
  }

  age(): void {
    this.unchangedMs += this.pace.stepMs;
  }

  learn(): void {
    const { change, unchangedMs } = this;
    const stillMs = Math.max(JITTER.leastMs, JITTER.missed * this.refreshMs);
    this.hasGoneStill = change === 0 && this.turns >= JITTER.turns && unchangedMs > stillMs;
    if (change === 0) return;
    if (this.changes > 0) this.gapsMs[this.changes % GAPS] = unchangedMs;
    this.changes = 1 + (this.changes % GAPS);
    // A reading that only flips its last digit may well stand still by chance.
    const leastChange = Math.max(JITTER.leastChange, 1.5 * this.resolution);
    const turned = change * this.changeBefore < 0 && Math.abs(change) >= leastChange;
    this.turns =
      unchangedMs > 2.5 * this.refreshMs ? 0 : Math.min(2 * JITTER.turns, Math.max(0, this.turns + (turned ? 1 : -1)));
    const ratio = Math.abs(change) / this.smallest;
    if (ratio < 0.99) this.sightings = 0;
    if (ratio < 1.01 && this.sightings < SIGHTINGS) this.sightings++;
    this.smallest = Math.min(this.smallest, Math.abs(change));
    this.changeBefore = change;
    this.unchangedMs = 0;
    this.derive();
  }

  private derive(): void {
    const { gapsMs, size } = this;
    // A quiet site makes long gaps, and a burst one short one. The second shortest is the refresh.
    let shortest = Number.POSITIVE_INFINITY;
    this.refreshMs = Number.POSITIVE_INFINITY;
    for (let k = 0; k < GAPS; k++) {
      this.refreshMs = Math.min(this.refreshMs, Math.max(shortest, gapsMs[k]));
      shortest = Math.min(shortest, gapsMs[k]);
    }
    const onlyGapMs = shortest < REFRESH_MS.polled ? shortest : 0;
    const assumedMs = this.pollMs > 0 ? REFRESH_MS.polled : Math.max(REFRESH_MS.sent, onlyGapMs);
    const slowestMs = Math.max(REFRESH_MS.polled, this.meter.maxAgeMs);
    const learntMs = Math.min(2 * this.refreshMs, Math.max(slowestMs, Math.min(this.refreshMs, 2 * slowestMs)));
    this.repeatMs =
      REFRESH_MS.margin + Math.min(learntMs, this.refreshMs === Number.POSITIVE_INFINITY ? assumedMs : learntMs);
    this.resolution = this.sightings === SIGHTINGS ? this.smallest : 0;
    const coarse = Math.min(2 * this.smallest, Math.max(VISIBLE.coarse, VISIBLE.coarseShare * size));
    this.visibleMove = Math.max(VISIBLE.least, VISIBLE.share * size, coarse);
  }
}
