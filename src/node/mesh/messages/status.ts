import type { FleetModel } from '../../../model/fleet/fleet.ts';
import { currentSignals } from '../../../model/scenario/scenario.ts';
import { NONE } from '../../../model/site/circuit-settings.ts';
import { describeValue } from '../../../model/site/settings.ts';
import type { AgentReport } from './codec.ts';
import { unmeteredCurrents } from './fuse-currents.ts';
import { describeDifferingFiles, describeMiss, describeSource, describeSpikes, describeTwins } from './wording.ts';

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
  readonly reads?: readonly string[];
}

export interface FleetStatus {
  readonly agents: Record<string, AgentStatus>;
  /** The newest value that any agent holds. */
  readonly parameters: Record<string, number>;
  /** Where each of those comes from: `file`, `set`, `override` or `topic`. Release 0.1.0 does not say. */
  readonly sources: Record<string, string>;
  /** For each parameter on which the boards' files differ, each agent's value; null where it has none. */
  readonly differingFiles: Record<string, Record<string, number | null>>;
  /** What a site's drivers last read, named like the columns of a trace. */
  readonly readings: Record<string, number>;
  /** For chargers, switched devices and a battery at its reserve: what they are doing, and why. */
  readonly devices: Record<string, Omit<NonNullable<AgentReport['devices']>[number], 'name'>>;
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
  const readings = new Map(all.flatMap((report) => report.readings));
  const inequalities = new Set(fleet.constraints.flatMap(({ name, relation }) => (relation === '==' ? [] : name)));
  const dearest = constraints.reduce((most, { price }) => Math.max(most, Math.abs(price)), 1);
  // Of values that are equally new, the one that counts is that of the root of a group that dispatches.
  const rankOf = ({ state, parent }: AgentReport): number => (state === 'dispatching' ? 2 : 0) + (parent ? 0 : 1);
  const oldestFirst = all
    .flatMap((report) => report.parameters.map((parameter) => ({ ...parameter, rank: rankOf(report) })))
    .sort((a, b) => a.version - b.version || a.rank - b.rank || a.value - b.value);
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
      ...(report.reads?.length && { reads: report.reads }),
    };
  };
  return {
    agents: Object.fromEntries(fleet.agents.map(({ id }) => [id, agentOf(reports.get(id))])),
    parameters: Object.fromEntries(newest.flatMap(({ name, value }) => (value === NONE ? [] : [[name, value]]))),
    sources: Object.fromEntries(newest.flatMap(({ name, source }) => (source ? [[name, source]] : []))),
    differingFiles: differingFilesOf(all),
    readings: Object.fromEntries([...readings, ...(fleet.site ? unmeteredCurrents(fleet.site, readings) : [])]),
    devices: Object.fromEntries(all.flatMap(({ devices = [] }) => devices.map(({ name, ...news }) => [name, news]))),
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

function differingFilesOf(reports: readonly AgentReport[]): FleetStatus['differingFiles'] {
  const files = new Map<string, Map<string, number | null>>();
  const note = (name: string, agent: string, value: number): void =>
    void files.set(name, (files.get(name) ?? new Map()).set(agent, value === NONE ? null : value));
  for (const { name, strictest } of reports.flatMap(({ parameters }) => parameters))
    if (strictest) note(name, ...strictest);
  for (const { agent, parameters } of reports)
    for (const { name, file } of parameters) if (file !== undefined) note(name, agent, file);
  const differing = [...files].filter(([, values]) => new Set(values.values()).size > 1);
  return Object.fromEntries(differing.map(([name, values]) => [name, Object.fromEntries(values)]));
}

/** Each value in force and in words where it comes from. What the file leaves out and nobody has set is left out. */
export function settingsOf(
  fleet: FleetModel,
  { parameters, sources, expiries }: FleetStatus,
): { name: string; value: number | undefined; text: string; origin: string; isChanged: boolean }[] {
  const at = <Value>(values: Record<string, Value>, name: string): Value | undefined =>
    Object.hasOwn(values, name) ? values[name] : undefined;
  return fleet.parameters.flatMap(({ name }, index) => {
    const [value, source, seconds] = [at(parameters, name), at(sources, name), at(expiries, name)] as const;
    const isChanged = (source ?? 'file') !== 'file' || seconds !== undefined;
    if (value === undefined && !isChanged) return [];
    return {
      name,
      value,
      text: describeValue(fleet, index, value ?? NONE),
      origin: describeSource(source, seconds),
      isChanged,
    };
  });
}

/** What is wrong, beyond the agents' states. */
export function troublesOf(fleet: FleetModel, status: FleetStatus): string[] {
  const { agents, shortfalls, faults, spikes, twins, differingFiles } = status;
  const dry = Object.keys(agents).filter((id) => agents[id].dryRun);
  const isPhase = (row: string): boolean =>
    fleet.site?.circuits.some(({ name, phases }) => currentSignals(name, phases).includes(row)) === true;
  return [
    ...Object.entries(shortfalls).map(([name, amount]) => describeMiss(name, amount, isPhase(name) ? ' A' : '')),
    ...Object.entries(faults).map(([name, cause]) => `${name}: ${cause}`),
    ...Object.entries(spikes).map(([name, count]) => `${name}: ${describeSpikes(count)}`),
    ...(dry.length > 0 ? [`A dry run, which writes no setpoint: ${dry.join(', ')}.`] : []),
    ...twins.map(describeTwins),
    ...Object.entries(differingFiles).map(([name, values]) => describeDifferingFiles(fleet, name, values)),
  ];
}
