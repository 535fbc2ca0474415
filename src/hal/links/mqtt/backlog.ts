const MESSAGES_PER_PING = 50;
/** A ping that takes this much longer than the quickest one has met a queue. */
const MOST_QUEUED_MS = 100;

/**
 * Keeps a busy broker's queue short. The system's buffers hold seconds of frames, and frames that late make agents
 * repeat themselves, which fills the queue further. So pings go among the messages, and while one is overdue none is sent.
 */
export class Backlog {
  private sent = 0;
  private pingedAt: number | undefined;
  private quickestMs = Number.POSITIVE_INFINITY;

  constructor(private readonly ping: () => void) {}

  /** Whether a message may be sent now. */
  admits(): boolean {
    if (this.pingedAt !== undefined) return performance.now() < this.pingedAt + this.quickestMs + MOST_QUEUED_MS;
    if (this.sent++ % MESSAGES_PER_PING !== 0) return true;
    this.pingedAt = performance.now();
    this.ping();
    return true;
  }

  answered(): void {
    if (this.pingedAt !== undefined) this.quickestMs = Math.min(this.quickestMs, performance.now() - this.pingedAt);
    this.pingedAt = undefined;
  }

  /** For a new connection, which may take another route. */
  reset(): void {
    this.sent = 0;
    this.pingedAt = undefined;
    this.quickestMs = Number.POSITIVE_INFINITY;
  }
}
