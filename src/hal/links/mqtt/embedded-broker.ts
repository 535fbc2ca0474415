import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { Aedes, type Client } from 'aedes';
import { type Account, accountOf, mayUse } from './accounts.ts';

export interface EmbeddedBroker {
  readonly url: string;
  /** Replaces the accounts, and hangs up on those that are gone. */
  admit(accounts: readonly Account[]): void;
  close(): Promise<void>;
}

/** What a client may take before it has logged in. */
const BEFORE_LOGIN = { ms: 5000, bytes: 16 * 1024 } as const;
const MOST_UNSENT_BYTES = 2 ** 20;
/** Where a message goes that its sender may not publish. Hanging up instead would cut off chatty equipment. */
const DISCARDED = '$discarded';

/**
 * A broker in this thread. Port 0 picks a free one, and a `host` of '' is every address. Without `accounts`, anyone
 * may do anything.
 */
export async function startBroker(
  port = 0,
  host = '127.0.0.1',
  accounts?: readonly Account[],
): Promise<EmbeddedBroker> {
  let admitted = accounts;
  const logins = new Map<Client, Account>();
  const isAllowed = (client: Client | null, topic: string, use: 'read' | 'write'): boolean => {
    const account = client && logins.get(client);
    return topic !== DISCARDED && (admitted === undefined || (!!account && mayUse(account, topic, use)));
  };
  const broker = await Aedes.createBroker({
    connectTimeout: BEFORE_LOGIN.ms,
    authenticate(client, user, password, done) {
      const account = admitted && accountOf(admitted, user, password);
      if (account) logins.set(client, account);
      done(null, admitted === undefined || account !== undefined);
    },
    authorizePublish(client, packet, done) {
      if (!isAllowed(client, packet.topic, 'write')) Object.assign(packet, { topic: DISCARDED, retain: false });
      done(null);
    },
    authorizeForward: (client, packet) => (isAllowed(client, packet.topic, 'read') ? packet : null),
  });
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    const client = broker.handle(socket);
    sockets.add(socket);
    neverWaitFor(socket);
    socket.on('readable', () => {
      if (!client.connected && socket.bytesRead > BEFORE_LOGIN.bytes) socket.destroy();
    });
    socket.on('close', () => {
      sockets.delete(socket);
      logins.delete(client);
    });
  });
  const close = async (): Promise<void> => {
    server.close();
    for (const socket of sockets) socket.destroy();
    await new Promise<void>((resolve) => broker.close(resolve));
  };
  try {
    await once(server.listen(port, host || undefined), 'listening');
  } catch (error) {
    await close();
    throw error;
  }
  return {
    url: `mqtt://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    admit(next) {
      admitted = next;
      for (const [client, { user, password }] of logins) if (!accountOf(next, user, password)) client.close();
    },
    close,
  };
}

/**
 * The library stalls every publisher while one reader's buffer is full, as it soon is when a board loses power. So it
 * is never told that, and a reader that falls far behind is cut off.
 */
function neverWaitFor(socket: Socket): void {
  const write = socket.write.bind(socket) as (...parts: unknown[]) => boolean;
  socket.write = (...parts: unknown[]): boolean => {
    if (socket.writableLength > MOST_UNSENT_BYTES) socket.destroy();
    else write(...parts);
    return true;
  };
}
