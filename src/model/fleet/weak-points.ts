import type { DriverSpec } from '../driver/read-driver.ts';
import { mentioned } from '../expression/expression.ts';
import { cutsOf } from '../graph.ts';
import { feeds, type Site, undriven } from '../site/site.ts';
import { type FleetModel, ownersOf } from './fleet.ts';

const MOST_LISTED = 5;

/** Each thing whose loss alone would stop more than its own devices. */
export function singlePointsOfFailure(fleet: FleetModel): string[] {
  const { file, agents, graph, lines, brokers, constraints, variables, site } = fleet;
  const name = (agent: number): string => `"${agents[agent].id}"`;
  const cuts = cutsOf(graph);
  const links = graph.reduce((sum, { length }) => sum + length / 2, 0);
  const pairs = constraints.flatMap((constraint) => {
    const members = ownersOf(variables, mentioned('variable', constraint.terms));
    return members.length === 2 ? `"${constraint.name}" (${members.map(name).join(' and ')})` : [];
  });
  const fleetWide = [
    brokers.length === 1 &&
      links > lines.length &&
      'Its links depend on one broker. List a second in network.brokers or network.mqtt, or add serial links.',
    cuts.agents.length > 0 && `The fleet splits if it loses ${listed(cuts.agents.map(name))}. Add links that go round.`,
    cuts.links.length > 0 &&
      agents.length > 2 &&
      `The fleet splits if it loses the link ${listed(cuts.links.map((ends) => ends.map(name).join(' to ')))}.`,
    pairs.length > 0 && `A constraint of two agents has no majority without either: ${listed(pairs)}.`,
  ];
  return [
    ...fleetWide.flatMap((warning) => (warning ? `${file}: ${warning}` : [])),
    ...(site?.circuits ?? []).flatMap(({ name: circuit, meter, line }, index) => {
      const members = [
        ...new Set(site?.devices.filter((device) => feeds(site, device, index)).map(({ agent }) => agent)),
      ];
      const [reader, ...spares] = meter?.readers ?? [];
      if (meter && spares.length === 0) {
        if (members.every((agent) => agent === reader)) return [];
        return `${file}:${line}: Every device in "${circuit}" falls back if its meter or ${name(reader)} fails.`;
      }
      if (new Set([...members, ...(meter?.readers ?? [])]).size !== 2) return [];
      const has = meter ? 'only two agents for a majority' : 'no meter and two agents';
      return `${file}:${line}: "${circuit}" has ${has}, so it falls back if either fails.`;
    }),
  ];
}

/** What would go wrong on hardware, and not in the simulator. */
export function driverWarnings({ file, site, agents }: FleetModel): string[] {
  if (!site) return [];
  const lacking = [...new Set(agents.flatMap((_, agent) => undriven(site, agent)))];
  const some =
    lacking.length > 0 && lacking.length < site.devices.length + site.circuits.filter(({ meter }) => meter).length;
  const tooLow = site.devices.flatMap(({ name, kind, minPower, driver }) => {
    const inAmperes = driver && 'setpoint' in driver && /a$/i.test(driver.setpoint?.scale ?? '');
    const least = inAmperes ? (6 * (driver.phases ?? 0) * (driver.voltage ?? 0)) / 1000 : 0;
    return kind === 'charger' && minPower < least - 1e-9
      ? `A car takes no less than 6 A. Give "${name}" a minPower of ${least} kW.`
      : [];
  });
  return [
    ...(some ? [`These have no driver, so a board cannot reach them: ${listed(lacking, 'and')}.`] : []),
    ...tooLow,
    ...busyBuses(site),
  ].map((warning) => `${file}: ${warning}`);
}

/** A request and its reply, without data; and a device's time to answer. */
const EXCHANGE = { bytes: 20, ms: 10 } as const;
const SUNSPEC_BYTES = { meter: 60, inverter: 80, der: 240 } as const;

/** Warns of each serial Modbus line that its polling alone would fill. */
function busyBuses({ devices, circuits }: Site): string[] {
  const loads = new Map<string, { path: string; share: number }>();
  const meters = circuits.flatMap(
    ({ meter }) => meter?.readers.map((agent) => ({ ...meter, agent, kind: 'meter' })) ?? [],
  );
  for (const { agent, kind, driver } of [...devices, ...meters]) {
    if (!driver || !('bus' in driver) || !('path' in driver.bus)) continue;
    const { path, baud } = driver.bus;
    const ms = readsOf(driver, kind).reduce(
      (sum, bytes) => sum + EXCHANGE.ms + (11_000 * (EXCHANGE.bytes + bytes)) / baud,
      0,
    );
    loads.set(`${agent} ${path}`, { path, share: (loads.get(`${agent} ${path}`)?.share ?? 0) + ms / driver.period });
  }
  return [...loads.values()].flatMap(({ path, share }) =>
    share > 1
      ? `Polling needs about ${Math.round(100 * share)} % of the time on ${path}. Raise its baud, or lengthen each driver's period.`
      : [],
  );
}

/** The bytes of data in each request of one reading. */
function readsOf(driver: Extract<DriverSpec, { bus: unknown }>, kind: string): number[] {
  if (driver.type === 'modbus') return [...driver.power, driver.soc, driver.connected].flatMap((one) => (one ? 4 : []));
  const power =
    kind === 'meter' ? SUNSPEC_BYTES.meter : driver.model === 701 ? SUNSPEC_BYTES.der : SUNSPEC_BYTES.inverter;
  return kind === 'battery' ? [power, SUNSPEC_BYTES.meter] : [power];
}

function listed(items: readonly string[], word = 'or'): string {
  if (items.length > MOST_LISTED)
    return `${items.slice(0, MOST_LISTED).join(', ')} ${word} ${items.length - MOST_LISTED} more`;
  return items.length === 1 ? items[0] : `${items.slice(0, -1).join(', ')} ${word} ${items.at(-1)}`;
}
