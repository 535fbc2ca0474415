import { createHistogram } from 'node:perf_hooks';
import type { Clock } from '../ports/clock.ts';

/** In ms, since the start. */
export interface Lateness {
  readonly p50: number;
  readonly p99: number;
  readonly worst: number;
}

/** Ticks on Node's timers, against the monotonic clock, so that their errors do not add up. */
export class TimerClock implements Clock {
  /** Ticks that came more than a period late. */
  overruns = 0;
  /** One more than each tick's lateness in µs, since it cannot hold 0. An early tick counts as on time. */
  private readonly histogram = createHistogram({ figures: 2 });

  get lateness(): Lateness {
    const [p50, p99, worst] = [50, 99, 100].map((share) => Math.max(0, this.histogram.percentile(share) - 1) / 1000);
    return { p50, p99, worst };
  }

  every(periodMs: number, tick: (periods: number) => void): () => void {
    const start = performance.now();
    let due = start;
    let counted = -1;
    const fire = (): void => {
      const now = performance.now();
      this.histogram.record(1 + Math.round(1000 * Math.max(0, now - due)));
      due += periodMs;
      // Missed ticks are dropped. Catching up would be a burst.
      if (due <= now) {
        this.overruns++;
        due = now + periodMs;
      }
      // Node keeps a list of timers for each distinct delay, so whole milliseconds are cheaper.
      timer = setTimeout(fire, Math.round(due - now));
      const periods = Math.max(1, Math.floor((now - start) / periodMs) - counted);
      counted += periods;
      tick(periods);
    };
    let timer = setTimeout(fire, 0);
    return () => clearTimeout(timer);
  }
}
