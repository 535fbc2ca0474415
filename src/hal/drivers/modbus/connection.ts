import { once } from 'node:events';
import { connect } from 'node:net';
import library from 'modbus-serial';
import { openPort } from '../../links/serial/open-port.ts';
import { within } from '../deadline.ts';

export type BusAddress =
  | { readonly host: string; readonly port: number }
  | {
      readonly path: string;
      readonly baud: number;
      readonly parity: 'none' | 'even' | 'odd';
      readonly stopBits: 1 | 2;
    };

export type Client = InstanceType<typeof library.default>;

export interface Connection {
  readonly client: Client;
  /** False once the other end, or the adapter, has gone. */
  readonly isOpen: boolean;
  /** Called if it goes in the middle of a request. */
  onLost?: () => void;
  close(): Promise<void>;
}

export function describeBus(address: BusAddress): string {
  if ('path' in address) return address.path;
  return `tcp://${address.host.includes(':') ? `[${address.host}]` : address.host}:${address.port}`;
}

export async function openConnection(address: BusAddress, timeoutMs: number): Promise<Connection> {
  const client = new library.default();
  // The request that meets the error fails too, and says so.
  client.on('error', () => {});
  if ('path' in address) {
    const { path, baud, parity, stopBits } = address;
    // The library cannot discard what the port still holds, which may be a late reply.
    await (await openPort(path, baud)).close();
    await client.connectRTUBuffered(path, { baudRate: baud, parity, stopBits });
    return {
      client,
      get isOpen() {
        return client.isOpen;
      },
      close: () => new Promise((resolve) => client.close(() => resolve())),
    };
  }
  const socket = connect({ ...address, noDelay: true });
  try {
    await within(timeoutMs, `no answer in ${timeoutMs} ms`, once(socket, 'connect'));
    await client.linkTCP(socket, {} as Parameters<Client['linkTCP']>[1]);
  } catch (error) {
    socket.on('error', () => {}).destroy();
    throw error;
  }
  const connection: Connection = {
    client,
    get isOpen() {
      return socket.readyState === 'open' && !socket.destroyed;
    },
    close: async () => void socket.destroy(),
  };
  socket.on('close', () => connection.onLost?.());
  return connection;
}
