import { Mode } from '../../../model/site/kinds.ts';
import { TOTAL } from '../../../model/site/supply.ts';
import type { DispatchedDevice } from '../allowed/dispatched-device.ts';
import { CLAIM, TurnOrder, TurnSum, TurnTrailer } from '../protocol.ts';

// A car that waits for room claims a turn. Those that are on give way to it if they are idle, if their power is worth
// less, or if it is worth the same and they have had their turn.

/** A turn lasts the first, less half of the time that the next car has waited, but at least the second. */
const TURN = { ms: 900_000, leastMs: 120_000 } as const;
/** A claim counts a wait in these steps, and a value in steps of a hundredth of itself. */
const STEP = { ms: 10_000, perValue: 100, leastValue: 1e-3, values: 4096 } as const;

export interface TurnPlace {
  /** Where the sums of each of the device's rows start, and those of its surplus. */
  readonly rowsAt: readonly number[];
  readonly surplusAt: number;
  readonly trailerAt: number;
}

/** Obeys the order of a car census, and adds the device's part to its report. */
export function tellTurn(device: DispatchedDevice, place: TurnPlace, order: Float64Array, report: Float64Array): void {
  const { request, rows, index } = device;
  const { switch: onOff, estimate, policy } = request;
  if (onOff === undefined || estimate.device.sign < 0) return;
  const { timer } = onOff;
  const claim = order[TurnOrder.claim];
  const steps = STEP.values / 2 + Math.round(STEP.perValue * Math.asinh(-policy.price / STEP.leastValue));
  const value = Math.min(STEP.values, Math.max(1, steps));
  const claimedValue = Math.floor(claim / CLAIM.value);
  const turnMs = Math.max(TURN.leastMs, TURN.ms - (STEP.ms * Math.floor((claim % CLAIM.value) / CLAIM.wait)) / 2);
  const isOutranked = value < claimedValue || (value === claimedValue && timer.runningMs >= turnMs);
  const yields = claim > 0 && timer.on && timer.mayStop && estimate.heard && (timer.isIdle || isOutranked);
  const isClaimant = claim > 0 && claim % CLAIM.wait === index && onOff.isWaiting;
  onOff.mustYield = yields && order[TurnOrder.isGranted] > 0;
  onOff.isClaiming = isClaimant && order[TurnOrder.isGranted] > 0;

  const waited = Math.min(CLAIM.value / CLAIM.wait - 1, Math.floor(timer.waitedMs / STEP.ms));
  const own = value * CLAIM.value + waited * CLAIM.wait + index;
  const next = place.trailerAt + TurnTrailer.next;
  if (onOff.isWaiting && !isClaimant && (claim === 0 || own < claim)) report[next] = Math.max(report[next], own);
  if (isClaimant) report[place.trailerAt + TurnTrailer.claimants]++;
  if (!isClaimant && !yields) return;
  const field = isClaimant ? TurnSum.needed : TurnSum.yielded;
  const amount = isClaimant ? onOff.needed : estimate.device.minPower;
  const { reserved } = estimate.weights;
  for (let i = 0; i < rows.length; i++)
    report[place.rowsAt[i] + field] +=
      amount * Math.max(0, rows[i].row.coefficients[index]) * reserved[rows[i].row.phase];
  if (policy.mode === Mode.solar) report[place.surplusAt + field] += amount * reserved[TOTAL];
}
