import type { Pace } from '../pace.ts';
import type { CarCensusLayout } from './car-census-layout.ts';
import type { Coordinator } from './coordinator.ts';
import { CLAIM, Solar, SurplusGrant, TURN_SUMS, TurnOrder, TurnSum, TurnTrailer } from './protocol.ts';
import { grantSurplus } from './wanted/surplus.ts';

/** The period while a car is in `solar` or room is being made, and while cars only wait. */
const PERIOD_MS = { busy: 200, waiting: 500 } as const;
/** Room that a car has not taken after this long, and so many ticks, is given up. */
const CLAIM_LASTS = { ms: 30_000, ticks: 1000 } as const;
/** A switch changes the sums of one census, and the grants of the next. */
const CENSUSES_AFTER_SWITCH = 2;

/** The root's part in the car census. It goes through the waiting cars in order, until one can have its turn. */
export class CarCoordinator {
  private hasSolar = false;
  private seenSwitches = 0;
  private owed = 0;
  /** How many more it may call at its own pace. On a quiet site it goes by the main census. */
  private allowed = 0;
  private seenCensuses = 0;
  private claim = -0;
  private isGranted = false;
  /** Whether one has been found to fit. Those before it are then heard again, since that may be new. */
  private isSecondPass = false;
  private sinceCensusMs = -0;
  private grantedMs = -0;

  constructor(
    private readonly pace: Pace,
    private readonly layout: CarCensusLayout,
    private readonly coordinator: Coordinator,
  ) {}

  /** Counts a step. */
  update(): void {
    const { switches, auction, censuses, isQuiet } = this.coordinator;
    if (censuses !== this.seenCensuses) this.allowed = Math.max(this.allowed, isQuiet ? 1 : CENSUSES_AFTER_SWITCH + 1);
    this.seenCensuses = censuses;
    this.sinceCensusMs += this.pace.stepMs;
    this.grantedMs += this.pace.stepMs;
    // The claimant must not count twice, as a claim and as a car that is on.
    if (this.isGranted && auction.hasSwitched && auction.subject === this.claim % CLAIM.wait) this.endClaim();
    if (switches !== this.seenSwitches && this.hasSolar) this.owed = CENSUSES_AFTER_SWITCH;
    this.seenSwitches = switches;
  }

  takeReport(report: Float64Array, order: Float64Array): void {
    const { surpluses, trailerAt } = this.layout;
    const { rows } = this.coordinator;
    const isWaiting = report[trailerAt + TurnTrailer.claimants] > 0;
    let fits = isWaiting;
    this.hasSolar = report[trailerAt + TurnTrailer.hasSolar] > 0;
    order[TurnOrder.bargain] = report[trailerAt + TurnTrailer.bargain];
    for (let k = 0; k < rows.length; k++) {
      const needed = report[TURN_SUMS * k + TurnSum.needed];
      fits &&= needed === 0 || rows[k].account.room + report[TURN_SUMS * k + TurnSum.yielded] >= needed;
    }
    for (let k = 0; k < surpluses.length && order[TurnOrder.hasSolar] > 0; k++) {
      const { row, surplusAt, surplusSumsAt, surplusGrantsAt } = surpluses[k];
      grantSurplus(rows[row].account, report, surplusSumsAt, order, surplusGrantsAt);
      const needed = report[surplusAt + TurnSum.needed];
      fits &&=
        needed === 0 || order[surplusGrantsAt + SurplusGrant.room] + report[surplusAt + TurnSum.yielded] >= needed;
    }
    if (order[TurnOrder.claim] !== this.claim) return;
    if (this.isGranted) {
      if (!isWaiting || this.grantedMs > Math.max(CLAIM_LASTS.ms, CLAIM_LASTS.ticks * this.pace.tickMs))
        this.endClaim();
    } else if (fits && this.isSecondPass) {
      this.isGranted = true;
      this.grantedMs = 0;
    } else {
      this.claim = fits ? 0 : report[trailerAt + TurnTrailer.next];
      this.isSecondPass = fits || (this.isSecondPass && this.claim > 0);
    }
    // The room is kept for the claimant. So it runs short for those in its way, and no other car takes it.
    const kept = this.isGranted ? 1 : 0;
    for (let k = 0; k < rows.length; k++) rows[k].account.claimed = kept * report[TURN_SUMS * k + TurnSum.needed];
    for (let k = 0; k < surpluses.length; k++)
      order[surpluses[k].surplusGrantsAt + SurplusGrant.hopedRoom] -=
        kept * report[surpluses[k].surplusAt + TurnSum.needed];
  }

  callsCensus(order: Float64Array): boolean {
    const { ready, isAnyWaiting } = this.coordinator;
    const isBusy = this.hasSolar || this.isSecondPass || order[TurnOrder.isGranted] > 0;
    const isNeeded = isBusy || isAnyWaiting || this.claim !== order[TurnOrder.claim];
    const isDue = this.owed > 0 || (isNeeded && this.sinceCensusMs >= (isBusy ? PERIOD_MS.busy : PERIOD_MS.waiting));
    const mayRest = this.allowed === 0 && this.owed === 0 && this.claim === 0 && !this.isSecondPass;
    if (!ready || !isDue || mayRest) return false;
    this.allowed = Math.max(0, this.allowed - 1);
    order[TurnOrder.claim] = this.claim;
    order[TurnOrder.isGranted] = this.isGranted ? 1 : 0;
    // Only a round that has summed the surplus can grant it.
    order[TurnOrder.hasSolar] = this.hasSolar ? Math.min(Solar.granted, order[TurnOrder.hasSolar] + 1) : 0;
    this.owed = Math.max(0, this.owed - 1);
    this.sinceCensusMs = 0;
    return true;
  }

  private endClaim(): void {
    const { rows } = this.coordinator;
    for (let k = 0; k < rows.length; k++) rows[k].account.claimed = 0;
    this.isGranted = this.isSecondPass = false;
    this.claim = 0;
  }
}
