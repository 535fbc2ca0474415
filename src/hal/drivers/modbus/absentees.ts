/** In time-outs: the longest pause of one unit, and the time that the others get between two attempts. */
const LONGEST_PAUSE = 8;
const TURN_OF_THE_REST = 3;

/** The units of a bus that have timed out. Each attempt at one holds up the whole bus, so they are rationed. */
export class Absentees {
  private readonly units = new Map<number, { misses: number; until: number }>();
  private allUntil = 0;

  /** On a serial line even a first miss calls for a pause, in which a late reply can come and go. */
  constructor(private readonly isSerial: boolean) {}

  misses(unit: number): number {
    return this.units.get(unit)?.misses ?? 0;
  }

  /** How long the unit must yet be left alone. */
  pauseMs(unit: number): number {
    const { misses = 0, until = 0 } = this.units.get(unit) ?? {};
    return Math.max(0, Math.max(until, misses > 1 ? this.allUntil : 0) - performance.now());
  }

  missed(unit: number, timeoutMs: number): void {
    const misses = this.misses(unit) + 1;
    const now = performance.now();
    // With several, each waits until the others have had their turn.
    const longest = Math.max(LONGEST_PAUSE, (TURN_OF_THE_REST + 1) * this.units.size);
    const pause = misses === 1 && !this.isSerial ? 0 : Math.min(longest, 2 ** misses);
    this.units.set(unit, { misses, until: now + pause * timeoutMs });
    this.allUntil = now + TURN_OF_THE_REST * timeoutMs;
  }

  answered(unit: number): void {
    this.units.delete(unit);
  }
}
