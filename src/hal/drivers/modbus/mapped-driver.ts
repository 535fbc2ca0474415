import type { DeviceReading, Driver, Equipment } from '../../ports/driver.ts';
import { Assumptions } from '../assumptions.ts';
import { towardsZero } from '../counts.ts';
import { signedCurrents } from '../currents.ts';
import type { Table, Unit } from './bus.ts';
import { decodeNumber, encodeNumber, type NumberFormat, wordCount } from './numbers.ts';

interface Register extends NumberFormat {
  readonly address: number;
  readonly table: Table;
  readonly function?: 6 | 16;
}

/** One count stands for `factor`: kW, A, % of charge, or ms. */
type Scaled = Register & { readonly factor: number; readonly step?: number };

export interface RegisterMap {
  /** Their sum is the power. */
  readonly power: readonly Scaled[];
  readonly currents?: readonly Scaled[];
  readonly soc?: Scaled;
  readonly connected?: Register & { readonly is: readonly number[] };
  readonly setpoint?: Scaled;
  readonly enable?: Register & { readonly on: number; readonly off: number };
  /** Without a value it counts. */
  readonly heartbeat?: Register & { readonly value?: number };
  /** The device's own watchdog: its time, and the power that it then goes to. */
  readonly timer?: Scaled;
  readonly fallback?: Scaled;
  readonly readBack: boolean;
}

/** A Modbus device that the fleet file describes register by register. */
export class MappedDriver implements Driver {
  private beats = 0;
  private readonly assumed: Assumptions;

  constructor(
    private readonly unit: Unit,
    private readonly map: RegisterMap,
    private readonly equipment: Equipment,
  ) {
    this.assumed = new Assumptions(equipment.reversionMs / 2);
  }

  read(): Promise<DeviceReading> {
    return this.assumed.during(this.readAll());
  }

  write(power: number): Promise<void> {
    return this.assumed.during(this.command(power));
  }

  async keepAlive(): Promise<void> {
    const { heartbeat, readBack } = this.map;
    if (!heartbeat) return;
    if (!readBack) await this.arm();
    this.beats = (this.beats % 30_000) + 1;
    await this.put(heartbeat, heartbeat.value ?? (heartbeat.table === 'coil' ? this.beats % 2 : this.beats), false);
  }

  private async readAll(): Promise<DeviceReading> {
    const { soc, connected } = this.map;
    const slow = {
      ...(soc && { soc: soc.factor * (await this.number(soc)) }),
      ...(connected && { connected: connected.is.includes(await this.number(connected)) }),
    };
    // The power comes last, so that it is the freshest. One phase that fails must not pass for less load.
    const counts = new Map<string, number>();
    const valuesOf = async (registers: readonly Scaled[]): Promise<number[]> => {
      const values: number[] = [];
      for (const register of registers) {
        // One register may stand for both a current and a power.
        const place = JSON.stringify([register.table, register.address, register.type, register.wordOrder]);
        counts.set(place, counts.get(place) ?? (await this.number(register)));
        values.push(register.factor * (counts.get(place) as number));
      }
      return values;
    };
    const currents = this.map.currents && (await valuesOf(this.map.currents));
    const powers = await valuesOf(this.map.power);
    return {
      power: powers.reduce((sum, power) => sum + power, 0),
      ...(currents && { currents: signedCurrents(currents, powers, this.equipment.kind === 'meter') }),
      ...slow,
    };
  }

  private async arm(): Promise<void> {
    const { timer, fallback } = this.map;
    if (fallback) await this.ensure(fallback, countsOf(fallback, this.equipment.fallback));
    if (timer) await this.ensure(timer, timerCounts(timer, this.equipment.reversionMs));
  }

  private async command(power: number): Promise<void> {
    const { setpoint, enable, readBack } = this.map;
    if (!setpoint) throw new Error('The driver has no setpoint register.');
    // Nothing is commanded until the device can undo it by itself.
    await this.arm();
    if (enable && power === 0) {
      // A charger with a switch of its own often refuses a current of zero.
      await this.put(enable, enable.off, readBack);
      return;
    }
    await this.put(setpoint, countsOf(setpoint, power), readBack);
    if (enable) await this.ensure(enable, enable.on);
  }

  private words({ table, address, type }: Register): Promise<number[]> {
    return this.unit.read(table, address, wordCount(type));
  }

  private async number(register: Register): Promise<number> {
    const value = decodeNumber(await this.words(register), register);
    if (value === undefined) throw new Error(`Register ${register.address} is marked as having no value.`);
    return value;
  }

  /** Settings are often kept in memory that wears out, so they are written only if they differ. */
  private async ensure(register: Register, value: number): Promise<void> {
    const { readBack } = this.map;
    const holds = readBack
      ? String(await this.words(register)) === String(encodeNumber(value, register))
      : this.assumed.holds(register, value);
    if (!holds) await this.put(register, value, readBack);
  }

  private async put(register: Register, value: number, readBack: boolean): Promise<void> {
    const { address, table } = register;
    const words = table === 'coil' ? [Number(value !== 0)] : encodeNumber(value, register);
    await this.unit.write(address, words, table === 'coil' ? 5 : words.length > 1 ? 16 : (register.function ?? 6));
    this.assumed.note(register, value);
    if (!readBack) return;
    const held = await this.words(register);
    if (String(held) !== String(words))
      throw new Error(
        `Register ${address} holds ${decodeNumber(held, register) ?? 'no value'} after ${value} was written.`,
      );
  }
}

function countsOf({ factor, type, step }: Scaled, amount: number): number {
  if (step !== undefined) return step * towardsZero(amount / factor / step);
  return type.startsWith('float') ? amount / factor + 0 : towardsZero(amount / factor);
}

/** Zero would switch the timer off, and rounding far down would let it run out between two refreshes. */
function timerCounts(timer: Scaled, reversionMs: number): number {
  const counts = countsOf(timer, reversionMs);
  if (counts * timer.factor >= 0.75 * reversionMs) return counts;
  throw new Error(`Its timer counts in steps of ${timer.factor / 1000} s. Make its reversion a multiple of that.`);
}
