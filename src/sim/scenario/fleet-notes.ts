import type { Agent } from '../../node/agent.ts';
import { meterNewsOf } from '../../node/meter-news.ts';

/** A limit or a target that the fleet said it could not meet, and by how much at worst. */
export interface Shortfall {
  readonly kW: number;
  readonly seconds: number;
}

/** A fault that the fleet found in a meter, and the seconds between which it showed that. */
export interface MeterFault {
  readonly name: string;
  readonly cause: string;
  readonly from: number;
  readonly to: number;
}

/**
 * What the agents say that they cannot meet or do not trust. It looks once a second.
 * @internal
 */
export class FleetNotes {
  readonly shortfalls = new Map<string, { kW: number; seconds: number }>();
  readonly faults: { name: string; cause: string; from: number; to: number }[] = [];

  constructor(private readonly agents: readonly (Agent | undefined)[]) {}

  /** Notes that things stand as they do for so many seconds, from the second `first` on. */
  take(first: number, seconds: number): void {
    for (let a = 0; a < this.agents.length; a++) {
      const agent = this.agents[a];
      if (agent?.dispatcher.state === 'dispatching') this.noteShortfalls(agent, seconds);
      if (agent?.localPlant?.meters.some(hasFault)) this.noteFaults(agent, first, first + seconds - 1);
    }
  }

  private noteFaults(agent: Agent, from: number, to: number): void {
    for (const { name, fault: cause } of meterNewsOf(agent)) {
      const last = this.faults.findLast((fault) => fault.name === name);
      if (last && last.cause === cause && last.to >= from - 1) last.to = to;
      else if (cause) this.faults.push({ name, cause, from, to });
    }
  }

  private noteShortfalls({ session: { control } }: Agent, seconds: number): void {
    if (control === undefined) return;
    const misses = control.findMisses();
    for (let k = 0; k < misses.length; k++) {
      if (misses[k] === 0) continue;
      const shortfall = this.shortfalls.get(control.missNames[k]) ?? { kW: -0, seconds: -0 };
      shortfall.kW = Math.max(shortfall.kW, Math.abs(misses[k]));
      shortfall.seconds += seconds;
      this.shortfalls.set(control.missNames[k], shortfall);
    }
  }
}

function hasFault({ fault, misfit }: { readonly fault: number; readonly misfit: number }): boolean {
  return fault !== 0 || misfit !== 0;
}
