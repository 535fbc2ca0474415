import * as z from 'zod';
import { driverSchema, settingTopicSchema } from '../driver/schema.ts';
import { fleetSchema, label, labelValue, orEmpty } from '../fleet/schema.ts';
import { NOT_NEGATIVE, POSITIVE, powerOrCurrent, quantity, quantityOrNone, UP_TO_ALL } from '../quantity-schema.ts';
import { mapping } from '../schema-faults.ts';
import { DEVICE_KINDS, MODES } from './kinds.ts';
import { PHASES } from './supply.ts';

const size = quantity('power', NOT_NEGATIVE);
/** What connects a real board to the equipment. The simulator supplies its own. */
const driver = driverSchema.optional();
const maxAge = quantity('duration', POSITIVE).default(2000);
const delay = quantity('duration', [(ms) => ms >= 0 && ms <= 15_000, 'from 0 to 15 s']);
const topic = settingTopicSchema.optional();
const readers = z
  .union([labelValue, z.array(labelValue).min(1, 'Name at least one agent.')], 'an agent or a list of agents')
  .transform((written) => [written].flat())
  .refine((ids) => new Set(ids).size === ids.length, 'It names an agent twice.');

const phase = z.enum(PHASES, 'It must be L1, L2 or L3.');
const phases = z
  .union([z.array(phase).min(1, 'Name at least one phase.'), phase], 'a list of phases, like [L1, L2, L3]')
  .transform((written) => [written].flat().map((name) => PHASES.indexOf(name)))
  .refine((list) => new Set(list).size === list.length, 'It names a phase twice.');
const leastTime = quantity('duration', [(ms) => ms >= 0 && ms <= 86_400_000, 'from 0 to 24 h']);

const circuit = mapping({
  parent: labelValue.optional(),
  importLimit: size.optional(),
  exportLimit: size.optional(),
  importPrice: z.number().default(0),
  exportPrice: z.number().default(0),
  currentLimit: quantity('current', POSITIVE).optional(),
  voltage: quantity('voltage', POSITIVE).optional(),
  phases: phases.optional(),
  target: quantity('power').optional(),
  meter: mapping({ agent: readers, maxAge, delay: delay.optional(), driver }).optional(),
  topics: orEmpty(
    mapping({ importLimit: topic, exportLimit: topic, importPrice: topic, exportPrice: topic, target: topic }),
  ),
});

const device = mapping({
  kind: z.enum(DEVICE_KINDS),
  circuit: labelValue,
  phases: phases.optional(),
  rating: powerOrCurrent(POSITIVE),
  fallback: powerOrCurrent().optional(),
  cost: mapping({
    linear: z.number().default(0),
    quadratic: z.number().nonnegative('It must be 0 or more.').default(0),
  }).optional(),
  ramp: quantity('ramp', POSITIVE).optional(),
  responseTime: quantity('duration', POSITIVE).default(3000),
  reversion: quantityOrNone('duration', POSITIVE).optional(),
  maxAge,
  driver,
  minPower: powerOrCurrent(NOT_NEGATIVE).optional(),
  minOnTime: leastTime.optional(),
  minOffTime: leastTime.optional(),
  mode: z.enum(MODES).optional(),
  chargeRating: powerOrCurrent(NOT_NEGATIVE).optional(),
  capacity: quantity('energy', POSITIVE).optional(),
  efficiency: quantity('share', [(share) => share > 0 && share <= 1, 'above 0 % and at most 100 %']).optional(),
  minSoc: quantity('share', UP_TO_ALL).optional(),
  maxSoc: quantity('share', UP_TO_ALL).optional(),
  reserve: quantity('share', UP_TO_ALL).optional(),
});

const { solver: _, ...common } = fleetSchema.shape;

export const siteSchema = mapping({
  ...common,
  costScale: z.number().positive('It must be greater than 0.').optional(),
  circuits: z.record(label, orEmpty(circuit)),
  agents: z.record(label, orEmpty(mapping({ devices: orEmpty(z.record(label, device)) }))),
});

export type SiteFile = z.output<typeof siteSchema>;
export type WrittenDevice = z.output<typeof device>;
