import { type Mandate, mandatesOf } from '../../../model/fleet/mandates.ts';
import { settlingMsOf } from '../../../model/site/site.ts';
import { DRIFT_MARGIN } from '../timing.ts';
import { revisionOf } from '../wire/identity.ts';
import type { ViewBuilder } from './views.ts';

/** Who could dispatch under one revision of the fleet file. A board saves it, and so knows it after the file has changed. */
export interface Electorate {
  readonly revision: number;
  /** The agents that may still run it. */
  readonly holdouts: readonly string[];
  readonly mandates: readonly Mandate[];
  /** Those that are not 0. */
  readonly fallbacks: readonly { readonly agent: string; readonly name: string; readonly value: number }[];
  /** How long its agents' devices may take to reach their fallback, once those have lost their quorum. */
  readonly releaseMs: number;
}

export function electorateOf(viewBuilder: ViewBuilder): Electorate {
  const { fleet, identity } = viewBuilder;
  return {
    revision: revisionOf(identity),
    holdouts: fleet.agents.map(({ id }) => id),
    mandates: mandatesOf(fleet),
    fallbacks: fleet.variables.flatMap(({ agent, name, fallback }) =>
      fallback === 0 ? [] : { agent: fleet.agents[agent].id, name, value: fallback },
    ),
    releaseMs: releaseMsOf(viewBuilder),
  };
}

export function releaseMsOf({ fleet, timing }: ViewBuilder): number {
  const holdMs = timing.holdTicks * fleet.tickMs;
  const slowestMs = (fleet.site?.devices ?? []).reduce((most, device) => {
    const reversionMs = Number.isFinite(device.reversionMs) ? device.reversionMs : 0;
    return Math.max(most, Math.max(holdMs, reversionMs) + settlingMsOf(device));
  }, holdMs);
  return Math.ceil(DRIFT_MARGIN * (timing.leaseTicks * fleet.tickMs + slowestMs));
}
