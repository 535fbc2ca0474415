// The login at the brokers that the boards run themselves.
import { createHmac } from 'node:crypto';
import type { Access, Credentials } from './access.ts';
import type { FleetModel } from './fleet/fleet.ts';
import { FLEET_USER } from './fleet/network.ts';

/** It travels unencrypted, and gives the key away no more than a signed frame does. */
export function fleetPassword({ name }: FleetModel, key: Uint8Array): string {
  return createHmac('sha256', key).update(`wattmesh broker login 1\0${name}`).digest('hex');
}

/**
 * The login for each broker, with the key that signs now. A broker from `--mqtt` may be a board's under another name,
 * so it gets the fleet's login unless another is given.
 */
export function credentialsOf(
  fleet: FleetModel,
  { mqtt, credentials = {} }: Access,
  signingKey: () => Uint8Array,
): (url: string) => Credentials {
  const hasOwn = credentials.user !== undefined || credentials.cert !== undefined;
  return (url) => {
    const isForeign = fleet.brokers.includes(url) && !fleet.hostedBrokers.some((hosted) => hosted.url === url);
    if (fleet.hostedBrokers.length === 0 || isForeign || (mqtt !== undefined && hasOwn)) return credentials;
    return { ca: credentials.ca, user: FLEET_USER, password: fleetPassword(fleet, signingKey()) };
  };
}
