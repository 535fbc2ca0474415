import type { Log } from '../../ports/log.ts';
import type { BufferedLink } from '../buffered-link.ts';
import { type Credentials, MqttConnection } from './connection.ts';
import type { Topics } from './topics.ts';

/**
 * Uses all its brokers at once. A repeated frame is harmless, so the loss of one costs no time, and two agents can
 * never end up waiting on different ones.
 */
export class Brokers {
  /** Settles when any is ready. */
  readonly ready: Promise<void>;
  private readonly connections: readonly MqttConnection[];

  constructor(urls: readonly string[], credentials: Credentials, log: Log) {
    this.connections = urls.map((url) => new MqttConnection(url, credentials, log));
    this.ready = Promise.race(this.connections.map(({ ready }) => ready));
  }

  /** Why none can be reached, or undefined if one can. */
  get trouble(): string | undefined {
    if (this.connections.some(({ trouble }) => trouble === undefined)) return undefined;
    return this.connections
      .map(({ address, trouble }) => `Cannot reach the broker at ${address}: ${trouble}.`)
      .join('\n');
  }

  subscribe(topic: string, listener: (payload: Uint8Array) => void): void {
    for (const connection of this.connections) connection.subscribe(topic, listener);
  }

  publish(topic: string, payload: Uint8Array): void {
    for (const connection of this.connections) connection.publish(topic, payload);
  }

  /** Carries the link between two agents, on one topic for each direction. */
  carry(link: BufferedLink, topics: Topics, agent: string, peer: number, peerId: string): void {
    const topic = topics.link(agent, peerId);
    link.attach(peer, (frame) => this.publish(topic, frame));
    this.subscribe(topics.link(peerId, agent), (frame) => link.deliver(frame));
  }

  async close(): Promise<void> {
    await Promise.all(this.connections.map((connection) => connection.close()));
  }
}
