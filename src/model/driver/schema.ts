import * as z from 'zod';
import { brokerUrl, labelValue } from '../fleet/schema.ts';
import { NOT_NEGATIVE, POSITIVE, quantity } from '../quantity-schema.ts';
import { mapping } from '../schema-faults.ts';
import { BUS_HINT, PARITIES, parseBus } from './bus-address.ts';

function whole(least: number, most: number): z.ZodNumber {
  const range = `It must be a whole number from ${least} to ${most}.`;
  return z.number().int(range).min(least, range).max(most, range);
}

const period = quantity('duration', [(ms) => ms >= 10 && ms <= 3_600_000, 'from 10 ms to 1 h']);
const sign = z.literal([1, -1]).default(1);
/** What one count stands for. Which units make sense depends on its use, so it is read later. */
const scale = z.union([z.string(), z.number()], 'a number with its unit').transform(String);

function oneOrMore<Schema extends z.ZodType>(schema: Schema, what: string): z.ZodType<z.output<Schema>[]> {
  return z
    .union([z.array(schema).min(1, 'The list is empty.'), schema], `${what} or a list of them`)
    .transform((written) => [written].flat() as z.output<Schema>[]);
}

const pacing = {
  period: period.default(200),
  deadband: quantity('power', NOT_NEGATIVE).optional(),
  writeInterval: period.optional(),
  writesPerDay: whole(1, 1e6).optional(),
};

const modbusLine = {
  bus: z.string().refine((text) => parseBus(text) !== undefined, BUS_HINT),
  unit: whole(0, 255).default(1),
  baud: whole(50, 1e7).optional(),
  parity: z.enum(PARITIES).optional(),
  stopBits: z.literal([1, 2]).optional(),
  timeout: period.optional(),
  readBack: z.boolean().default(true),
};

const signedCurrents = z.boolean().default(false);
const amperes = {
  phases: z.literal([1, 2, 3]).optional(),
  voltage: quantity('voltage', POSITIVE).optional(),
  signedCurrents,
};

const sunspec = mapping({
  type: z.literal('sunspec'),
  ...modbusLine,
  ...pacing,
  model: z.literal([101, 102, 103, 111, 112, 113, 201, 202, 203, 204, 211, 212, 213, 214, 701, 802]).optional(),
  nth: whole(1, 99).default(1),
  control: z.literal([123, 124, 704]).optional(),
  sign,
  writeSign: sign,
  signedCurrents,
});

const place = {
  address: whole(0, 65_535),
  type: z.enum(['uint16', 'int16', 'uint32', 'int32', 'float32', 'float64']).default('uint16'),
  wordOrder: z.enum(['high-first', 'low-first']).default('high-first'),
};
const numberTable = z.enum(['holding', 'input']).default('holding');
const written = { ...place, table: z.literal('holding').default('holding'), function: z.literal([6, 16]).optional() };
const flag = { ...written, table: z.enum(['holding', 'coil']).default('holding') };

const measurements = oneOrMore(mapping({ ...place, table: numberTable, scale, sign }), 'a register');

const modbus = mapping({
  type: z.literal('modbus'),
  ...modbusLine,
  ...pacing,
  ...amperes,
  power: measurements,
  currents: measurements.optional(),
  soc: mapping({ ...place, table: numberTable, scale: scale.default('1 %') }).optional(),
  connected: mapping({
    ...place,
    table: z.enum(['holding', 'input', 'coil', 'discrete']).default('holding'),
    is: oneOrMore(z.number(), 'a number').default([1]),
  }).optional(),
  setpoint: mapping({ ...written, scale, sign, step: whole(1, 1e6).optional() }).optional(),
  enable: mapping({ ...flag, on: whole(0, 65_535).default(1), off: whole(0, 65_535).default(0) }).optional(),
  heartbeat: mapping({ ...flag, value: whole(0, 65_535).optional() }).optional(),
  timer: mapping({ ...written, scale: scale.default('1 s') }).optional(),
  fallback: mapping({ ...written, scale, sign }).optional(),
});

const topic = z
  .string()
  .min(1, 'A topic cannot be empty.')
  .max(1000, 'A topic may have at most 1000 characters.')
  .regex(/^[^+#\p{Cc}\p{Cs}]*$/u, 'A topic cannot hold the wildcards + and #, or control characters.');
const subscription = {
  topic,
  path: z.union([z.string(), z.array(z.union([z.string(), z.number()]))], 'a path, like em.power').optional(),
};
const broker = {
  broker: brokerUrl.optional(),
  user: z.string().optional(),
  passwordFile: z.string().min(1).optional(),
  caFile: z.string().min(1).optional(),
};
const slowAge = period.default(300_000);
const publications = oneOrMore(mapping({ ...subscription, scale, sign }), 'a topic');

const mqtt = mapping({
  type: z.literal('mqtt'),
  ...broker,
  ...pacing,
  period: period.default(50),
  ...amperes,
  power: publications,
  currents: publications.optional(),
  soc: mapping({ ...subscription, scale: scale.default('1 %'), maxAge: slowAge }).optional(),
  connected: mapping({
    ...subscription,
    is: oneOrMore(z.union([z.string(), z.number(), z.boolean()]).transform(String), 'a value').default([
      '1',
      'true',
      'on',
    ]),
    maxAge: slowAge,
  }).optional(),
  setpoint: mapping({
    topic,
    scale,
    sign,
    decimals: whole(0, 9).default(3),
    payload: z
      .string()
      .regex(/\{value\}/, 'It must hold {value}, where the number goes.')
      .default('{value}'),
  }).optional(),
});

const module = mapping({
  type: z.literal('module'),
  path: z.string().min(1),
  options: z.unknown().optional(),
  timeout: period.default(1000),
  ...pacing,
});

export const driverSchema = z.discriminatedUnion('type', [sunspec, modbus, mqtt, module], {
  error: 'It must be sunspec, modbus, mqtt or module.',
});

/** A circuit's setting that one agent takes from a topic. */
export const settingTopicSchema = mapping({
  agent: labelValue,
  ...broker,
  ...subscription,
  scale: scale.optional(),
  maxAge: quantity('duration', [(ms) => ms >= 1000 && ms <= 172_800_000, 'from 1 s to 48 h']),
  max: quantity('power', NOT_NEGATIVE).optional(),
});

export type WrittenDriver = z.output<typeof driverSchema>;
export type WrittenSettingTopic = z.output<typeof settingTopicSchema>;
