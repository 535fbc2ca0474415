import type { Equipment } from '../ports/driver.ts';

export interface Pacing {
  readonly period: number;
  /** In kW. */
  readonly deadband?: number;
  readonly writeInterval?: number;
  /** For a setpoint that the device keeps in memory that wears out. */
  readonly writesPerDay?: number;
}

/** The default deadband, as a share of the rating. */
const DEADBAND = { usual: 0.001, persistent: 0.05 } as const;
const DEFAULT_INTERVAL_MS = 100;
const DAY_MS = 86_400_000;
/** An increase must leave these writes for reductions. The last of them is kept for going to zero. */
const RESERVED_WRITES = 3;
/** Enough for the fallback at the start, and then two increases. */
const FIRST_WRITES = RESERVED_WRITES + 3;

/** Decides when a setpoint is worth writing. Times are monotonic, in ms. */
export class WritePolicy {
  /** Whether the budget is holding a setpoint back. */
  rationed = false;
  /** What the device is known to hold. */
  private written: number | undefined;
  private writtenAt = Number.NEGATIVE_INFINITY;
  private keptAliveAt = Number.NEGATIVE_INFINITY;
  private credit = FIRST_WRITES;
  private creditedAt: number | undefined;
  private readonly deadband: number;

  constructor(
    private readonly equipment: Equipment,
    private readonly pacing: Pacing,
  ) {
    const share = pacing.writesPerDay === undefined ? DEADBAND.usual : DEADBAND.persistent;
    this.deadband = pacing.deadband ?? share * Math.max(equipment.max, -equipment.min);
  }

  /** The power to write now, if any. The `last` write before stopping waits for nothing, and no budget holds it back. */
  next(wanted: number, now: number, last = false): number | undefined {
    const { written, pacing, equipment } = this;
    const since = now - this.writtenAt;
    if (!last && since < (pacing.writeInterval ?? DEFAULT_INTERVAL_MS)) return undefined;
    const exact = last || wanted === 0 || wanted === equipment.fallback;
    const changed = written === undefined || (exact ? wanted !== written : Math.abs(wanted - written) > this.deadband);
    this.rationed = false;
    if (last) return changed ? wanted : undefined;
    if (pacing.writesPerDay !== undefined) return changed ? this.ration(wanted, now, pacing.writesPerDay) : undefined;
    return changed || this.isDue(since) ? wanted : undefined;
  }

  holds(power: number): boolean {
    return this.written === power;
  }

  /** A heartbeat must not keep alive a setpoint that could not be replaced. */
  needsHeartbeat(now: number): boolean {
    return this.written !== undefined && this.isDue(now - this.keptAliveAt);
  }

  keptAlive(now: number): void {
    this.keptAliveAt = now;
  }

  /** A write that fails may still have worn the memory, and leaves the device's setpoint unknown. */
  begin(now: number): void {
    this.credit--;
    this.written = undefined;
    this.writtenAt = now;
  }

  refund(): void {
    this.credit++;
  }

  confirm(power: number): void {
    this.written = power;
  }

  /** The device may have restarted or reverted. */
  forget(): void {
    this.written = undefined;
  }

  private isDue(since: number): boolean {
    // Even a device with no timer loses its setpoint when it restarts.
    return since >= (Number.isFinite(this.equipment.reversionMs) ? this.equipment.reversionMs / 2 : 30_000);
  }

  private ration(wanted: number, now: number, writesPerDay: number): number | undefined {
    const most = Math.max(FIRST_WRITES, writesPerDay / 24);
    this.credit = Math.min(most, this.credit + ((now - (this.creditedAt ?? now)) * writesPerDay) / DAY_MS);
    this.creditedAt = now;
    const { written, credit } = this;
    const reduces = wanted === 0 || (written !== undefined && wanted * written > 0 && wanted / written < 1);
    if (credit >= (reduces ? 2 : RESERVED_WRITES + 1)) return wanted;
    this.rationed = true;
    const belowWanted = written !== undefined && wanted * written >= 0 && Math.abs(written) <= Math.abs(wanted);
    return credit >= 1 && !belowWanted ? 0 : undefined;
  }
}
