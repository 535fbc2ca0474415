import { suggest } from '../suggest.ts';
import type { YamlSource } from '../yaml-source.ts';
import type { FleetModel, HostedBroker } from './fleet.ts';
import type { FleetFile } from './schema.ts';

/** The agents' user at the brokers that they run. */
export const FLEET_USER = 'wattmesh';
const ADDRESS = /^(\[[\da-f:.]+\]|[^\s:/@[\]?#]+):(\d{1,5})$/i;

export function isLoopback(host: string): boolean {
  return /^(127\.|localhost$|\[?::1\]?$)/.test(host);
}

export function readNetwork(
  source: YamlSource,
  { mqtt, brokers, logins }: FleetFile['network'],
  ids: readonly string[],
): Pick<FleetModel, 'brokers' | 'hostedBrokers' | 'logins'> {
  const hostedBrokers: HostedBroker[] = [];
  for (const [id, address] of source.inOrder(['network', 'brokers'], brokers)) {
    const path = ['network', 'brokers', id];
    const [, host = '', port] = ADDRESS.exec(address) ?? [];
    const url = `mqtt://${address}`;
    if (!ids.includes(id)) source.reportAlone(path, `"${id}" is no agent. ${suggest(id, ids)}`);
    else if (!(Number(port) >= 1 && URL.canParse(url)))
      source.report(path, 'Expected the address of this board and a port, like "192.168.1.20:1883".');
    else if (hostedBrokers.some((other) => other.url === url)) source.report(path, 'Another agent has this address.');
    else hostedBrokers.push({ agent: ids.indexOf(id), host: host.replace(/^\[|\]$/g, ''), port: Number(port), url });
  }
  if (Object.keys(logins).length > 0 && Object.keys(brokers).length === 0)
    source.report(['network', 'logins'], 'Logins are for the brokers that boards run. Add network.brokers.');
  if (Object.hasOwn(logins, FLEET_USER))
    source.report(['network', 'logins', FLEET_USER], 'The agents log in with this name. Choose another.');
  return {
    brokers: [...new Set([...[mqtt].flat(), ...hostedBrokers.map(({ url }) => url)])],
    hostedBrokers,
    logins: Object.entries(logins).map(([user, login]) => ({ user, ...login })),
  };
}
