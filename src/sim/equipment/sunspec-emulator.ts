import { encodeNumber } from '../../hal/drivers/modbus/numbers.ts';
import { Block } from '../../hal/drivers/sunspec/device.ts';
import { COMMON, END_OF_MODELS, MARKER, MODELS, type Point } from '../../hal/drivers/sunspec/models.ts';
import { consumes, type DeviceReading, type Equipment } from '../../hal/ports/driver.ts';
import type { ServedUnit } from './modbus-server.ts';

const BASE = 40_000;
const USUAL_VOLTS = 230;
const LENGTHS = { 1: 66, 203: 105, 701: 153, 702: 50, 704: 65, 713: 7 } as const;
type Served = keyof typeof LENGTHS;

/** The signed points of each model, which mark "missing" otherwise than the rest: first and last offsets. */
const SIGNED: Partial<Record<Served, readonly (readonly [number, number])[]>> = {
  203: [
    [0, 35],
    [52, 52],
    [69, 69],
    [102, 102],
  ],
  701: [
    [8, 12],
    [33, 43],
    [62, 66],
    [85, 89],
    [111, 120],
  ],
  702: [[43, 49]],
  704: [
    [26, 27],
    [36, 36],
    [38, 38],
    [40, 41],
    [51, 56],
  ],
  713: [[5, 6]],
};
const { WSet, WSetRvrt, WSetEna, WSetEnaRvrt, WSetMod, WSetRvrtTms } = MODELS[704];
const WRITABLE = [WSetEna, WSetMod, WSet, WSetRvrt, WSetEnaRvrt, WSetRvrtTms];

/** The registers of a SunSpec meter, or of a device with models 701, 702 and 704, and its reversion timer. */
export class SunSpecEmulator implements ServedUnit {
  silent = false;
  private readonly words: number[] = [...MARKER];
  private readonly starts = new Map<Served, number>();
  private readonly direction: number;
  private revertsInMs = Number.POSITIVE_INFINITY;

  constructor(private readonly equipment: Equipment) {
    const { kind, name, min, max } = equipment;
    this.direction = consumes(equipment) ? -1 : 1;
    const ids: Served[] =
      kind === 'meter' ? [1, 203] : [1, 701, 702, 704, ...(kind === 'battery' ? [713 as const] : [])];
    for (const id of ids) this.append(id);
    this.words.push(END_OF_MODELS, 0);
    this.putText(COMMON.Mn, 'wattmesh');
    this.putText(COMMON.Md, `simulated ${kind}`);
    this.putText(COMMON.SN, name);
    if (kind === 'meter') return;
    for (const point of [MODELS[702].WMax, MODELS[702].WMaxRtg])
      this.putScaled(702, [point], [1000 * Math.max(max, -min)]);
    for (const point of WRITABLE) this.put(704, point, 0);
    this.words[this.startOf(704) + (WSet.scaleAt as number)] = 0;
  }

  /** In kW, with the fleet file's sign. Until it is commanded, it runs at its fallback. */
  get setpoint(): number {
    const controls = this.controls();
    const commanded = controls.raw(WSetEna) === 1 && controls.raw(WSetMod) === 1;
    const { min, max, fallback } = this.equipment;
    return commanded ? Math.min(max, Math.max(min, (this.direction * (controls.value(WSet) ?? 0)) / 1000)) : fallback;
  }

  /** Like most real ones, it gives the size of each current, and the sign only with a phase's power. */
  show({ power, currents = [], soc, connected = true }: DeviceReading): void {
    const sizes = currents.map(Math.abs);
    if (this.equipment.kind === 'meter') {
      const { W, WphA, WphB, WphC, AphA, AphB, AphC } = MODELS[203];
      const volts = (1000 * power) / currents.reduce((sum, current) => sum + current, 0);
      const watts = currents.map((current) => current * (volts > 50 && volts < 1000 ? volts : USUAL_VOLTS));
      this.putScaled(203, [W, WphA, WphB, WphC], [1000 * power, ...watts]);
      this.putScaled(203, [AphA, AphB, AphC], sizes, -2);
      return;
    }
    const { W, AL1, AL2, AL3 } = MODELS[701];
    this.putScaled(701, [W], [1000 * this.direction * power]);
    this.putScaled(701, [AL1, AL2, AL3], sizes, -2);
    this.put(701, MODELS[701].St, 1);
    this.put(701, MODELS[701].InvSt, 3);
    this.put(701, MODELS[701].ConnSt, Number(connected));
    if (soc !== undefined && this.starts.has(713)) this.putScaled(713, [MODELS[713].SoC], [soc], -2);
  }

  pass(ms: number): void {
    this.revertsInMs -= ms;
    if (this.revertsInMs > 0) return;
    this.revertsInMs = Number.POSITIVE_INFINITY;
    const controls = this.controls();
    this.put(704, WSet, controls.raw(WSetRvrt));
    this.put(704, WSetEna, controls.raw(WSetEnaRvrt));
  }

  read(address: number, count: number): number[] | undefined {
    const words = address >= BASE ? this.words.slice(address - BASE, address - BASE + count) : [];
    return words.length === count ? words : undefined;
  }

  write(address: number, words: readonly number[]): boolean {
    const first = address - BASE - this.startOf(704);
    const isWritable = (at: number): boolean =>
      WRITABLE.some((point) => at === point.at || (at === point.at + 1 && point.type.endsWith('32')));
    if (!words.every((_, k) => isWritable(first + k))) return false;
    this.words.splice(address - BASE, words.length, ...words);
    const seconds = this.controls().raw(WSetRvrtTms);
    if (first < WSetRvrt.at) this.revertsInMs = seconds ? 1000 * seconds : Number.POSITIVE_INFINITY;
    return true;
  }

  private startOf(id: Served): number {
    return this.starts.get(id) ?? Number.NaN;
  }

  private controls(): Block {
    return new Block({ id: 704, address: 0, length: LENGTHS[704] }, this.words.slice(this.startOf(704)));
  }

  private append(id: Served): void {
    this.starts.set(id, this.words.push(id, LENGTHS[id]));
    for (let at = 0; at < LENGTHS[id]; at++) {
      const signed = SIGNED[id]?.some(([first, last]) => at >= first && at <= last);
      // Texts, a meter's energy counters and the low word of a signed pair mark "missing" with zeros.
      const blank =
        (id === 1 && at < 64) ||
        (id === 701 && at > 120) ||
        (id === 203 && at < 102) ||
        (id === 704 && (at === 37 || at === 39));
      this.words.push(signed ? 0x8000 : blank ? 0 : 0xffff);
    }
  }

  private put(id: Served, point: Point, counts: number | undefined): void {
    const words = encodeNumber(counts, point);
    this.words.splice(this.startOf(id) + point.at, words.length, ...words);
  }

  /** Like many real devices, it changes the scale factor with the size of the values. These points share one. */
  private putScaled(id: Served, points: readonly Point[], values: readonly number[], finest = 0): void {
    if (values.length === 0) return;
    const scale = Math.max(finest, Math.ceil(Math.log10(Math.max(...values.map(Math.abs)) / 32_000)));
    for (const [k, value] of values.entries()) this.put(id, points[k], Math.round(value / 10 ** scale));
    this.words[this.startOf(id) + (points[0].scaleAt as number)] = scale & 0xffff;
  }

  private putText([at, length]: readonly [number, number], text: string): void {
    const bytes = Buffer.alloc(2 * length);
    bytes.write(text);
    for (let k = 0; k < length; k++) this.words[this.startOf(1) + at + k] = bytes.readUInt16BE(2 * k);
  }
}
