import { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import type { FleetModel, HostedBroker } from './fleet/fleet.ts';
import { isLoopback } from './fleet/network.ts';
import { brokerUrl } from './fleet/schema.ts';
import { InputError } from './input-error.ts';
import { parseKeys } from './keys.ts';

/** The login at a broker. `ca`, `cert` and `certKey` are PEM texts. */
export type Credentials = { readonly [Key in 'user' | 'password' | 'ca' | 'cert' | 'certKey']?: string };

/** How to reach a running fleet. */
export interface Access {
  /** The URL of a broker, or of several. It overrides the fleet file's. */
  readonly mqtt?: string | readonly string[];
  readonly credentials?: Credentials;
  /** The text of the fleet's key file. */
  readonly key?: string;
  /** Do without a key. Anyone who can reach a link then controls the fleet. */
  readonly insecure?: boolean;
  /** The path of a local socket, on which an agent listens for operators. */
  readonly control?: string;
}

/** An `agent` reaches its own broker on loopback, where it needs no name to resolve. */
export function brokersOf(fleet: FleetModel, { mqtt, credentials = {} }: Access, agent?: number): readonly string[] {
  const { file, brokers, hostedBrokers } = fleet;
  const urls = mqtt === undefined ? brokers : [mqtt].flat();
  if (urls.length === 0)
    throw new InputError({
      file,
      message: 'It names no broker. Add network.mqtt or network.brokers, or pass --mqtt URL.',
    });
  for (const url of urls) {
    const { error } = brokerUrl.safeParse(url);
    if (error) throw new InputError(`--mqtt: ${error.issues[0].message}`);
  }
  const hostOf = (url: string): HostedBroker | undefined => hostedBrokers.find((hosted) => hosted.url === url);
  checkCredentials(
    credentials,
    urls.filter((url) => !hostOf(url)),
  );
  return urls.map((url) => {
    const hosted = mqtt === undefined ? hostOf(url) : undefined;
    return hosted && hosted.agent === agent && !isLoopback(hosted.host) ? `mqtt://127.0.0.1:${hosted.port}` : url;
  });
}

function checkCredentials({ user, password, ca, cert, certKey }: Credentials, urls: readonly string[]): void {
  if (password !== undefined && user === undefined) throw new InputError('A password needs a user. Pass --mqtt-user.');
  if (ca === undefined && cert === undefined && certKey === undefined) return;
  if ((cert === undefined) !== (certKey === undefined)) throw new InputError('--mqtt-cert and --mqtt-key go together.');
  if (!urls.every((url) => ['mqtts:', 'wss:'].includes(new URL(url).protocol))) {
    throw new InputError('Certificates were given, but a broker is not mqtts:// or wss://, so it would not use them.');
  }
  const attempt = (what: string, use: () => unknown): void => {
    try {
      use();
    } catch (error) {
      throw new InputError(`${what}: ${(error as Error).message}`);
    }
  };
  if (ca !== undefined) attempt('--mqtt-ca is no PEM certificate', () => new X509Certificate(ca));
  attempt('--mqtt-cert and --mqtt-key are no PEM certificate and its key', () =>
    createSecureContext({ cert, key: certKey }),
  );
}

/** The keys that sign frames. Without a fleet key it is the empty one, which still shows corruption. */
export function keysOf({ key, insecure }: Access): Uint8Array[] {
  if (key !== undefined) return parseKeys(key);
  if (insecure) return [new Uint8Array(0)];
  throw new InputError(
    'A fleet key is needed. Pass the file that holds it with --key-file, or --insecure to do without. ' +
      'For a new fleet, "wattmesh keygen" prints a key.',
  );
}

/** An agent with only serial links needs no broker. But if all are such, one that the file names is for operators. */
export function usesBroker({ graph, lines, brokers }: FleetModel, agent: number): boolean {
  const serialOnly = (index: number): boolean =>
    graph[index].length === lines.filter(({ ends }) => ends.some((end) => end.agent === index)).length;
  return !serialOnly(agent) || (brokers.length > 0 && graph.every((_, index) => serialOnly(index)));
}
