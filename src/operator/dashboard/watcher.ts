import type { FleetModel } from '../../model/fleet/fleet.ts';
import { MODES } from '../../model/site/kinds.ts';
import { unitOf } from '../../model/site/settings.ts';
import { PHASES } from '../../model/site/supply.ts';
import { type FleetStatus, settingsOf, statusOf, troublesOf } from '../../node/mesh/messages/status.ts';
import { describeDevice } from '../../node/mesh/messages/wording.ts';
import { NOBODY_ANSWERED, type Operator } from '../operator.ts';
import type { Layout, Update } from './api.ts';

const HISTORY_S = 300;
const SAMPLE_S = 0.4;

/** Follows a fleet for the dashboard, and remembers its last minutes. */
export class Watcher {
  status: FleetStatus;
  private notes: string[] = [];
  private samples: Update['samples'] = [];

  constructor(
    private readonly fleet: FleetModel,
    readonly operator: Operator,
  ) {
    this.status = statusOf(fleet, new Map(), []);
  }

  layout(managed: boolean): Layout {
    const { name, agents, graph, lines, site, variables, parameters } = this.fleet;
    const isSerial = (a: number, b: number): boolean =>
      lines.some(({ ends }) => ends.every(({ agent }) => agent === a || agent === b));
    return {
      name,
      agents: agents.map(({ id }) => id),
      links: graph.flatMap((peers, a) =>
        peers.filter((b) => b > a).map((b) => ({ ends: [a, b] as const, serial: isSerial(a, b) })),
      ),
      circuits: site?.circuits.map((circuit) => circuit.name) ?? [],
      fuses: (site?.circuits ?? []).flatMap((one) =>
        one.fuse === undefined ? [] : { name: one.name, phases: PHASES.filter((_, k) => one.phases.includes(k)) },
      ),
      variables: variables.map((one, v) => ({
        name: one.name,
        agent: agents[one.agent].id,
        kind: site?.devices[v].kind ?? '',
      })),
      parameters: parameters.map((one, index) => ({
        name: one.name,
        unit: unitOf(this.fleet, index)?.symbol ?? '',
        ...(one.setting === 'mode' && { choices: MODES }),
      })),
      managed,
    };
  }

  async refresh(): Promise<FleetStatus> {
    const { fleet, operator } = this;
    const reports = await operator.survey();
    const status = statusOf(fleet, reports, operator.twins);
    this.status = status;
    this.notes = [
      ...(reports.size === 0 ? [operator.trouble ?? NOBODY_ANSWERED] : []),
      ...operator.mismatches(reports),
      ...troublesOf(fleet, status),
    ];
    // The monotonic clock keeps the samples in order when the wall clock is set.
    const time = (performance.timeOrigin + performance.now()) / 1000;
    if (time < (this.samples.at(-1)?.time ?? 0) + SAMPLE_S) return status;
    const named = (values: Record<string, number>, suffix: string): [string, number][] =>
      Object.entries(values).map(([name, value]) => [`${name}.${suffix}`, value]);
    const signals = Object.fromEntries([
      ...Object.entries({ ...status.parameters, ...status.readings }),
      ...Object.values(status.agents).flatMap(({ x }) => named(x, 'setpoint')),
      ...named({ ...status.prices, ...this.circuitPrices(status.prices) }, 'price'),
    ]);
    this.samples = [...this.samples.filter((sample) => sample.time > time - HISTORY_S), { time, signals }];
    return status;
  }

  /** A circuit's own price is only what it adds to those above it. */
  private circuitPrices(prices: Record<string, number>): Record<string, number> {
    const circuits = this.fleet.site?.circuits ?? [];
    const totals = circuits.map(
      ({ name, path }) => [name, path.reduce((sum, above) => sum + prices[circuits[above].name], 0)] as const,
    );
    return Object.fromEntries(totals.filter(([, total]) => Number.isFinite(total)));
  }

  since(time: number): Update {
    const { agents, binding, devices } = this.status;
    const settings = settingsOf(this.fleet, this.status);
    return {
      agents,
      binding,
      activities: Object.entries(devices).map(([name, news]) => [name, describeDevice(news)]),
      settings,
      notes: this.notes,
      samples: this.samples.filter((sample) => sample.time > time),
    };
  }
}
