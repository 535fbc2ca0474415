import type { DeviceReading, Equipment } from '../ports/driver.ts';
import { causeOf } from './errors.ts';

/** No device delivers this many times its rating. Such a reading has the wrong scale, sign or register. */
const IMPOSSIBLE = 1.5;
/** A device may flow the wrong way by this share of its rating, as an inverter does at night. */
const BACKWARDS = 0.1;
/** The charge is compared with the energy each time that it has moved by this many points. Many report whole ones. */
const SOC_STEP = 2;
/** With less than this share of the energy that the step needs, the battery has only corrected its estimate. */
const LEAST_ENERGY = 0.25;
const LONGEST_GAP_MS = 60_000;

/** Refuses readings that cannot be true, and raises an alarm if a battery's power contradicts its charge. */
export class ReadingCheck {
  alarm: string | undefined;
  private socBefore = Number.NaN;
  private dischargedKWh = 0;
  private lastAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly equipment: Equipment,
    private readonly capacityKWh: number,
  ) {}

  /** Returns a plain copy of what a driver returned, whatever that was. Throws the cause if it is unfit for control. */
  accept(returned: unknown, now: number): DeviceReading {
    const { kind, min, max } = this.equipment;
    const { power, currents, soc, ageMs = 0, connected, warning } = Object(returned) as DeviceReading;
    if (!Number.isFinite(power)) throw new Error('The reading has no power.');
    if (typeof ageMs !== 'number' || !(ageMs >= 0) || typeof (connected ?? true) !== 'boolean')
      throw new Error('The reading has a bad ageMs or connected.');
    const rating = Math.max(max, -min);
    if (kind !== 'meter' && (Math.abs(power) > IMPOSSIBLE * rating || (min === 0 && power < -BACKWARDS * rating))) {
      const range = `its range of ${min} to ${max} kW`;
      throw new Error(`It reads ${Number(power.toPrecision(4))} kW, far outside ${range}. Check the scale and sign.`);
    }
    const reading = {
      power,
      ...(currents !== undefined && { currents: this.currentsOf(currents) }),
      ageMs,
      connected,
      warning: warning ? causeOf(warning) : undefined,
    };
    if (kind !== 'battery') return { ...reading, ...(typeof soc === 'number' && { soc }) };
    if (typeof soc !== 'number' || Number.isNaN(soc)) throw new Error('The reading has no state of charge.');
    if (soc < 0 || soc > 101) throw new Error(`It reads a charge of ${Number(soc.toPrecision(4))} %. Check the scale.`);
    this.compare(power, soc, now);
    return { ...reading, soc };
  }

  private currentsOf(returned: unknown): number[] {
    const currents = Array.isArray(returned) ? [...returned] : [];
    const { conductors = Math.min(3, Math.max(1, currents.length)) } = this.equipment;
    if (currents.length === conductors && currents.every(Number.isFinite)) return currents;
    throw new Error(`Its currents must be a list of ${conductors} numbers, one for each of its "phases".`);
  }

  private compare(power: number, soc: number, now: number): void {
    const sinceMs = now - this.lastAt;
    this.lastAt = now;
    if (sinceMs <= LONGEST_GAP_MS) {
      this.dischargedKWh += (power * sinceMs) / 3.6e6;
      const gainedKWh = ((soc - this.socBefore) / 100) * this.capacityKWh;
      if (Math.abs(soc - this.socBefore) < SOC_STEP) return;
      const agreement = -this.dischargedKWh / gainedKWh;
      if (agreement > LEAST_ENERGY) this.alarm = undefined;
      if (agreement < -LEAST_ENERGY)
        this.alarm =
          'Its power contradicts its state of charge. Discharge must be positive: check the driver\'s "sign".';
    }
    this.socBefore = soc;
    this.dischargedKWh = 0;
  }
}
