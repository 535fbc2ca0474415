import { setTimeout as sleep } from 'node:timers/promises';
import type { DeviceReading, Driver, Equipment } from '../ports/driver.ts';
import type { Log } from '../ports/log.ts';
import { Asleep, causeOf, Unsent } from './errors.ts';
import { ReadingCheck } from './reading-check.ts';
import { type Pacing, WritePolicy } from './write-policy.ts';

export interface LoopSettings {
  readonly equipment: Equipment;
  readonly capacityKWh: number;
  readonly pacing: Pacing;
  readonly maxAgeMs: number;
  /** The agent's setpoint, or undefined if it is stale. A meter and a dry run have no such function. */
  readonly setpoint?: () => number | undefined;
  readonly onReading: (reading: DeviceReading) => void;
  readonly log: Log;
}

/** How often a changed setpoint is looked for. */
const STEP_MS = 25;
const LONGEST_PAUSE_MS = 4000;
/** Connections and first messages take a moment. */
const START_MS = 2000;
const LATE_MS = 60_000;
const LATE = 'Its readings come too slowly for its maxAge. Raise that, or give its bus less to do.';
const RATIONED = 'Its writesPerDay is used up for now, so it does not get its setpoint.';

/** One activity's failures in a row, and the pause that they call for. */
class Attempts {
  cause: string | undefined;
  failures = 0;
  dueAt = 0;

  succeed(dueAt: number): void {
    Object.assign(this, { cause: undefined, failures: 0, dueAt });
  }

  fail(cause: string | undefined, firstPauseMs: number, longestPauseMs: number): void {
    this.cause = cause;
    this.dueAt = performance.now() + Math.min(longestPauseMs, firstPauseMs * 2 ** this.failures++);
  }
}

/** Polls one driver and writes its setpoints, off the tick and apart from every other. */
export class DriverLoop {
  private readonly reads = new Attempts();
  private readonly writes = new Attempts();
  private readonly policy: WritePolicy;
  private readonly check: ReadingCheck;
  private readonly running: Promise<void>;
  private readonly stopping = new AbortController();
  private readonly startedAt = performance.now();
  private readAt = Number.POSITIVE_INFINITY;
  private lateUntil = 0;
  private warning: string | undefined;
  private logged: string | undefined;

  constructor(
    private readonly driver: Driver,
    private readonly settings: LoopSettings,
  ) {
    this.policy = new WritePolicy(settings.equipment, settings.pacing);
    this.check = new ReadingCheck(settings.equipment, settings.capacityKWh);
    this.running = this.run();
  }

  /** What is wrong now. */
  get fault(): string | undefined {
    const { reads, writes, check, policy } = this;
    const isNews = writes.cause !== undefined && writes.cause !== reads.cause && !this.warning?.includes(writes.cause);
    const unwritten = isNews && `Cannot write: ${writes.cause}`;
    return (
      [
        reads.cause,
        unwritten,
        check.alarm,
        this.warning,
        policy.rationed && RATIONED,
        performance.now() < this.lateUntil && LATE,
      ]
        .filter(Boolean)
        .join(' ') || undefined
    );
  }

  /** Writes the last setpoint, and lets go of the device. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
    await this.write(true);
    if (this.writes.cause !== undefined) this.settings.log(`It did not get its fallback: ${this.writes.cause}`);
    await this.driver.close?.().catch((error: unknown) => this.settings.log(causeOf(error)));
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      if (performance.now() >= this.reads.dueAt) await this.read();
      if (performance.now() >= this.writes.dueAt && !signal.aborted) await this.write(false);
      this.tell();
      const untilRead = Math.max(1, Math.round(this.reads.dueAt - performance.now()));
      await sleep(Math.min(untilRead, this.settings.setpoint ? STEP_MS : 10 * STEP_MS));
    }
  }

  private async read(): Promise<void> {
    const { pacing, onReading } = this.settings;
    const startedAt = performance.now();
    try {
      const reading = await this.driver.read();
      this.check.accept(reading, performance.now());
      onReading(reading);
      this.warning = reading.warning;
      if (this.reads.failures === 0 && performance.now() - this.readAt > this.settings.maxAgeMs)
        this.lateUntil = performance.now() + LATE_MS;
      this.readAt = performance.now();
      if (this.reads.failures > 1) {
        this.policy.forget();
        this.writes.succeed(0);
      }
      this.reads.succeed(startedAt + pacing.period);
    } catch (error) {
      this.reads.fail(
        causeOf(error),
        pacing.period,
        Math.max(pacing.period, Math.min(LONGEST_PAUSE_MS, 20 * pacing.period)),
      );
    }
  }

  private async write(last: boolean): Promise<void> {
    const { driver, policy } = this;
    const { equipment, setpoint } = this.settings;
    const wanted = setpoint?.();
    if (wanted === undefined) return;
    // A scarce write is not spent on a device that may not be there.
    if (this.settings.pacing.writesPerDay !== undefined && this.reads.failures > 0 && !last) return;
    try {
      const power = policy.next(wanted, performance.now(), last);
      if (power !== undefined) {
        policy.begin(performance.now());
        if (!driver.write) throw new Error('The driver has no write function.');
        await driver.write(power).catch((error: unknown) => {
          if (error instanceof Unsent) policy.refund();
          throw error;
        });
        policy.confirm(power);
        this.writes.succeed(0);
      }
      if (!driver.keepAlive || !policy.needsHeartbeat(performance.now())) return;
      const startedAt = performance.now();
      await driver.keepAlive();
      policy.keptAlive(startedAt);
      this.writes.succeed(0);
    } catch (error) {
      this.writes.fail(
        error instanceof Asleep ? undefined : causeOf(error),
        100,
        Math.min(LONGEST_PAUSE_MS, equipment.reversionMs / 4),
      );
    }
  }

  /** One lost request is no news, and neither is a cause that differs only in its numbers. */
  private tell(): void {
    if (this.reads.failures === 1 || this.writes.failures === 1 || performance.now() < this.startedAt + START_MS)
      return;
    const { fault } = this;
    const gist = fault?.replace(/-?\d[\d.]*/g, '');
    if (gist !== this.logged) this.settings.log(fault ?? 'It works again.', fault ? 'warn' : 'info');
    this.logged = gist;
  }
}
