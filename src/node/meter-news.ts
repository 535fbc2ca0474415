import type { Site } from '../model/site/site.ts';
import type { Agent } from './agent.ts';
import { describeMeterFault } from './mesh/messages/wording.ts';

export interface MeterNews {
  /** `<circuit>.meter` */
  readonly name: string;
  readonly fault: string | undefined;
  /** How many absurd samples were ignored. */
  readonly spikes: number;
}

/** What an agent has found wrong with the meters that it reads. It allocates. */
export function meterNewsOf(site: Site | undefined, { localPlant }: Agent): MeterNews[] {
  return (localPlant?.meters ?? []).map(({ circuit, fault, spikes }) => ({
    name: `${site?.circuits[circuit].name}.meter`,
    fault: fault === 0 ? undefined : describeMeterFault(fault),
    spikes,
  }));
}
