import * as z from 'zod';
import { labelValue, orEmpty } from '../fleet/schema.ts';
import { NOT_NEGATIVE, POSITIVE, quantity, UP_TO_ALL } from '../quantity-schema.ts';
import { mapping } from '../schema-faults.ts';

export const SCENARIO_FORMAT_VERSION = 1;
export const AGENT_STATES = ['starting', 'dispatching', 'holding', 'fallback', 'offline'] as const;

/** A run is sampled this often, whatever the period of its trace. */
export const SAMPLE_MS = 100;

const isWhole = (value: number): boolean => value >= 1 && Math.abs(value - Math.round(value)) < 1e-6;
const time = quantity('duration', NOT_NEGATIVE);
const period = quantity('duration', POSITIVE);
const chance = z.number().min(0, 'It must be from 0 to 1.').max(1, 'It must be from 0 to 1.');
/** Its unit depends on what it is for, so it is read later. */
const amount = z.union([z.string(), z.number()], 'a value').transform(String);
const names = z
  .union([labelValue, z.array(labelValue)], 'a name or a list of names')
  .transform((written) => [written].flat());

const series = mapping({
  csv: z.string().min(1),
  column: z.union([z.string(), z.number()], 'a heading or a number').optional(),
  scale: amount.optional(),
  offset: amount.optional(),
  period: period.optional(),
  /** How far into the file the scenario starts. */
  start: time.default(0),
});
const input = z.union([amount, series], 'a value or { csv: FILE }');

const network = mapping({
  loss: chance.optional(),
  delay: time.optional(),
  jitter: time.optional(),
  duplicate: chance.optional(),
  corrupt: chance.optional(),
});

const event = mapping({
  at: time,
  set: z.record(z.string(), input).optional(),
  crash: names.optional(),
  stop: names.optional(),
  /** The site file that these agents read at their next start. */
  install: mapping({ file: z.string().min(1), agents: names }).optional(),
  restart: names.optional(),
  isolate: names.optional(),
  heal: z.literal(true).optional(),
  silence: names.optional(),
  stick: names.optional(),
  refuse: names.optional(),
  freeze: names.optional(),
  reverse: names.optional(),
  spike: names.optional(),
  restore: names.optional(),
  network: network.optional(),
});

const expectation = mapping({
  signal: z.string(),
  from: time.default(0),
  to: time.optional(),
  near: amount.optional(),
  within: amount.optional(),
  min: amount.optional(),
  max: amount.optional(),
  is: z.enum(AGENT_STATES).optional(),
  grace: time.default(0),
});

const delay = quantity('duration', [(ms) => ms >= 0 && ms <= 60_000, 'at most 1 min']);
const noise = quantity('share', UP_TO_ALL).default(0);

const nominal = quantity('share', [(share) => share >= 0.5 && share <= 1.5, 'from 50 % to 150 %']);
const uptake = quantity('share', [(share) => share > 0 && share <= 1.1, 'above 0 % and at most 110 %']);
const powerFactor = z.number().min(0.1, 'It must be from 0.1 to 1.').max(1, 'It must be from 0.1 to 1.');

const plant = mapping({
  lag: time.default(500),
  deadTime: delay.default(0),
  meterPeriod: period.default(200),
  meterNoise: noise,
  /** How old a meter's reading is when it arrives. The agents are not told. */
  meterDelay: delay.default(0),
  /** A meter rounds to multiples of this. */
  meterResolution: quantity('power', NOT_NEGATIVE).default(0),
  /** Whether a meter sends a reading only if it differs from the last. */
  meterOnChange: z.boolean().default(false),
  /** How often a device is read. If left out: its driver's period, or without a driver all the time. */
  devicePeriod: period.optional(),
  deviceNoise: noise,
  /** Whether meters and devices give their currents, as far as their drivers can. */
  meterCurrents: z.boolean().default(true),
  deviceCurrents: z.boolean().default(true),
  /** As a share of the nominal one. */
  voltage: nominal.default(1),
  powerFactor: powerFactor.default(1),
  /** How long a device with a minPower takes to start, and the share of its offer that a car then takes. */
  wakeTime: time.default(0),
  carUptake: uptake.default(1),
  /** Each device's own, from the fleet file, if left out. */
  reversion: period.optional(),
  /** By name, the devices that differ from the rest. */
  devices: orEmpty(
    z.record(
      z.string(),
      mapping({
        lag: time.optional(),
        deadTime: delay.optional(),
        devicePeriod: period.optional(),
        deviceCurrents: z.boolean().optional(),
        powerFactor: powerFactor.optional(),
        wakeTime: time.optional(),
        carUptake: uptake.optional(),
      }),
    ),
  ),
});

export const DEFAULT_PLANT = plant.parse({});

export const scenarioSchema = mapping({
  version: z.number().refine((version) => version === SCENARIO_FORMAT_VERSION, {
    error: ({ input: found }) =>
      `This wattmesh reads version ${SCENARIO_FORMAT_VERSION} of the scenario file, not ${found}.`,
  }),
  fleet: z.string().min(1),
  duration: quantity('duration', [(ms) => ms > 0 && ms <= 366 * 86_400_000, 'more than 0 and at most 366 d']),
  tracePeriod: quantity('duration', [(ms) => ms > 0 && isWhole(ms / SAMPLE_MS), 'a multiple of 100 ms']).default(
    SAMPLE_MS,
  ),
  seed: z.number().int('It must be a whole number.').nonnegative().default(1),
  tick: quantity('duration', [(ms) => ms >= 1 && ms <= 60_000, 'from 1 ms to 1 min']).optional(),
  network: orEmpty(network),
  plant: orEmpty(plant),
  inputs: orEmpty(z.record(z.string(), input)),
  events: z.preprocess((value) => value ?? [], z.array(event)),
  expect: z.preprocess((value) => value ?? [], z.array(expectation)),
});

export type ScenarioFile = z.output<typeof scenarioSchema>;
export type WrittenInput = z.output<typeof input>;
export type NetworkSettings = z.output<typeof network>;
export type PlantSettings = ScenarioFile['plant'];
