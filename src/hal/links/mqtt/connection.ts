import { randomBytes } from 'node:crypto';
import { Socket } from 'node:net';
import { unescape as decoded } from 'node:querystring';
import mqtt from 'mqtt';
import { within } from '../../drivers/deadline.ts';
import type { Log } from '../../ports/log.ts';
import { Backlog } from './backlog.ts';
import { matches } from './topics.ts';

/** The wait before a retry doubles from the first of these to the second, or to the third after a refusal. */
const RETRY_MS = { first: 250, absent: 1000, refused: 8000 } as const;
const UNANSWERED = 'no answer yet';
const CONNECT_TIMEOUT_MS = 5000;
const PARTING_MS = 300;
const KEEPALIVE_SECONDS = 5;
/** With this much unsent, the broker has stalled. More would only arrive late. */
const MOST_UNSENT_BYTES = 64 * 1024;
const MOST_TOPICS_REMEMBERED = 1000;

export interface Credentials {
  readonly user?: string;
  readonly password?: string;
  /** PEM texts: the CA that signed the broker's certificate, and the client's own certificate and its key. */
  readonly ca?: string;
  readonly cert?: string;
  readonly certKey?: string;
}

export type Listener = (payload: Uint8Array, topic: string) => void;

/** The library would read a URL with a function that newer versions of Node warn of, in the middle of the JSON log. */
function optionsOf({ protocol, hostname, port, pathname, search, username, password }: URL): mqtt.IClientOptions {
  return {
    protocol: protocol.slice(0, -1) as mqtt.MqttProtocol,
    host: hostname.replace(/^\[|\]$/g, ''),
    path: pathname + search,
    ...(port && { port: Number(port) }),
    ...((username || password) && { username: decoded(username), password: password ? decoded(password) : undefined }),
  };
}

/** A connection to a broker that reconnects for ever and never holds a message back. */
export class MqttConnection {
  /** Why it is not connected now. */
  trouble: string | undefined = UNANSWERED;
  /** The broker's address without its password. */
  readonly address: string;
  /** Settles when it has first connected and subscribed. */
  readonly ready: Promise<void>;
  private readonly client: mqtt.MqttClient;
  private readonly subscriptions: { filter: string; listener: Listener; optional: boolean }[] = [];
  private readonly listenersOf = new Map<string, Listener[]>();
  private readonly backlog = new Backlog(() => this.client.sendPing());
  private closed = false;

  constructor(
    url: string,
    credentials: () => Credentials,
    private readonly log: Log,
  ) {
    const parsed = new URL(url);
    const { user, password, ca, cert, certKey } = credentials();
    this.address = `${parsed.protocol}//${parsed.host}`;
    this.client = mqtt.connect({
      clientId: `wattmesh${randomBytes(7).toString('hex')}`,
      ...(user !== undefined && { username: user, password }),
      ...optionsOf(parsed),
      ca,
      cert,
      key: certKey,
      queueQoSZero: false,
      reconnectOnConnackError: true,
      reconnectPeriod: RETRY_MS.first,
      connectTimeout: CONNECT_TIMEOUT_MS,
      keepalive: KEEPALIVE_SECONDS,
      resubscribe: false,
      // Its table of 65,536 small buffers costs megabytes.
      writeCache: false,
      // Even when it is off, its debug log is a large part of the work for each message.
      log: () => {},
    });
    this.ready = new Promise((resolve) => this.client.on('connect', () => this.onConnect(resolve)));
    this.client.on('error', (error) => {
      const { options } = this.client;
      const most = error instanceof mqtt.ErrorWithReasonCode ? RETRY_MS.refused : RETRY_MS.absent;
      options.reconnectPeriod = Math.min(most, 2 * (options.reconnectPeriod ?? 0));
      this.report(error.message.trim() || String((error as NodeJS.ErrnoException).code));
    });
    // A login that follows the fleet key is cut off once that key is retired, and must be back before a link times out.
    this.client.prependListener('close', () => {
      const { options } = this.client;
      const latest = parsed.username ? options.password : credentials().password;
      options.reconnectPeriod =
        latest === options.password ? Math.max(RETRY_MS.first, options.reconnectPeriod ?? 0) : 1;
      options.password = latest;
    });
    this.client.on('packetreceive', ({ cmd }) => cmd === 'pingresp' && this.backlog.answered());
    this.client.on('close', () => {
      if (this.trouble === undefined || this.trouble === UNANSWERED) this.report('the connection closed');
    });
    this.client.on('message', (topic, payload, { retain }) => {
      // A retained message is old news.
      if (!retain) for (const listener of this.listenersFor(topic)) listener(payload, topic);
    });
  }

  subscribe(filter: string, listener: Listener, optional = false): void {
    this.subscriptions.push({ filter, listener, optional });
    this.listenersOf.clear();
    if (this.client.connected) this.client.subscribe(filter, (error) => error && !optional && this.refused(error));
  }

  /** Sends now or never. The payload is copied. */
  publish(topic: string, payload: Uint8Array): void {
    const { client } = this;
    if (client.connected && client.stream.writableLength < MOST_UNSENT_BYTES && this.backlog.admits())
      client.publish(topic, Buffer.from(payload));
  }

  async close(): Promise<void> {
    this.closed = true;
    // The last messages, such as a fallback, are still to be written. A stalled broker is not waited for.
    if (this.client.connected)
      await within(PARTING_MS, '', this.client.endAsync()).catch(() => this.client.stream.destroy());
    else await this.client.endAsync(true);
  }

  private onConnect(resolve: () => void): void {
    // With Nagle's algorithm, each hop of a round can wait 40 ms.
    if (this.client.stream instanceof Socket) this.client.stream.setNoDelay(true);
    const subscribed = (error?: Error | null): void => {
      if (error) {
        this.refused(error);
        return;
      }
      this.trouble = undefined;
      this.client.options.reconnectPeriod = RETRY_MS.first;
      this.log(`Connected to ${this.address}.`, 'info');
      resolve();
    };
    const filters = (optional: boolean): string[] => [
      ...new Set(this.subscriptions.flatMap((one) => (one.optional === optional ? one.filter : []))),
    ];
    this.backlog.reset();
    if (filters(false).length === 0) subscribed();
    else this.client.subscribe(filters(false), subscribed);
    for (const filter of filters(true)) this.client.subscribe(filter, () => {});
  }

  private listenersFor(topic: string): readonly Listener[] {
    const { listenersOf } = this;
    const known = listenersOf.get(topic);
    if (known) return known;
    const listeners = this.subscriptions.flatMap(({ filter, listener }) => (matches(filter, topic) ? listener : []));
    if (listenersOf.size < MOST_TOPICS_REMEMBERED) listenersOf.set(topic, listeners);
    return listeners;
  }

  private refused(error: Error): void {
    this.report(`it refused a subscription: ${error.message}`);
  }

  private report(trouble: string): void {
    if (!this.closed && trouble !== this.trouble) this.log(`No broker at ${this.address}: ${trouble}. Retrying.`);
    this.trouble = trouble;
  }
}
