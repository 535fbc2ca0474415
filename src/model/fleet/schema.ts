import * as z from 'zod';
import { isName } from '../expression/tokens.ts';
import { LINK_PATTERNS } from '../graph.ts';
import { LIMITS } from '../limits.ts';
import { quantity } from '../quantity-schema.ts';
import { mapping } from '../schema-faults.ts';
import { ESTIMATORS, METHODS } from './solver-settings.ts';

export const FLEET_FORMAT_VERSION = 1;

export const label = z
  .string()
  .min(1, 'A name cannot be empty.')
  .max(LIMITS.nameLength, `A name may have at most ${LIMITS.nameLength} characters.`)
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'A name cannot hold control characters.');
const symbol = label.refine(
  isName,
  'Expressions use this name, so it must be letters, digits and _, not a digit first.',
);
export const labelValue = z.union([label, z.number()], 'a name').transform((name) => String(name).normalize());
const formula = z.union([z.string(), z.number()], 'an expression').transform(String);
const positive = z.number().positive('It must be greater than 0.');

const period = quantity('duration', [(ms) => ms >= 1 && ms <= 3_600_000, 'from 1 ms to 1 h']);

const BROKER_SCHEMES = ['mqtt:', 'mqtts:', 'ws:', 'wss:'];

export const brokerUrl = z.string().refine((text) => {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url !== undefined && url.hostname !== '' && BROKER_SCHEMES.includes(url.protocol);
}, 'Expected the address of a broker, like mqtt://127.0.0.1:1883.');

/** `a:` with nothing after it means the same as `a: {}`. */
export function orEmpty<Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema>> {
  return z.preprocess((value) => value ?? {}, schema);
}

const variable = mapping({
  min: z.preprocess((value) => (value === Number.NEGATIVE_INFINITY ? undefined : value), z.number().optional()),
  max: z.preprocess((value) => (value === Number.POSITIVE_INFINITY ? undefined : value), z.number().optional()),
  start: z.number().optional(),
  fallback: z.number().optional(),
});

const agent = mapping({
  variables: orEmpty(z.record(symbol, orEmpty(variable))),
  cost: formula.optional(),
});

const pair = z.array(labelValue).length(2, 'A link names two agents: [a, b].');
const serialLine = mapping({
  serial: z
    .record(label, z.string().min(1, 'Give the path of the port.'))
    .refine(
      (ends) => Object.keys(ends).length === 2,
      "A serial link gives two agents' ports: { a: /dev/ttyUSB0, b: /dev/ttyS0 }.",
    ),
  baud: z.number().int('It must be a whole number.').min(50, 'It must be at least 50.').max(1e8).default(115_200),
});
const link = z.union([pair, serialLine], '[a, b] or a serial link');

const topicFilter = z
  .string()
  .regex(
    /^(([^/+#\0]*|\+)\/)*([^/+#\0]+|[+#])$/,
    'Expected a topic, in which + may stand for a level and # for the rest.',
  );
const login = mapping({
  passwordFile: z.string().min(1, 'Give the path of the file that holds the password.'),
  topics: z.array(topicFilter).min(1, 'List the topics that it may use, like [shelly/#].'),
});

export const solverSchema = mapping({
  method: z.enum(METHODS).optional(),
  estimator: z.enum(ESTIMATORS).optional(),
  stepSize: positive.optional(),
  tau: positive.optional(),
  epsilon: positive.optional(),
  gamma: positive.optional(),
  scale: z.boolean().optional(),
  restart: z.boolean().optional(),
});

export const fleetSchema = mapping({
  version: z.number().refine((version) => version === FLEET_FORMAT_VERSION, {
    error: ({ input }) => `This wattmesh reads version ${FLEET_FORMAT_VERSION} of the fleet file, not ${input}.`,
  }),
  name: labelValue.default('fleet'),
  tick: period.default(10),
  timing: orEmpty(
    mapping({
      timeout: period.optional(),
      lease: period.optional(),
      hold: quantity('duration', [(ms) => ms >= 0 && ms <= 3_600_000, 'at most 1 h']).optional(),
    }),
  ),
  links: z.union([z.enum(LINK_PATTERNS), z.array(link)], 'auto, ring, line or a list of links').default('auto'),
  network: orEmpty(
    mapping({
      mqtt: z.union([brokerUrl, z.array(brokerUrl)], 'a broker or a list of them').default([]),
      brokers: orEmpty(z.record(label, z.union([z.string(), z.number()], '"HOST:PORT"').transform(String))),
      logins: orEmpty(z.record(label, login)),
    }),
  ),
  solver: orEmpty(solverSchema),
  parameters: orEmpty(z.record(symbol, z.number())),
  agents: z.record(label, orEmpty(agent)),
  constraints: orEmpty(z.record(label, formula)),
});

export type FleetFile = z.output<typeof fleetSchema>;
