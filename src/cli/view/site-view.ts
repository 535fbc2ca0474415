import type { FleetModel } from '../../model/fleet/fleet.ts';
import { formatNumber } from '../../model/format.ts';
import type { Site } from '../../model/site/site.ts';
import { PHASES } from '../../model/site/supply.ts';
import type { FleetStatus } from '../../node/mesh/messages/status.ts';
import { describeDevice } from '../../node/mesh/messages/wording.ts';
import { formatTable } from './format.ts';

/** A table of the circuits, one of their fuses, and one of the devices. */
export function siteTables(
  fleet: FleetModel,
  site: Site,
  { agents, parameters, readings, prices, devices: news }: FleetStatus,
): string {
  const show = (value: number | undefined, unit: string): string =>
    value === undefined ? '' : `${(Math.round(10 * value) / 10 + 0).toFixed(1)} ${unit}`;
  const circuits = site.circuits.map(({ name }) => [
    name,
    show(readings[`${name}.power`], 'kW'),
    ...['target', 'importLimit', 'exportLimit'].map((key) => show(parameters[`${name}.${key}`], 'kW')),
    Object.hasOwn(prices, name) ? formatNumber(prices[name], 1e4, 3) : '',
  ]);
  const fuses = site.circuits.flatMap(({ name, fuse }) => {
    const currents = PHASES.map((phase) => show(readings[`${name}.${phase}`], 'A'));
    return fuse === undefined ? [] : [[name, show(parameters[`${name}.currentLimit`], 'A'), ...currents]];
  });
  const devices = fleet.agents.flatMap(({ id, variables }) => {
    const { state, x } = agents[id];
    if (variables.length === 0) return [[id, state, '', '', '', '', '']];
    return variables.map((d) => {
      const { name } = site.devices[d];
      const setpoint = Object.hasOwn(x, name) ? x[name] : undefined;
      return [
        id,
        state,
        name,
        show(setpoint, 'kW'),
        show(readings[`${name}.power`], 'kW'),
        show(readings[`${name}.soc`], '%'),
        Object.hasOwn(news, name) ? describeDevice(news[name]) : '',
      ];
    });
  });
  return [
    formatTable(['circuit', '>import', '>target', '>import limit', '>export limit', '>price'], circuits),
    ...(fuses.length > 0 ? [formatTable(['fuse', '>limit', ...PHASES.map((phase) => `>${phase}`)], fuses)] : []),
    formatTable(['agent', 'state', 'device', '>setpoint', '>power', '>charge', ''], devices),
  ].join('\n\n');
}
