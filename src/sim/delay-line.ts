/** A copy of a frame on its way. */
export class DelayedFrame {
  from = 0;
  to = 0;
  ticksLeft = 0;
  next: DelayedFrame | undefined = undefined;

  constructor(readonly frame: Uint8Array) {}
}

/** Buffers are made so many at a time, or a rare length would go on growing for long. */
const BATCH = 16;

function sparesOf(length: number, count: number = BATCH): DelayedFrame {
  const first = new DelayedFrame(new Uint8Array(length));
  if (count > 1) first.next = sparesOf(length, count - 1);
  return first;
}

/** Holds frames back, in the order of their sending. It reuses its buffers, so it allocates only while it grows. */
export class DelayLine {
  private readonly head = new DelayedFrame(new Uint8Array(0));
  private tail = this.head;
  /** For each length of frame, a list of buffers to reuse. */
  private readonly spares = new Map<number, DelayedFrame | undefined>();

  constructor(private readonly deliver: (delayed: DelayedFrame) => void) {}

  /** Returns the copy, for the caller to address. */
  hold(frame: Uint8Array): DelayedFrame {
    const delayed = this.spares.get(frame.length) ?? sparesOf(frame.length);
    this.spares.set(frame.length, delayed.next);
    delayed.frame.set(frame);
    delayed.next = undefined;
    this.tail.next = delayed;
    this.tail = delayed;
    return delayed;
  }

  /** Counts a tick, and delivers what is due. */
  advance(): void {
    let kept = this.head;
    for (let delayed = kept.next; delayed !== undefined; delayed = kept.next) {
      if (--delayed.ticksLeft >= 0) {
        kept = delayed;
        continue;
      }
      this.deliver(delayed);
      kept.next = delayed.next;
      delayed.next = this.spares.get(delayed.frame.length);
      this.spares.set(delayed.frame.length, delayed);
    }
    this.tail = kept;
  }
}
