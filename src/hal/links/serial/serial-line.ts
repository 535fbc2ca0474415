import type { Duplex } from 'node:stream';
import type { Log } from '../../ports/log.ts';
import type { BufferedLink } from '../buffered-link.ts';
import { Deframer, frame, MOST_PACKET_BYTES } from './framing.ts';

export interface Port {
  readonly stream: Duplex;
  close(): Promise<void>;
}

export interface LineSettings {
  /** Names it in the log. */
  readonly path: string;
  readonly baud: number;
  /** How often `pump` is called. */
  readonly periodMs: number;
  readonly open: () => Promise<Port>;
  readonly log: Log;
}

/** A start bit, eight of data and a stop bit. */
export const BITS_PER_BYTE = 10;
/** A packet's first byte says which of these it carries. */
const Lane = { frame: 0, message: 1 } as const;
const REOPEN_MS = 500;
/** An adapter that is unplugged may raise no event. A live peer is never silent for this long, or for so many periods. */
const SILENCE = { ms: 3000, periods: 30 } as const;
const MOST_WAITING_MESSAGES = 32;

/**
 * One end of a point-to-point line. It gives the port no more than the line can carry by the next pump, and of the
 * frames that wait it keeps the newest of each subject. So no backlog forms.
 */
export class SerialLine {
  onFrame: (frame: Uint8Array) => void = () => {};
  onMessage: (message: Uint8Array) => void = () => {};
  private readonly deframer = new Deframer((packet) => this.take(packet));
  private readonly frames = new Map<number, Buffer>();
  private readonly messages: Buffer[] = [];
  private port: Port | undefined;
  private opening: Promise<void> | undefined;
  private trouble: string | undefined;
  private closed = false;
  private messagesTurn = false;
  private retryAt = 0;
  private heardAt = 0;
  private freeAt = 0;

  constructor(private readonly settings: LineSettings) {}

  /** Stretches of noise so far. */
  get errors(): number {
    return this.deframer.errors;
  }

  get isOpen(): boolean {
    return this.port !== undefined;
  }

  carry(link: BufferedLink, peer: number): void {
    link.attach(peer, (bytes, subject) => {
      if (this.accepts(bytes)) this.frames.set(subject, frame(Buffer.concat([Buffer.of(Lane.frame), bytes])));
    });
    this.onFrame = (bytes) => link.deliver(bytes);
  }

  /** For an operator's messages. They share the line evenly with the frames. */
  send(message: Uint8Array): void {
    if (this.accepts(message)) this.messages.push(frame(Buffer.concat([Buffer.of(Lane.message), message])));
    if (this.messages.length > MOST_WAITING_MESSAGES) this.messages.shift();
  }

  /** Keeps the port open, and writes what the line has room for. */
  pump(): void {
    const { baud, periodMs } = this.settings;
    const now = performance.now();
    if (this.port && now - this.heardAt > Math.max(SILENCE.ms, SILENCE.periods * periodMs))
      this.drop('the peer is silent');
    if (!this.port && !this.opening && !this.closed && now >= this.retryAt) this.opening = this.open();
    this.freeAt = Math.max(this.freeAt, now);
    // A port that has stalled would buffer writes without limit.
    if (!this.port || this.port.stream.writableLength > 0) return;
    const batch: Buffer[] = [];
    while (this.freeAt < now + periodMs) {
      const bytes = this.next();
      if (!bytes) break;
      batch.push(bytes);
      this.freeAt += (1000 * BITS_PER_BYTE * bytes.length) / baud;
    }
    if (batch.length > 0) this.port.stream.write(Buffer.concat(batch));
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.opening;
    const { port } = this;
    this.port = undefined;
    await port?.close();
  }

  private accepts(bytes: Uint8Array): boolean {
    return this.port !== undefined && bytes.length < MOST_PACKET_BYTES;
  }

  private next(): Buffer | undefined {
    this.messagesTurn = !this.messagesTurn;
    if (this.messages.length > 0 && (this.messagesTurn || this.frames.size === 0)) return this.messages.shift();
    const [[subject, bytes] = []] = this.frames;
    this.frames.delete(subject as number);
    return bytes;
  }

  private take(packet: Uint8Array): void {
    this.heardAt = performance.now();
    if (this.trouble !== '') this.settings.log(`The serial line at ${this.settings.path} is up.`, 'info');
    this.trouble = '';
    if (packet[0] === Lane.frame) this.onFrame(packet.subarray(1));
    else if (packet[0] === Lane.message) this.onMessage(packet.subarray(1));
  }

  private async open(): Promise<void> {
    try {
      const port = await this.settings.open();
      const lost = (cause: string): void => {
        if (this.port === port) this.drop(cause);
      };
      port.stream.on('data', (chunk: Buffer) => this.deframer.push(chunk));
      port.stream.on('error', (error) => lost(error.message));
      port.stream.on('close', () => lost('the port has gone'));
      this.port = port;
      this.heardAt = performance.now();
    } catch (error) {
      this.drop((error as Error).message.replace(/^Error: /, ''));
    }
    this.opening = undefined;
  }

  private drop(trouble: string): void {
    const { path, log } = this.settings;
    if (trouble !== this.trouble && !this.closed) log(`The serial line at ${path} is down: ${trouble}. Retrying.`);
    this.trouble = trouble;
    this.frames.clear();
    this.messages.length = 0;
    this.retryAt = performance.now() + (this.port ? 0 : REOPEN_MS);
    // The port is locked until it has closed, and only then can it be opened again.
    const closing = this.port?.close();
    this.port = undefined;
    this.opening = closing?.then(() => {
      this.opening = undefined;
    });
  }
}
