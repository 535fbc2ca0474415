import { dirname, resolve } from 'node:path';
import { BufferedLink } from '../hal/links/buffered-link.ts';
import { Brokers } from '../hal/links/mqtt/brokers.ts';
import type { Credentials } from '../hal/links/mqtt/connection.ts';
import { Topics } from '../hal/links/mqtt/topics.ts';
import { openPort } from '../hal/links/serial/open-port.ts';
import { SerialLine } from '../hal/links/serial/serial-line.ts';
import type { Log } from '../hal/ports/log.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';
import type { Messenger } from './messenger.ts';

export interface ConnectionSettings {
  /** Empty for an agent that uses no broker. */
  readonly brokers: readonly string[];
  readonly credentials: Credentials;
  readonly log: Log;
}

/** One agent's serial lines and brokers, behind one link. */
export class Connections {
  readonly link = new BufferedLink();
  private readonly brokers: Brokers;
  private readonly telemetryTopic: string;
  private readonly lines: SerialLine[] = [];

  constructor(
    fleet: FleetModel,
    agent: number,
    messenger: Messenger,
    { brokers, credentials, log }: ConnectionSettings,
  ) {
    const { id } = fleet.agents[agent];
    const topics = new Topics(fleet.name);
    this.telemetryTopic = topics.telemetry(id);
    this.brokers = new Brokers(brokers, credentials, log);
    const viaBrokers = { send: (message: Uint8Array): void => this.brokers.publish(topics.report(id), message) };
    this.brokers.subscribe(topics.request, (message) => messenger.hear(message, viaBrokers));

    for (const peer of fleet.graph[agent]) {
      const serial = fleet.lines.find(({ ends }) => ends.every((end) => end.agent === agent || end.agent === peer));
      const written = serial?.ends.find((end) => end.agent === agent)?.path;
      if (!serial || written === undefined) {
        this.brokers.carry(this.link, topics, id, peer, fleet.agents[peer].id);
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
      messenger.lines.push(line);
      this.lines.push(line);
    }
  }

  /** Stretches of noise on the serial lines. */
  get noise(): number {
    return this.lines.reduce((sum, { errors }) => sum + errors, 0);
  }

  publishTelemetry(telemetry: object): void {
    this.brokers.publish(this.telemetryTopic, Buffer.from(JSON.stringify(telemetry)));
  }

  /** Sends what the tick wrote. */
  flush(): void {
    this.link.flush();
    for (const line of this.lines) line.pump();
  }

  async close(): Promise<void> {
    await Promise.all([this.brokers.close(), ...this.lines.map((line) => line.close())]);
  }
}
