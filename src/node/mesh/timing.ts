import type { FleetModel } from '../../model/fleet/fleet.ts';
import { InputError } from '../../model/input-error.ts';

/** The fleet's times, in ticks. docs/faults.md explains them. */
export interface Timing {
  /** Silence after which a link is down. */
  readonly timeoutTicks: number;
  /** The time between two heartbeats. It leaves time to ask for one that is overdue, however short the timeout. */
  readonly beatTicks: number;
  /** How long a roll call lets an agent dispatch. */
  readonly leaseTicks: number;
  /** How long an agent without a lease keeps its setpoints. */
  readonly holdTicks: number;
  /** The pause between two repeats of what seldom changes. */
  readonly restTicks: number;
}

/** Waiting out another agent's time takes this much longer, since its clock may be slower. */
export const DRIFT_MARGIN = 1.05;

const BEATS_PER_TIMEOUT = 2;
const DEFAULT_MS = { timeout: 750, lease: 1200, hold: 3000, rest: 1000 } as const;
// A lease must outlast three roll calls of two ticks a level. The defaults leave room for heavy loss.
const TIMEOUT_TICKS = { least: 6, usual: 20 } as const;
const LEASE_TICKS_PER_LEVEL = { least: 8, usual: 16 } as const;

/** `height` is that of the whole fleet's tree. Losing an agent usually adds at most one level. */
export function timingOf({ file, tickMs, timing, isSlowed }: FleetModel, height: number): Timing {
  const ticks = (ms: number): number => Math.ceil(ms / tickMs);
  const pick = (key: 'timeout' | 'lease', least: number, usual: number): number => {
    const ms = timing[key];
    if (ms === undefined || (isSlowed && ticks(ms) < least)) return Math.max(ticks(DEFAULT_MS[key]), usual);
    if (ticks(ms) >= least) return ticks(ms);
    throw new InputError({
      file,
      message: `timing.${key}: With this tick and these links it must be at least ${least * tickMs} ms.`,
    });
  };
  const levels = height + 2;
  const timeoutTicks = pick('timeout', TIMEOUT_TICKS.least, TIMEOUT_TICKS.usual);
  return {
    timeoutTicks,
    beatTicks: Math.floor(timeoutTicks / BEATS_PER_TIMEOUT) - 1,
    leaseTicks: pick('lease', LEASE_TICKS_PER_LEVEL.least * levels, LEASE_TICKS_PER_LEVEL.usual * levels),
    holdTicks: ticks(timing.hold ?? DEFAULT_MS.hold),
    restTicks: ticks(DEFAULT_MS.rest),
  };
}
