import { towardsZero } from '../counts.ts';
import { TimeoutError } from '../errors.ts';
import { Refusal, type Unit } from '../modbus/bus.ts';
import { decodeNumber, wordCount } from '../modbus/numbers.ts';
import { END_OF_MODELS, MARKER, MODELS, type ModelId, type Point } from './models.ts';

export interface Model {
  readonly id: number;
  /** Of its first register after the header. */
  readonly address: number;
  readonly length: number;
}

export const BASES = [40_000, 0, 50_000];
const MOST_MODELS = 500;
const LARGEST_SCALE = 10;

/** One model's registers, as one request saw them. A device may change a scale factor at any time. */
export class Block {
  constructor(
    readonly model: Model,
    private readonly words: readonly number[],
  ) {}

  raw({ at, type }: Point): number | undefined {
    return decodeNumber(this.words.slice(at), { type });
  }

  /** The power of ten of one count. */
  scale({ scaleAt }: Point): number | undefined {
    const scale = scaleAt === undefined ? 0 : decodeNumber(this.words.slice(scaleAt), { type: 'int16' });
    return scale !== undefined && Math.abs(scale) <= LARGEST_SCALE ? scale : undefined;
  }

  /** In the point's unit, or undefined if it or its scale factor is missing. */
  value(point: Point): number | undefined {
    const [raw, scale] = [this.raw(point), this.scale(point)];
    if (raw === undefined || scale === undefined) return undefined;
    return scale < 0 ? raw / 10 ** -scale : raw * 10 ** scale;
  }

  countsFor(point: Point, value: number): number {
    const scale = this.scale(point);
    if (scale === undefined) throw new Error(`Model ${this.model.id} gives no scale factor for ${point.name}.`);
    return towardsZero(value / 10 ** scale);
  }

  text([at, length]: readonly [number, number]): string {
    const bytes = this.words.slice(at, at + length).flatMap((word) => [word >> 8, word & 0xff]);
    return Buffer.from(bytes).toString('utf8').replace(/\0.*/s, '').trim();
  }
}

/** The chain of models of one unit. */
export class SunSpecDevice {
  private constructor(
    readonly unit: Unit,
    readonly base: number,
    readonly models: readonly Model[],
  ) {}

  /** It only reads. */
  static async discover(unit: Unit, bases: readonly number[] = BASES): Promise<SunSpecDevice> {
    const models: Model[] = [];
    const base = await findBase(unit, bases);
    for (let at = base + MARKER.length; at < 0xffff; ) {
      const [id, length] = await headerAt(unit, at, base);
      if (id === END_OF_MODELS || id === 0) break;
      if (models.push({ id, address: at + 2, length }) > MOST_MODELS)
        throw new Error('Its chain of models has no end.');
      at += 2 + length;
    }
    return new SunSpecDevice(unit, base, models);
  }

  /** The nth model that has one of the ids. */
  find(ids: readonly number[], nth = 1): Model | undefined {
    return this.models.filter(({ id }) => ids.includes(id))[nth - 1];
  }

  /** Where a chain holds several of a family: this one, and the models that follow it up to the next. */
  partOf(model: Model, family: readonly number[]): SunSpecDevice {
    const { unit, base, models } = this;
    if (!this.find(family, 2)) return this;
    const rest = models.slice(models.indexOf(model));
    const next = rest.findIndex(({ id }, k) => k > 0 && family.includes(id));
    return new SunSpecDevice(unit, base, next < 0 ? rest : rest.slice(0, next));
  }

  /** Undefined for a model that the device lists but refuses to show. */
  readIfOffered(model: Model, count?: number): Promise<Block | undefined> {
    return this.read(model, count).catch((error: unknown) => (isAbsence(error) ? undefined : Promise.reject(error)));
  }

  /** Reads the points that wattmesh knows of the model, or else its first `count` registers. */
  async read(model: Model, count = spanOf(model.id as ModelId)): Promise<Block> {
    // With the header in the same request, a map that new firmware has moved cannot pass for readings.
    const [id, length, ...words] = await this.unit.read(
      'holding',
      model.address - 2,
      2 + Math.min(count, model.length),
    );
    if (id !== model.id || length !== model.length) throw new Error(`Model ${model.id} is no longer where it was.`);
    return new Block(model, words);
  }

  /** The first of these values that the device has. */
  async first(sources: readonly (readonly [ModelId, Point])[]): Promise<number | undefined> {
    for (const [id, point] of sources) {
      const model = this.find([id]);
      const value = model && (await this.readIfOffered(model, endOf(point)))?.value(point);
      if (value !== undefined) return value;
    }
    return undefined;
  }
}

function endOf({ at, type, scaleAt = 0 }: Point): number {
  return Math.max(at + wordCount(type), scaleAt + 1);
}

function spanOf(id: ModelId): number {
  return Math.max(...Object.values<Point>(MODELS[id]).map(endOf));
}

function isAbsence(error: unknown): boolean {
  return error instanceof Refusal && error.code <= 3;
}

/** A chain should end in a marker. Some devices end it with zeros, with an exception, or with silence. */
async function headerAt(unit: Unit, at: number, base: number): Promise<number[]> {
  for (let attempt = 0; attempt < 2; attempt++) {
    try {
      return await unit.read('holding', at, 2);
    } catch (error) {
      if (isAbsence(error)) break;
      if (!(error instanceof TimeoutError || (error instanceof Refusal && error.code === 4))) throw error;
      // Only of a device that still answers elsewhere does it mean the end.
      await unit.read('holding', base, MARKER.length);
    }
  }
  return [END_OF_MODELS, 0];
}

async function findBase(unit: Unit, bases: readonly number[]): Promise<number> {
  let trouble: unknown;
  for (const base of bases) {
    try {
      if (String(await unit.read('holding', base, MARKER.length)) === String(MARKER)) return base;
    } catch (error) {
      // Some devices meet a wrong address with silence.
      if (!isAbsence(error)) trouble ??= error;
    }
  }
  throw trouble ?? new Error(`It has no SunSpec marker at register ${BASES.join(', ')}. Check the unit.`);
}
