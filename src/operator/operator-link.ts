import { once } from 'node:events';
import { ControlConnection } from '../hal/links/control-socket.ts';
import { Brokers } from '../hal/links/mqtt/brokers.ts';
import { Topics } from '../hal/links/mqtt/topics.ts';
import { type Access, brokersOf, keysOf } from '../model/access.ts';
import { credentialsOf } from '../model/broker-login.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';

/** An operator's way to a fleet. */
export interface OperatorLink {
  readonly ready: Promise<unknown>;
  /** Why it cannot be used now. */
  trouble(): string | undefined;
  send(request: Uint8Array): void;
  close(): Promise<void>;
}

export function openLink(fleet: FleetModel, access: Access, onReport: (report: Uint8Array) => void): OperatorLink {
  if (access.control !== undefined) return openControl(access.control, onReport);
  const topics = new Topics(fleet.name);
  const credentialsAt = credentialsOf(fleet, access, () => keysOf(access)[0]);
  const brokers = new Brokers(brokersOf(fleet, access), credentialsAt, () => {});
  brokers.subscribe(topics.allReports, onReport);
  return {
    ready: brokers.ready,
    trouble: () => brokers.trouble,
    send: (request) => brokers.publish(topics.request, request),
    close: () => brokers.close(),
  };
}

function openControl(path: string, onReport: (report: Uint8Array) => void): OperatorLink {
  let connection = ControlConnection.to(path, onReport);
  return {
    ready: once(connection.socket, 'connect').catch(() => {}),
    trouble: () =>
      connection.socket.readyState === 'open' && !connection.socket.destroyed
        ? undefined
        : `No agent listens at ${path}.`,
    send(request) {
      // The agent may have restarted. A request is repeated anyway.
      if (connection.socket.destroyed) connection = ControlConnection.to(path, onReport);
      else connection.send(request);
    },
    close: async () => void connection.socket.destroy(),
  };
}
