import { indexOfParameter } from '../../model/fleet/assignments.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { formatNumber } from '../../model/format.ts';
import { settingOf } from '../../model/site/settings.ts';
import { type FleetStatus, settingsOf, troublesOf } from '../../node/mesh/messages/status.ts';
import { bar, formatTable } from './format.ts';
import { siteTables } from './site-view.ts';

export function statusView(fleet: FleetModel, status: FleetStatus): string {
  const { agents, prices, binding } = status;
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
  const shared = (fleet.site?.circuits ?? []).flatMap(({ name, meter }) =>
    meter?.readers[1] === undefined ? [] : `${name}.meter`,
  );
  const notes = [
    // A site's table shows the rest.
    ...settingsOf(fleet, status).flatMap(({ name, value, text, origin, isChanged }) => {
      const setting = settingOf(fleet, indexOfParameter(fleet, name));
      if (isChanged) return `${name} = ${text.replace(/ kW$/, '')}${origin}`;
      return !setting || (setting === 'reserve' && value !== 0) ? `${name} = ${text}` : [];
    }),
    ...(fleet.site ? [] : fleet.constraints)
      .filter(({ name }) => Object.hasOwn(prices, name))
      .map(({ name }) => `price of ${name} = ${formatNumber(prices[name], priceScale)}`),
    ...(fleet.site ? binding.map((name) => `${name} binds.`) : []),
    ...Object.entries(agents).flatMap(([id, { linksDown = [], cause, reads = [] }]) => [
      ...reads.filter((name) => shared.includes(name)).map((name) => `${id} reads ${name}.`),
      ...(linksDown.length > 0 ? [`${id} has no link to ${linksDown.join(', ')}.`] : []),
      ...(cause ? [`${id}: ${cause}`] : []),
    ]),
    ...troublesOf(fleet, status),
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
