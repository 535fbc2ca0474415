import { Assumptions } from '../assumptions.ts';
import { Unsent } from '../errors.ts';
import { encodeNumber } from '../modbus/numbers.ts';
import type { Assignment, FoundControl } from './controls.ts';
import type { Block, SunSpecDevice } from './device.ts';
import { readRating } from './readings.ts';

export interface CommandSettings {
  /** In W, positive for generation. */
  readonly fallbackWatts: number;
  /** Infinite for a device that is run without a timer. */
  readonly reversionMs: number;
  readonly readBack: boolean;
}

/** Writes setpoints through one control. Each is scaled by factors that were just read, and is then read back. */
export class Commander {
  private readonly assumed: Assumptions;

  constructor(
    private readonly device: SunSpecDevice,
    private readonly found: FoundControl,
    private readonly settings: CommandSettings,
  ) {
    this.assumed = new Assumptions(settings.reversionMs / 2);
  }

  /** Why it will command nothing, if so. */
  get objection(): string | undefined {
    const { control, hasTimer } = this.found;
    if (hasTimer || !this.settings.readBack || !Number.isFinite(this.settings.reversionMs)) return undefined;
    return (
      `Model ${control.model} shows no ${control.timer.name}, so the device might never revert. ` +
      'If its registers are write-only, set "readBack: false". If it has no timer, set "reversion: none".'
    );
  }

  async command(watts: number): Promise<void> {
    if (this.objection) throw new Unsent(this.objection);
    await this.assumed.during(this.send(watts));
  }

  private async send(watts: number): Promise<void> {
    const { control, model } = this.found;
    const { setpoint, mirror, after, rewritesAfter } = control;
    const block = await this.device.read(model);
    const inUnit = await this.converter(block);
    await this.arm(block, inUnit(this.settings.fallbackWatts));

    const counts = block.countsFor(setpoint, inUnit(watts));
    const rates: Assignment[] = [[setpoint, counts], ...(mirror ? [[mirror, 0 - counts] as const] : [])];
    await this.put(rates);
    for (const assignment of after) if (rewritesAfter || !this.holds(block, assignment)) await this.put([assignment]);
    await this.verify(block, [...rates, ...after]);
  }

  /** Nothing is commanded until the device can undo it by itself. Settings may wear out, so equal ones are left. */
  private async arm(block: Block, fallback: number): Promise<void> {
    const { timer, reverted, before } = this.found.control;
    const { reversionMs } = this.settings;
    const timed = Number.isFinite(reversionMs);
    const offered = ([point]: Assignment): boolean => block.raw(point) !== undefined;
    // Without a timer of ours, one that another program left would end the command unnoticed.
    const wanted: Assignment[] = timed
      ? [
          ...(reverted ? [[reverted, block.countsFor(reverted, fallback)] as const] : []),
          ...before.filter((assignment) => reverted !== undefined || offered(assignment)),
          [timer, Math.floor(reversionMs / 1000)],
        ]
      : [...(reverted ? [] : before), [timer, 0] as const].filter(offered);
    const lacking = wanted.filter((assignment) => !this.holds(block, assignment));
    for (const assignment of lacking) await this.put([assignment]);
    if (lacking.length > 0) await this.verify(block, lacking);
  }

  private async converter(block: Block): Promise<(watts: number) => number> {
    const { unit, model } = this.found.control;
    if (unit === 'watts') return (watts) => watts;
    const whole = unit === 'percent' ? await readRating(this.device, model) : block.value(unit);
    if (!whole) throw new Error(`It does not give the greatest power that model ${model} takes a percentage of.`);
    return (watts) => Math.max(-100, Math.min(100, (100 * watts) / whole));
  }

  private holds(block: Block, [point, counts]: Assignment): boolean {
    const held = block.raw(point);
    return held === undefined ? !this.settings.readBack && this.assumed.holds(point, counts) : held === counts;
  }

  /** The points follow each other. */
  private async put(assignments: readonly Assignment[]): Promise<void> {
    const words = assignments.flatMap(([point, counts]) => encodeNumber(counts, point));
    await this.device.unit.write(this.found.model.address + assignments[0][0].at, words, 16);
    for (const [point, counts] of assignments) this.assumed.note(point, counts);
  }

  private async verify(before: Block, assignments: readonly Assignment[]): Promise<void> {
    if (!this.settings.readBack) return;
    const after = await this.device.read(before.model);
    for (const [point, counts] of assignments) {
      if (after.scale(point) !== before.scale(point))
        throw new Error(`The scale factor of ${point.name} changed during the write.`);
      if (after.raw(point) !== counts)
        throw new Error(`${point.name} holds ${after.raw(point) ?? 'no value'} after ${counts} was written.`);
    }
  }
}
