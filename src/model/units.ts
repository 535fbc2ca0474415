const NUMBER = String.raw`[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?`;
const DECIMAL = new RegExp(`^${NUMBER}$`, 'i');
const QUANTITY = new RegExp(`^(${NUMBER})\\s*(.*)$`, 'i');

/** Each kind's units, as multiples of the one used inside: ms, kW, kWh, kW/s, A, V, and a share of 1. */
const UNITS = {
  duration: { example: '10 ms', factors: { ms: 1, s: 1000, min: 60_000, h: 3_600_000, d: 86_400_000 } },
  power: { example: '22 kW', factors: { w: 1e-3, kw: 1, mw: 1e3 } },
  energy: { example: '100 kWh', factors: { wh: 1e-3, kwh: 1, mwh: 1e3 } },
  ramp: { example: '5 kW/s', factors: { 'w/s': 1e-3, 'kw/s': 1, 'mw/s': 1e3, 'kw/min': 1 / 60, 'mw/min': 1e3 / 60 } },
  current: { example: '16 A', factors: { ma: 1e-3, a: 1 } },
  voltage: { example: '230 V', factors: { v: 1, kv: 1e3 } },
  share: { example: '50 %', factors: { '%': 0.01 } },
} as const;

export type Dimension = keyof typeof UNITS;

/** A finite decimal number, or undefined. Unlike `Number`, it refuses '', '0x10' and 'Infinity'. */
export function parseDecimal(text: string): number | undefined {
  const value = DECIMAL.test(text.trim()) ? Number(text) : Number.NaN;
  return Number.isFinite(value) ? value : undefined;
}

/** A number with its unit, such as `1.5s` or `22 kW`; or undefined. Only zero needs no unit. */
export function parseQuantity(text: string, dimension: Dimension): number | undefined {
  const [, amount = '', unit = ''] = QUANTITY.exec(text.trim()) ?? [];
  const value = parseDecimal(amount);
  if (value === 0 && unit === '') return 0;
  // Read as megawatts, a milliwatt would be a billion times too much.
  const factor = unit.startsWith('mW')
    ? undefined
    : new Map(Object.entries(UNITS[dimension].factors)).get(unit.toLowerCase());
  return value === undefined || factor === undefined || !Number.isFinite(value * factor) ? undefined : value * factor;
}

export function exampleOf(dimension: Dimension): string {
  return UNITS[dimension].example;
}

export function quantityFault(text: string, dimension: Dimension): string {
  return `"${text}" is no ${dimension}. Write one with its unit, like ${exampleOf(dimension)}.`;
}
