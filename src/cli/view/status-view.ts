import type { FleetModel } from '../../model/fleet/fleet.ts';
import { formatNumber } from '../../model/format.ts';
import { settingOf } from '../../model/site/settings.ts';
import { type FleetStatus, troublesOf } from '../../node/mesh/messages/status.ts';
import { bar, formatTable } from './format.ts';
import { siteTables } from './site-view.ts';

function describeExpiry(seconds: number): string {
  return seconds > 1e9 ? ' until further notice' : ` for another ${Math.ceil(seconds)} s`;
}

export function statusView(fleet: FleetModel, status: FleetStatus): string {
  const { agents, parameters, expiries, prices, binding } = status;
  const rows = fleet.agents.flatMap(({ id, variables }) => {
    const { state, x } = agents[id];
    const own = variables.map((v) => fleet.variables[v]).filter(({ name }) => Object.hasOwn(x, name));
    if (own.length === 0) return [[id, state, '', '', '']];
    return own.map((variable) => [
      id,
      state,
      variable.name,
      formatNumber(x[variable.name], variable.scale),
      bar(variable, x[variable.name]),
    ]);
  });
  // The price of a constraint that cannot be met is a penalty, beside which every true one would look like noise.
  const priceScale = Object.values(prices).reduce((most, price) => Math.max(most, Math.min(1, Math.abs(price))), 0);
  const notes = [
    ...Object.entries(parameters)
      .filter(
        ([name]) =>
          Object.hasOwn(expiries, name) ||
          !settingOf(
            fleet,
            fleet.parameters.findIndex((one) => one.name === name),
          ),
      )
      .map(
        ([name, value]) => `${name} = ${value}${Object.hasOwn(expiries, name) ? describeExpiry(expiries[name]) : ''}`,
      ),
    ...(fleet.site ? [] : fleet.constraints)
      .filter(({ name }) => Object.hasOwn(prices, name))
      .map(({ name }) => `price of ${name} = ${formatNumber(prices[name], priceScale)}`),
    ...(fleet.site ? binding.map((name) => `${name} binds.`) : []),
    ...Object.entries(agents).flatMap(([id, { linksDown = [], cause }]) => [
      ...(linksDown.length > 0 ? [`${id} has no link to ${linksDown.join(', ')}.`] : []),
      ...(cause ? [`${id}: ${cause}`] : []),
    ]),
    ...troublesOf(status),
  ];
  return [
    fleet.site
      ? siteTables(fleet, fleet.site, status)
      : formatTable(['agent', 'state', 'variable', '>setpoint', 'range'], rows),
    notes.join('\n'),
  ]
    .join('\n\n')
    .trimEnd();
}
