import { setTimeout as sleep } from 'node:timers/promises';
import type { DeviceReading, Driver, Equipment } from '../ports/driver.ts';
import type { Log } from '../ports/log.ts';
import { Confirmation } from './confirmation.ts';
import { Asleep, causeOf, isKind, Unsent } from './errors.ts';
import { ReadingCheck } from './reading-check.ts';
import { type Pacing, WritePolicy } from './write-policy.ts';

export interface LoopSettings {
  readonly equipment: Equipment;
  readonly capacityKWh: number;
  readonly pacing: Pacing;
  readonly maxAgeMs: number;
  /** The agent's setpoint, or undefined if it is stale. A meter and a dry run have no such function. */
  readonly setpoint?: () => number | undefined;
  /** False while a meter is left to another agent. `letGo` then frees its connection. */
  readonly isAsked: () => boolean;
  readonly letGo: () => Promise<void>;
  readonly onReading: (reading: DeviceReading) => void;
  readonly log: Log;
}

/** How often a changed setpoint is looked for. */
const STEP_MS = 25;
const LONGEST_PAUSE_MS = 4000;
/** The last setpoint is tried for this long, and at least this often. systemd allows 20 s for stopping. */
const LAST_WRITE = { ms: 8000, pauseMs: 400 } as const;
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
  readonly confirmation: Confirmation;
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
  private isResting = false;
  private isAsleep = false;
  private finishing: Promise<boolean> | undefined;
  private lastWritesFailed = 0;

  constructor(
    private readonly driver: Driver,
    private readonly settings: LoopSettings,
  ) {
    this.policy = new WritePolicy(settings.equipment, settings.pacing);
    this.check = new ReadingCheck(settings.equipment, settings.capacityKWh);
    this.confirmation = new Confirmation(settings.equipment, this.startedAt);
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

  /** Writes the last setpoint until it is confirmed, and goes on reading. Returns false if the device may be unsafe. */
  finish(): Promise<boolean> {
    this.finishing ??= this.awaitLastWrite();
    return this.finishing;
  }

  /** Finishes, and lets go of the device. */
  async stop(): Promise<void> {
    await this.finish();
    this.stopping.abort();
    await this.running;
    await this.close();
  }

  private async awaitLastWrite(): Promise<boolean> {
    const deadline = performance.now() + LAST_WRITE.ms;
    const isDone = (): boolean => {
      const wanted = this.settings.setpoint?.();
      return wanted === undefined || this.policy.holds(wanted);
    };
    const mayGiveUp = (): boolean => this.lastWritesFailed > 0 && (this.isAsleep || !this.confirmation.isNeeded);
    this.writes.failures = this.writes.dueAt = 0;
    while (!isDone() && !mayGiveUp() && performance.now() < deadline) await sleep(STEP_MS);
    if (isDone() || this.isAsleep) return true;
    this.settings.log(`It did not get its fallback: ${this.writes.cause ?? 'It gave no answer.'}`);
    return !this.confirmation.isNeeded;
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      if (this.isResting === this.settings.isAsked()) await this.changeTurn();
      if (!this.isResting && performance.now() >= this.reads.dueAt) await this.read();
      if (performance.now() >= this.writes.dueAt && !signal.aborted) await this.write();
      this.confirmation.age(performance.now());
      this.tell();
      const longestMs = this.settings.setpoint ? STEP_MS : 10 * STEP_MS;
      const untilRead = Math.max(1, Math.round(this.reads.dueAt - performance.now()));
      await sleep(this.isResting ? longestMs : Math.min(untilRead, longestMs));
    }
  }

  /** A spare holds no connection to its meter, and knows nothing of it. */
  private async changeTurn(): Promise<void> {
    this.isResting = !this.isResting;
    this.reads.succeed(0);
    this.readAt = Number.POSITIVE_INFINITY;
    this.lateUntil = 0;
    this.warning = this.logged = undefined;
    if (this.isResting) await this.close().then(this.settings.letGo);
  }

  private async close(): Promise<void> {
    try {
      await this.driver.close?.();
    } catch (error) {
      this.settings.log(causeOf(error));
    }
  }

  private async read(): Promise<void> {
    const { pacing, onReading } = this.settings;
    const startedAt = performance.now();
    try {
      const reading = this.check.accept(await this.driver.read(), performance.now());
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

  private async write(): Promise<void> {
    const { driver, policy, confirmation } = this;
    const last = this.finishing !== undefined;
    const { equipment, setpoint } = this.settings;
    const wanted = setpoint?.();
    if (wanted === undefined) return;
    // A scarce write is not spent on a device that may not be there.
    if (this.settings.pacing.writesPerDay !== undefined && this.reads.failures > 0 && !last) return;
    try {
      const power = policy.next(wanted, performance.now(), last);
      if (power !== undefined) {
        policy.begin(performance.now());
        confirmation.send(power, performance.now());
        if (!driver.write) throw new Error('The driver has no write function.');
        await driver.write(power).catch((error: unknown) => {
          if (isKind(error, Unsent)) policy.refund();
          throw error;
        });
        policy.confirm(power);
        confirmation.confirm(power, performance.now());
        this.isAsleep = false;
        this.writes.succeed(0);
      }
      if (last || !driver.keepAlive || !policy.needsHeartbeat(performance.now())) return;
      const startedAt = performance.now();
      await driver.keepAlive();
      policy.keptAlive(startedAt);
      confirmation.keptAlive(performance.now());
      this.writes.succeed(0);
    } catch (error) {
      const longestPauseMs = Math.min(last ? LAST_WRITE.pauseMs : LONGEST_PAUSE_MS, equipment.reversionMs / 4);
      this.isAsleep = isKind(error, Asleep);
      this.writes.fail(this.isAsleep ? undefined : causeOf(error), 100, longestPauseMs);
      if (last) this.lastWritesFailed++;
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
