import type { FleetModel } from '../../model/fleet/fleet.ts';
import { formatNumber } from '../../model/format.ts';
import type { Site } from '../../model/site/site.ts';
import type { FleetStatus } from '../../node/mesh/messages/status.ts';
import { formatTable } from './format.ts';

/** A table of the circuits, and one of the devices. */
export function siteTables(
  fleet: FleetModel,
  site: Site,
  { agents, parameters, readings, prices }: FleetStatus,
): string {
  const show = (value: number | undefined, unit: string): string =>
    value === undefined ? '' : `${(Math.round(10 * value) / 10 + 0).toFixed(1)} ${unit}`;
  const circuits = site.circuits.map(({ name }) => [
    name,
    show(readings[`${name}.power`], 'kW'),
    ...['target', 'importLimit', 'exportLimit'].map((key) => show(parameters[`${name}.${key}`], 'kW')),
    Object.hasOwn(prices, name) ? formatNumber(prices[name], 1e4, 3) : '',
  ]);
  const devices = fleet.agents.flatMap(({ id, variables }) => {
    const { state, x } = agents[id];
    if (variables.length === 0) return [[id, state, '', '', '', '']];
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
      ];
    });
  });
  return [
    formatTable(['circuit', '>import', '>target', '>import limit', '>export limit', '>price'], circuits),
    formatTable(['agent', 'state', 'device', '>setpoint', '>power', '>charge'], devices),
  ].join('\n\n');
}
