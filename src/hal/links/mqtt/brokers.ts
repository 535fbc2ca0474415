import type { Log } from '../../ports/log.ts';
import { type Credentials, type Listener, MqttConnection } from './connection.ts';

/**
 * Uses all its brokers at once. A repeated frame is harmless, so the loss of one costs no time, and two agents can
 * never end up waiting on different ones.
 */
export class Brokers {
  /** Settles when any is ready. */
  readonly ready: Promise<void>;
  private readonly connections: readonly MqttConnection[];

  constructor(urls: readonly string[], credentialsAt: (url: string) => Credentials, log: Log) {
    this.connections = urls.map((url) => new MqttConnection(url, () => credentialsAt(url), log));
    this.ready = Promise.race(this.connections.map(({ ready }) => ready));
  }

  /** Why none can be reached, or undefined if one can. */
  get trouble(): string | undefined {
    if (this.connections.some(({ trouble }) => trouble === undefined)) return undefined;
    return this.connections
      .map(({ address, trouble }) => `Cannot reach the broker at ${address}: ${trouble}.`)
      .join('\n');
  }

  /** A broker may refuse a subscription that is `optional`, and still be used. */
  subscribe(filter: string, listener: Listener, optional = false): void {
    for (const connection of this.connections) connection.subscribe(filter, listener, optional);
  }

  publish(topic: string, payload: Uint8Array): void {
    for (const connection of this.connections) connection.publish(topic, payload);
  }

  async close(): Promise<void> {
    await Promise.all(this.connections.map((connection) => connection.close()));
  }
}
