import { once } from 'node:events';
import { lstat, rm } from 'node:fs/promises';
import { connect, createServer, type Socket } from 'node:net';
import { resolve } from 'node:path';
import { Deframer, frame } from './serial/framing.ts';

// A local socket through which an operator reaches an agent that has no broker. It is framed like a serial line.

const MOST_UNSENT_BYTES = 1024 * 1024;

export class ControlConnection {
  constructor(
    readonly socket: Socket,
    onMessage: (message: Uint8Array, from: ControlConnection) => void,
  ) {
    const deframer = new Deframer((message) => onMessage(message, this));
    socket.on('data', (chunk) => deframer.push(chunk));
    // The other side's leaving is no error here.
    socket.on('error', () => {});
  }

  /** An absolute path, so that "8080" is never taken for a port. */
  static to(path: string, onMessage: (message: Uint8Array) => void): ControlConnection {
    return new ControlConnection(connect({ path: resolve(path) }), onMessage);
  }

  send(message: Uint8Array): void {
    if (this.socket.writable && this.socket.writableLength < MOST_UNSENT_BYTES) this.socket.write(frame(message));
  }
}

/** Listens at a path, and returns what stops it. A socket that a killed process left there is replaced. */
export async function listenForControl(
  path: string,
  onMessage: (message: Uint8Array, from: ControlConnection) => void,
): Promise<() => void> {
  if ((await lstat(path).catch(() => undefined))?.isSocket()) {
    const socket = ControlConnection.to(path, () => {}).socket;
    await once(socket, 'connect').then(
      () => socket.destroy(),
      () => rm(path),
    );
  }
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(new ControlConnection(socket, onMessage).socket);
    socket.on('close', () => sockets.delete(socket));
  });
  await once(server.listen({ path: resolve(path) }), 'listening');
  return () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
}
