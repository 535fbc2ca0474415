import type { Link } from '../ports/link.ts';
import { Mailbox } from '../ports/mailbox.ts';

/** Takes a frame on its way to one neighbour. It must copy what it keeps. */
export type Carrier = (frame: Uint8Array, subject: number) => void;

const SUBJECTS = 256;

/** The mailboxes between the tick and the real transports, which allocate and so run between ticks. */
export class BufferedLink implements Link {
  private inbox = new Mailbox(0, 0);
  private outbox = new Mailbox(0, 0);
  private frame = new Uint8Array(0);
  private readonly carriers = new Map<number, Carrier>();

  /** Each neighbour has one carrier. Its transport passes what arrives to `deliver`. */
  attach(peer: number, carrier: Carrier): void {
    this.carriers.set(peer, carrier);
  }

  deliver(frame: Uint8Array): void {
    this.inbox.push(frame, 0);
  }

  reserve(frames: number, frameBytes: number): void {
    this.inbox = new Mailbox(frames, frameBytes);
    this.outbox = new Mailbox(frames, frameBytes);
    this.frame = new Uint8Array(frameBytes);
  }

  send(peer: number, frame: Uint8Array, subject: number): void {
    this.outbox.push(frame, SUBJECTS * peer + subject);
  }

  receive(into: Uint8Array): number {
    return this.inbox.shift(into);
  }

  /** Hands what the tick sent to the carriers. */
  flush(): void {
    while (this.outbox.size > 0) {
      const { tag } = this.outbox;
      const length = this.outbox.shift(this.frame);
      if (length <= this.frame.length)
        this.carriers.get(Math.floor(tag / SUBJECTS))?.(this.frame.subarray(0, length), tag % SUBJECTS);
    }
  }
}
