import { MeterField } from '../protocol.ts';
import type { FlowHistory } from './flow-history.ts';
import type { MeterSample } from './meter-sample.ts';

/** Candidate k is a delay from EDGES_MS[k] to EDGES_MS[k + 1]. */
const EDGES_MS = Float64Array.of(
  ...[
    0, 200, 400, 650, 900, 1200, 1500, 1800, 2100, 2400, 2700, 3000, 3500, 4000, 5000, 6000, 7500, 9000, 12_000, 16_000,
  ],
);
const CANDIDATES = EDGES_MS.length - 1;
/** In visible moves: by how much a candidate must explain the readings better or worse to count, and the most that is kept. */
const BLAME = { clear: 1, most: 4 } as const;
/** A change of load can favour any candidate for a while. So it must stay better or worse for its delay, and this long. */
const HEARING_MS = 1000;
/** A delay varies, so the bounds lie this far outside the candidates that are left. */
const MARGIN = { share: 0.1, ms: 50 } as const;

/**
 * Learns how late a meter is. Held against the devices of the wrong moment, a reading makes each of their moves look
 * like a change of load and back. So the delay is the one that explains the readings with the least change of load.
 */
export class MeterDelay {
  /** A reading was measured at least the first and at most the second before its stated time. */
  leastMs = -0;
  mostMs = -0;
  /** For each candidate: the interval that the load must be in, and its blame beyond that of the best one admitted. */
  private readonly loadLows = new Float64Array(CANDIDATES).fill(Number.NEGATIVE_INFINITY);
  private readonly loadHighs = new Float64Array(CANDIDATES).fill(Number.POSITIVE_INFINITY);
  private readonly blames = new Float64Array(CANDIDATES);
  private readonly admitted = new Uint8Array(CANDIDATES);
  /** When the readings last agreed with its being admitted or not. */
  private readonly confirmedAtMs = new Float64Array(CANDIDATES);

  constructor(private readonly history: FlowHistory) {}

  /** Starts from what the meter's agent knows. Its fields of the census start at `at`. */
  start(report: Float64Array, at: number): void {
    this.leastMs = report[at + MeterField.leastDelayMs];
    this.mostMs = report[at + MeterField.mostDelayMs];
    for (let k = 0; k < CANDIDATES; k++) {
      const middle = (EDGES_MS[k] + EDGES_MS[k + 1]) / 2;
      const holdsBounds = EDGES_MS[k] <= this.leastMs && EDGES_MS[k + 1] >= (this.leastMs + this.mostMs) / 2;
      this.admitted[k] = holdsBounds || (middle >= this.leastMs && middle <= this.mostMs) ? 1 : 0;
    }
  }

  learn(sample: MeterSample): void {
    const { blames, admitted, confirmedAtMs } = this;
    let best = Number.POSITIVE_INFINITY;
    for (let k = 0; k < CANDIDATES; k++) {
      this.blame(k, sample);
      if (admitted[k]) best = Math.min(best, blames[k]);
    }
    let first = CANDIDATES;
    let last = 0;
    for (let k = 0; k < CANDIDATES; k++) {
      blames[k] = Math.min(BLAME.most, Math.max(-BLAME.most, blames[k] - best));
      if (admitted[k] ? blames[k] < BLAME.clear : blames[k] > -BLAME.clear) confirmedAtMs[k] = sample.timeMs;
      const hearingMs = HEARING_MS + this.mostMs + (admitted[k] ? 0 : 2 * EDGES_MS[k + 1]);
      if (sample.timeMs > confirmedAtMs[k] + hearingMs) {
        admitted[k] ^= 1;
        confirmedAtMs[k] = sample.timeMs;
      }
      if (!admitted[k]) continue;
      first = Math.min(first, k);
      last = k;
    }
    this.leastMs = Math.max(0, (1 - MARGIN.share) * EDGES_MS[first] - MARGIN.ms);
    this.mostMs = (1 + MARGIN.share) * EDGES_MS[last + 1] + MARGIN.ms;
  }

  private blame(k: number, sample: MeterSample): void {
    const { history, loadLows, loadHighs } = this;
    history.toMs = sample.timeMs - EDGES_MS[k];
    history.fromMs = sample.timeMs - EDGES_MS[k + 1] - sample.waitedMs;
    // Of the time before the history little is known, which must not speak for a long delay.
    if (!history.find() && !this.admitted[k]) this.blames[k] = BLAME.most;
    const low = sample.power - history.high - sample.error;
    const high = sample.power - history.low + sample.error;
    this.blames[k] += Math.max(0, low - loadHighs[k], loadLows[k] - high) / sample.visibleMove;
    loadLows[k] = Math.min(high, Math.max(low, loadLows[k]));
    loadHighs[k] = Math.max(low, Math.min(high, loadHighs[k]));
  }
}
