import type { Agent } from './agent.ts';
import { Trust } from './control/protocol.ts';
import { describeMeterFault, describeMisfit } from './mesh/messages/wording.ts';

export interface MeterNews {
  /** `<circuit>.meter` */
  readonly name: string;
  readonly fault: string | undefined;
  /** How many absurd samples were ignored. */
  readonly spikes: number;
}

/** What an agent has found wrong with the meters that it reads. It allocates. */
export function meterNewsOf({ localPlant }: Agent): MeterNews[] {
  return (localPlant?.meters ?? []).map(({ circuit, fault, misfit, spikes }) => ({
    name: `${localPlant?.site.circuits[circuit].name}.meter`,
    fault: fault === Trust.unjudged ? describeMisfit(misfit) : describeMeterFault(fault),
    spikes,
  }));
}
