import { dirname, resolve } from 'node:path';
import { BufferedLink } from '../hal/links/buffered-link.ts';
import { Brokers } from '../hal/links/mqtt/brokers.ts';
import type { Credentials } from '../hal/links/mqtt/connection.ts';
import { Topics } from '../hal/links/mqtt/topics.ts';
import { openPort } from '../hal/links/serial/open-port.ts';
import { SerialLine } from '../hal/links/serial/serial-line.ts';
import type { Log } from '../hal/ports/log.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';
import { isMessage } from '../node/mesh/messages/codec.ts';
import type { Messenger, Outlet } from './messenger.ts';

export interface ConnectionSettings {
  /** Empty for an agent that uses no broker. */
  readonly brokers: readonly string[];
  readonly credentialsAt: (url: string) => Credentials;
  readonly log: Log;
}

/** One agent's serial lines and brokers, behind one link. */
export class Connections {
  readonly link = new BufferedLink();
  private readonly brokers: Brokers;
  private readonly topics: Topics;
  private readonly id: string;
  private readonly lines: SerialLine[] = [];
  /** The neighbours that are reached through the brokers, by the topic on which each speaks. */
  private readonly peers = new Map<string, Outlet>();
  /** The topics on which operators ask, and agents answer. */
  private readonly operators: Outlet;
  private hearsReports = false;

  constructor(
    fleet: FleetModel,
    agent: number,
    private readonly messenger: Messenger,
    { brokers, credentialsAt, log }: ConnectionSettings,
  ) {
    const { id } = fleet.agents[agent];
    const topics = new Topics(fleet.name);
    this.id = id;
    this.topics = topics;
    this.brokers = new Brokers(brokers, credentialsAt, log);
    this.operators = { send: (message) => this.brokers.publish(topics.report(id), message) };
    this.brokers.subscribe(topics.request, (message) => messenger.hear(message, this.operators));
    // An agent that this file does not link to it may run another revision, and must be heard.
    this.brokers.subscribe(topics.linksTo(id), (payload, topic) => this.receive(payload, topic));
    messenger.onward = (from) => this.onward(from);

    for (const peer of fleet.graph[agent]) {
      const serial = fleet.lines.find(({ ends }) => ends.every((end) => end.agent === agent || end.agent === peer));
      const written = serial?.ends.find((end) => end.agent === agent)?.path;
      if (!serial || written === undefined) {
        const topic = topics.link(id, fleet.agents[peer].id);
        const send = (payload: Uint8Array): void => this.brokers.publish(topic, payload);
        this.link.attach(peer, send);
        this.peers.set(topics.link(fleet.agents[peer].id, id), { send });
        continue;
      }
      const path = resolve(dirname(fleet.file), written);
      const line = new SerialLine({
        path,
        baud: serial.baud,
        periodMs: fleet.tickMs,
        open: () => openPort(path, serial.baud),
        log,
      });
      line.carry(this.link, peer);
      line.onMessage = (message) => messenger.hear(message, line);
      this.lines.push(line);
    }
  }

  /** Stretches of noise on the serial lines. */
  get noise(): number {
    return this.lines.reduce((sum, { errors }) => sum + errors, 0);
  }

  publishTelemetry(telemetry: object): void {
    this.brokers.publish(this.topics.telemetry(this.id), Buffer.from(JSON.stringify(telemetry)));
  }

  /** Sends what the tick wrote. */
  flush(): void {
    this.link.flush();
    for (const line of this.lines) line.pump();
  }

  async close(): Promise<void> {
    await Promise.all([this.brokers.close(), ...this.lines.map((line) => line.close())]);
  }

  private receive(payload: Uint8Array, topic: string): void {
    const from = isMessage(payload) ? this.peers.get(topic) : undefined;
    if (from) this.messenger.hear(payload, from);
    else this.link.deliver(payload);
  }

  /**
   * A request from the brokers has reached every agent that has one. Any other goes over the links too, since a broker
   * may not let an agent ask; and to the brokers, since release 0.1.0 takes none from an MQTT link.
   */
  private onward(from: Outlet): Outlet[] {
    const peers = [...this.peers.values()];
    const asOperator = peers.includes(from) ? [] : [{ send: (request: Uint8Array) => this.ask(request) }];
    return [...this.lines, ...(from === this.operators ? [] : [...asOperator, ...peers])].filter((one) => one !== from);
  }

  private ask(request: Uint8Array): void {
    if (!this.hearsReports)
      this.brokers.subscribe(this.topics.allReports, (report) => this.messenger.hear(report, this.operators), true);
    this.hearsReports = true;
    this.brokers.publish(this.topics.request, request);
  }
}
