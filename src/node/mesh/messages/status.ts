import type { FleetModel } from '../../../model/fleet/fleet.ts';
import { NONE } from '../../../model/site/circuit-settings.ts';
import type { AgentReport } from './codec.ts';
import { describeMiss, describeSpikes, describeTwins } from './wording.ts';

/** By agent. */
export type Reports = ReadonlyMap<string, AgentReport>;

interface AgentStatus {
  readonly state: AgentReport['state'] | 'offline';
  readonly x: Record<string, number>;
  readonly cause?: string;
  readonly parent?: string;
  readonly outcome?: AgentReport['outcome'];
  readonly group?: number;
  readonly majority?: boolean;
  readonly linksDown?: readonly string[];
  readonly drops?: Record<string, number>;
  readonly overruns?: number;
  readonly lateness?: AgentReport['lateness'];
  readonly dryRun?: boolean;
}

export interface FleetStatus {
  readonly agents: Record<string, AgentStatus>;
  /** The newest value that any agent holds. */
  readonly parameters: Record<string, number>;
  /** What a site's drivers last read, named like the columns of a trace. */
  readonly readings: Record<string, number>;
  /** The cause for each device, meter or setting that has a fault. */
  readonly faults: Record<string, string>;
  /** For each meter that has given absurd samples, how many were ignored. */
  readonly spikes: Record<string, number>;
  /** Seconds until each override expires. */
  readonly expiries: Record<string, number>;
  readonly twins: readonly string[];
  /** The limits of a site, and the inequalities, that hold the optimum back. */
  readonly binding: readonly string[];
  readonly prices: Record<string, number>;
  readonly shortfalls: Record<string, number>;
}

/** What the barrier leaves of the price of a slack constraint, as a share of the greatest price. */
const NO_PRICE = 1e-6;

export function statusOf(fleet: FleetModel, reports: Reports, twins: Iterable<string>): FleetStatus {
  const all = [...reports.values()];
  const constraints = all.flatMap((report) => report.constraints);
  const inequalities = new Set(fleet.constraints.flatMap(({ name, relation }) => (relation === '==' ? [] : name)));
  const dearest = constraints.reduce((most, { price }) => Math.max(most, Math.abs(price)), 1);
  const oldestFirst = all
    .flatMap(({ parameters }) => parameters)
    .sort((a, b) => a.version - b.version || a.value - b.value);
  const newest = [...new Map(oldestFirst.map((parameter) => [parameter.name, parameter])).values()];
  const agentOf = (report: AgentReport | undefined): AgentStatus => {
    if (!report) return { state: 'offline', x: {} };
    const { state, x, cause, parent, outcome, group, majority, linksDown, drops, overruns, lateness, dryRun } = report;
    return {
      state,
      x: Object.fromEntries(x),
      cause,
      parent,
      outcome,
      group,
      majority,
      linksDown,
      drops: Object.fromEntries(drops),
      overruns,
      lateness,
      ...(dryRun && { dryRun }),
    };
  };
  return {
    agents: Object.fromEntries(fleet.agents.map(({ id }) => [id, agentOf(reports.get(id))])),
    parameters: Object.fromEntries(newest.flatMap(({ name, value }) => (value === NONE ? [] : [[name, value]]))),
    readings: Object.fromEntries(all.flatMap(({ readings }) => readings)),
    faults: Object.fromEntries(all.flatMap(({ faults }) => faults)),
    spikes: Object.fromEntries(all.flatMap(({ spikes = [] }) => spikes)),
    expiries: Object.fromEntries(
      newest.flatMap(({ name, expiresInMs }) => (expiresInMs > 0 ? [[name, expiresInMs / 1000]] : [])),
    ),
    twins: [...new Set([...twins, ...all.flatMap((report) => report.twins)])],
    binding: constraints.flatMap(
      ({ name, price, binds }) => binds ?? (inequalities.has(name) && Math.abs(price) > NO_PRICE * dearest ? name : []),
    ),
    prices: Object.fromEntries(constraints.map(({ name, price }) => [name, price])),
    shortfalls: Object.fromEntries(
      constraints.flatMap(({ name, excess }) => (excess ? [[name, Math.abs(excess)]] : [])),
    ),
  };
}

/** What is wrong, beyond the agents' states. */
export function troublesOf({ agents, shortfalls, faults, spikes, twins }: FleetStatus): string[] {
  const dry = Object.keys(agents).filter((id) => agents[id].dryRun);
  return [
    ...Object.entries(shortfalls).map(([name, amount]) => describeMiss(name, amount)),
    ...Object.entries(faults).map(([name, cause]) => `${name}: ${cause}`),
    ...Object.entries(spikes).map(([name, count]) => `${name}: ${describeSpikes(count)}`),
    ...(dry.length > 0 ? [`A dry run, which writes no setpoint: ${dry.join(', ')}.`] : []),
    ...twins.map(describeTwins),
  ];
}
