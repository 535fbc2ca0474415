import { dirname, resolve } from 'node:path';
import type { Account } from '../hal/links/mqtt/accounts.ts';
import { BrokerThread } from '../hal/links/mqtt/broker-thread.ts';
import type { Log } from '../hal/ports/log.ts';
import { fleetPassword } from '../model/broker-login.ts';
import { readText } from '../model/files.ts';
import type { FleetModel, HostedBroker } from '../model/fleet/fleet.ts';
import { FLEET_USER, isLoopback } from '../model/fleet/network.ts';
import { InputError } from '../model/input-error.ts';

export interface OwnBroker {
  readonly fault: string | undefined;
  /** Takes the keys of a new key file. */
  useKeys(keys: readonly Uint8Array[]): void;
  close(): Promise<void>;
}

/** The accounts of `network.logins`. */
export function readLogins({ file, logins }: FleetModel): Promise<Account[]> {
  return Promise.all(
    logins.map(async ({ user, passwordFile, topics }) => {
      const path = resolve(dirname(file), passwordFile);
      const [password, ...more] = (await readText(path)).split(/[\r\n]+/).filter((line) => line.trim() !== '');
      if (password === undefined || more.length > 0)
        throw new InputError({ file: path, message: 'A password is one line of text.' });
      return { user, password, topics };
    }),
  );
}

/** Runs the broker that the fleet file gives this board. Without `keys` it has no logins. */
export async function startOwnBroker(
  fleet: FleetModel,
  { host, port }: HostedBroker,
  keys: readonly Uint8Array[] | undefined,
  log: Log,
): Promise<OwnBroker> {
  const logins = await readLogins(fleet);
  const accountsOf = (all: readonly Uint8Array[]): Account[] => [
    ...all.map((key) => ({ user: FLEET_USER, password: fleetPassword(fleet, key) })),
    ...logins,
  ];
  // The board's own name may not resolve yet, and its address may come later.
  const order = { host: isLoopback(host) ? host : '', port, accounts: keys && accountsOf(keys) };
  const thread = await BrokerThread.start(order, log);
  return {
    get fault() {
      return thread.fault;
    },
    useKeys: (next) => thread.admit(accountsOf(next)),
    close: () => thread.close(),
  };
}
