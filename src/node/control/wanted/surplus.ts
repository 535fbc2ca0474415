import { NONE } from '../../../model/site/circuit-settings.ts';
import { Mode } from '../../../model/site/kinds.ts';
import { TOTAL } from '../../../model/site/supply.ts';
import type { DispatchedDevice } from '../allowed/dispatched-device.ts';
import { Grant, SurplusGrant, SurplusSum, TurnOrder, TurnTrailer } from '../protocol.ts';

// The surplus of a top circuit is what its PV can give, less all that would otherwise be bought for. Batteries and
// generators do not count, so they never feed a car in `solar`.

/** A car that takes less than it could still gets a part for this share of its rating, so that it can rise. */
const LEAST_SPAN = 0.05;
/** A circuit below the top holds a PV back if it takes this much off its price, as a share of the dearest. */
const HELD_BACK = 1e-4;

/** Only a device's own board is sure to know its mode and its cost. `at` is where the trailer starts. */
export function tellSolarTerms({ request }: DispatchedDevice, report: Float64Array, at: number): void {
  const { policy, estimate } = request;
  const { kind } = estimate.device;
  if (policy.mode === Mode.solar) report[at + TurnTrailer.hasSolar] = 1;
  if ((kind === 'battery' || kind === 'generator') && estimate.heard && request.most > 0)
    report[at + TurnTrailer.bargain] = Math.max(report[at + TurnTrailer.bargain], policy.scale.dearest - policy.price);
}

/** Adds a device's part to the sums that start at `at`. `census` is the last order of the main census. */
export function tellSurplus(
  device: DispatchedDevice,
  census: Float64Array,
  order: Float64Array,
  report: Float64Array,
  at: number,
): void {
  const { request, rows } = device;
  const { estimate, policy } = request;
  const { kind, sign, rating } = estimate.device;
  if (kind === 'battery' || kind === 'generator') return;
  if (!estimate.heard) {
    report[at + SurplusSum.spare] -= sign * estimate.weights.seen[TOTAL] * estimate.now.power;
    return;
  }
  const gain = estimate.weights.reserved[TOTAL];
  const { planned } = estimate.ceiling;
  if (policy.mode === Mode.solar) {
    if (request.most === 0 || request.switch?.timer.on === false) return;
    report[at + SurplusSum.least] += gain * Math.min(request.leastOffer, planned);
    request.solar.span = Math.max(LEAST_SPAN * rating, Math.min(request.most, planned) - request.leastOffer);
    report[at + SurplusSum.span] += gain * request.solar.span;
    return;
  }
  let tariff = 0;
  let topPrice = 0;
  let priceBelow = 0;
  for (let i = 0; i < rows.length; i++) {
    const { row, grantsAt, isTop } = rows[i];
    tariff += row.importPrice;
    if (isTop) topPrice = census[grantsAt + Grant.price];
    else priceBelow += sign * row.coefficients[device.index] * census[grantsAt + Grant.price];
  }
  const wanted = estimate.weights.seen[TOTAL] * Math.min(request.wanted, planned);
  const { dearest } = policy.scale;
  // A load that would pay for no other source lives on the surplus too, and their costs decide between them.
  if (sign > 0 && -policy.price >= Math.min(tariff, dearest - order[TurnOrder.bargain]))
    report[at + SurplusSum.spare] -= wanted;
  if (sign > 0) return;
  // More load brings curtailed sun back, unless the grid is preferred to it, or a limit on the way holds it.
  const isFree = tariff >= policy.price && topPrice > -dearest && priceBelow > -HELD_BACK * dearest;
  report[at + SurplusSum.spare] += isFree ? request.high : wanted;
  if (isFree) report[at + SurplusSum.hoped] += request.hopedHigh - request.high;
}

/** At the root. `circuit` gives the uncontrolled load. */
export function grantSurplus(
  circuit: { readonly load: number },
  report: Float64Array,
  at: number,
  order: Float64Array,
  grantsAt: number,
): void {
  const room = report[at + SurplusSum.spare] - circuit.load - report[at + SurplusSum.least];
  const span = report[at + SurplusSum.span];
  order[grantsAt + SurplusGrant.share] = span > 0 ? Math.min(NONE, Math.max(0, room) / span) : 0;
  order[grantsAt + SurplusGrant.room] = room;
  order[grantsAt + SurplusGrant.hopedRoom] = room + report[at + SurplusSum.hoped];
}

export function takeSurplus({ request }: DispatchedDevice, order: Float64Array, grantsAt: number): void {
  const { solar, estimate, policy } = request;
  if (policy.mode !== Mode.solar) return;
  const gain = estimate.weights.reserved[TOTAL];
  solar.countOrder();
  solar.cap = estimate.device.minPower + order[grantsAt + SurplusGrant.share] * solar.span;
  solar.room = order[grantsAt + SurplusGrant.room] / gain;
  solar.hopedRoom = order[grantsAt + SurplusGrant.hopedRoom] / gain;
  solar.span = 0;
}
