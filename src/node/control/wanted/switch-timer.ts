import type { Pace } from '../../pace.ts';
import type { DeviceEstimate } from '../known/device-estimate.ts';

const MIN_ON_MS = 60_000;
const MIN_OFF_MS = 30_000;
/** A device that is on at the start stays on for this long, while the site finds out how much sun it has. */
const START_MS = 10_000;
/** Switching on was a mistake if it lasts less than this. Each mistake in a row doubles the next pause. */
const LONG_SPELL_MS = 300_000;
const MOST_DOUBLINGS = 5;
/**
 * A car or a load is idle once it has taken less than this share of its minimum for so long. If it is switched off for
 * that, it gets a new offer after the pause, which doubles a few times. One that has never drawn may be slow to wake, and
 * then has longer.
 */
const IDLE = { share: 0.1, ms: 60_000, wakingMs: 150_000, pauseMs: 300_000, mostDoublings: 2 } as const;
/** It gives up if it is on for this long without room for its first step. That counts as at least so many mistakes. */
const STARVED = { ms: 60_000, doublings: 3 } as const;
/** A device that must stop to keep a limit waits this long for room to do so. Two limits may each wait for the other. */
const URGENT_STOP_MS = 20_000;
/** A generator has this long, beyond its `responseTime`, to come up. */
const CRANKING_MS = 30_000;

/** Whether a device with a least power is on, and whether its least times let that change. */
export class SwitchTimer {
  on = false;
  /** For how long it has had a setpoint in this spell, and for how long it has been able to start. */
  runningMs = -0;
  waitedMs = -0;
  /** Whether it was switched off to keep a limit. Its switch sets it. */
  isUrgent = false;
  private msInState = Number.POSITIVE_INFINITY;
  private stoppedMs = Number.POSITIVE_INFINITY;
  /** For how long it has stood at its least power since it was switched off. */
  private leftRunningMs = -0;
  private idleMs = -0;
  private pauseMs = -0;
  /** -1 until it has first been switched off, and until it has first been so for being idle. */
  private doublings = -1;
  private idleDoublings = -1;
  private wasHeard = false;
  private hasDrawn = false;
  private mode = 0;
  private readonly minOnMs: number = -0;

  constructor(
    private readonly estimate: DeviceEstimate,
    private readonly pace: Pace,
  ) {
    this.minOnMs = estimate.device.minOnMs ?? MIN_ON_MS;
  }

  get mayStop(): boolean {
    return this.runningMs >= this.minOnMs;
  }

  get mayStart(): boolean {
    return this.msInState >= this.pauseMs && this.stoppedMs >= (this.estimate.device.minOffMs ?? 0);
  }

  /** To keep a limit, it waits no longer than it must. */
  get mayHurry(): boolean {
    return this.stoppedMs >= (this.estimate.device.minOffMs ?? MIN_OFF_MS);
  }

  get hasJustSwitched(): boolean {
    return this.msInState < LONG_SPELL_MS;
  }

  get isIdle(): boolean {
    return this.on && this.idleMs >= (this.hasDrawn || this.idleDoublings < 0 ? IDLE.ms : IDLE.wakingMs);
  }

  /** Whether it is a generator that has just been started, and whose power says nothing yet of what it can give. */
  get isCranking(): boolean {
    const { sign, responseMs } = this.estimate.device;
    return this.on && sign < 0 && this.msInState < responseMs + CRANKING_MS;
  }

  /** Whether the file's own `minOnTime` still holds it on. */
  get isBound(): boolean {
    return this.on && this.estimate.device.minOnMs !== undefined && !this.mayStop;
  }

  /** Whether it is off for having been idle, and not yet due for a new offer. */
  get wasIdle(): boolean {
    return !this.on && this.idleDoublings >= 0 && !this.mayStart;
  }

  /** Whether it has found no room for the step to its state. */
  get isStarved(): boolean {
    const isLeft = this.on ? this.stoppedMs >= STARVED.ms : this.leftRunningMs >= STARVED.ms;
    return this.msInState >= STARVED.ms && isLeft;
  }

  get mustStop(): boolean {
    return !this.on && this.isUrgent && this.leftRunningMs >= URGENT_STOP_MS;
  }

  /** Changes whenever a time runs out that a bid goes by. */
  get standing(): number {
    return Number(this.on ? this.mayStop : this.mayStart) + 2 * Number(this.on ? this.isIdle : this.mayHurry);
  }

  /** Counts a step. A car that arrives must bid for room like any other. */
  age({ isBarred, mode }: { readonly isBarred: boolean; readonly mode: number }): void {
    const { heard, available, now, device } = this.estimate;
    const { stepMs } = this.pace;
    // Whoever changes its mode expects an offer.
    if (mode !== this.mode && this.pauseMs > MIN_OFF_MS) this.pauseMs = MIN_OFF_MS;
    this.mode = mode;
    this.msInState += stepMs;
    this.stoppedMs = now.command > 0 ? 0 : this.stoppedMs + stepMs;
    if (this.on && now.command > 0) this.runningMs += stepMs;
    this.leftRunningMs = !this.on && now.command === device.minPower ? this.leftRunningMs + stepMs : 0;
    this.waitedMs = this.on || this.wasIdle ? 0 : this.waitedMs + stepMs;
    const isDrawing = now.power >= IDLE.share * device.minPower;
    this.idleMs = this.on && device.sign > 0 && heard && now.command > 0 && !isDrawing ? this.idleMs + stepMs : 0;
    if (this.on && isDrawing) this.idleDoublings = -1;
    this.hasDrawn = available && (this.hasDrawn || isDrawing);
    if (heard && !this.wasHeard && Math.max(now.command, now.power) > device.minPower / 2) {
      this.on = true;
      this.msInState = 0;
      this.runningMs = Math.max(0, this.minOnMs - START_MS);
    }
    this.wasHeard ||= heard;
    if (!heard) this.resume();
    if (!isBarred && (!heard || available)) return;
    this.on = false;
    this.msInState = Number.POSITIVE_INFINITY;
    this.waitedMs = 0;
    this.doublings = this.idleDoublings = -1;
  }

  /** For a new view, or while it is silent. One that has fallen back to nothing is off, and owes no pause beyond its `minOffTime`. */
  resume(): void {
    if (!this.on || this.estimate.now.command > 0) return;
    this.on = false;
    this.msInState = Number.POSITIVE_INFINITY;
  }

  /** Runs with each census. */
  toggleIf(hasWon: boolean): void {
    if (!hasWon) return;
    const minOffMs = this.estimate.device.minOffMs ?? MIN_OFF_MS;
    if (this.isIdle) {
      this.idleDoublings = Math.min(IDLE.mostDoublings, this.idleDoublings + 1);
      this.pauseMs = IDLE.pauseMs * (1 << this.idleDoublings);
      this.estimate.car?.forget();
    } else if (this.on) {
      this.doublings = this.msInState < LONG_SPELL_MS ? Math.min(MOST_DOUBLINGS, this.doublings + 1) : 0;
      if (this.isStarved) this.doublings = Math.max(STARVED.doublings, this.doublings);
      this.pauseMs = Math.min(minOffMs, MIN_OFF_MS) * (1 << this.doublings);
    }
    this.on = !this.on;
    this.msInState = this.runningMs = this.idleMs = 0;
  }
}
