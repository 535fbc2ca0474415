export type NumberType = 'uint16' | 'int16' | 'uint32' | 'int32' | 'float32' | 'float64';

export interface NumberFormat {
  readonly type: NumberType;
  readonly wordOrder?: 'high-first' | 'low-first';
}

// `missing` is what a device reports for a value that it does not have. For a float that is NaN.
const TYPES = {
  uint16: { words: 1, name: 'Uint16', missing: 0xffff, least: 0, most: 0xffff },
  int16: { words: 1, name: 'Int16', missing: -0x8000, least: -0x7fff, most: 0x7fff },
  uint32: { words: 2, name: 'Uint32', missing: 0xffffffff, least: 0, most: 0xffffffff },
  int32: { words: 2, name: 'Int32', missing: -0x80000000, least: -0x7fffffff, most: 0x7fffffff },
  float32: { words: 2, name: 'Float32', missing: Number.NaN, least: -3e38, most: 3e38 },
  float64: { words: 4, name: 'Float64', missing: Number.NaN, least: -1e308, most: 1e308 },
} as const;

export function wordCount(type: NumberType): number {
  return TYPES[type].words;
}

/** The number at the start of the words, or undefined if it is marked as missing. */
export function decodeNumber(words: ArrayLike<number>, { type, wordOrder }: NumberFormat): number | undefined {
  const { words: count, name, missing } = TYPES[type];
  if (words.length < count) return undefined;
  const view = new DataView(new ArrayBuffer(2 * count));
  for (let k = 0; k < count; k++) view.setUint16(2 * k, words[wordOrder === 'low-first' ? count - 1 - k : k]);
  const value = view[`get${name}`](0);
  return value === missing || !Number.isFinite(value) ? undefined : value;
}

/** Refuses what does not fit, since a number that wraps round is another setpoint. Undefined becomes "missing". */
export function encodeNumber(value: number | undefined, { type, wordOrder }: NumberFormat): number[] {
  const { words: count, name, missing, least, most } = TYPES[type];
  if (value !== undefined && !(value >= least && value <= most))
    throw new Error(`${value} does not fit a register of type ${type}.`);
  const view = new DataView(new ArrayBuffer(2 * count));
  view[`set${name}`](0, value ?? missing);
  const words = Array.from({ length: count }, (_, k) => view.getUint16(2 * k));
  return wordOrder === 'low-first' ? words.reverse() : words;
}
