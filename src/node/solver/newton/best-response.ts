import type { Point } from './point.ts';
import { Order } from './protocol.ts';

/** What the next target is taken to be, as a share of the present one. */
const NEXT_TARGET = 0.005;

/**
 * Moves each of these unknowns to its own optimum at the present prices, and updates the Lagrangian's `slope`.
 * Linearised there, an unknown that belongs at a bound arrives in one step, and does not halve its way towards it.
 * Its cost is a parabola with second derivative f'', so its distance s from the nearer bound solves
 *
 *     f'' (s - free) = t / s       where `free` is that distance without bounds and barrier
 */
export function respond(
  unknowns: Int32Array,
  { x, distance, dual }: Point,
  slope: Float64Array,
  secondDerivative: Float64Array,
  order: Float64Array,
): void {
  const target = NEXT_TARGET * order[Order.target];
  for (let k = 0; k < unknowns.length; k++) {
    const j = unknowns[k];
    if (!(secondDerivative[j] > 0)) continue;
    const range = distance[2 * j] + distance[2 * j + 1];
    const near = distance[2 * j] - slope[j] / secondDerivative[j] < range / 2 ? 2 * j : 2 * j + 1;
    const inward = near & 1 ? -1 : 1;
    const free = distance[near] - (inward * slope[j]) / secondDerivative[j];
    const root = Math.sqrt(free * free + (4 * target) / secondDerivative[j]);
    // Two forms of one root, each free of cancellation on its side.
    const room = Math.min(range / 2, free > 0 ? (free + root) / 2 : (2 * target) / secondDerivative[j] / (root - free));
    if (!(room > 0)) continue;
    const shift = inward * (room - distance[near]);
    x[j] += shift;
    slope[j] += secondDerivative[j] * shift;
    distance[near] = room;
    distance[near ^ 1] = range - room;
    dual[near] = target / room;
    dual[near ^ 1] = target / (range - room);
  }
}
