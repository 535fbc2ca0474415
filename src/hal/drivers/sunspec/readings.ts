import { signedCurrents } from '../currents.ts';
import type { Block, Model, SunSpecDevice } from './device.ts';
import { MODELS, PHASE_POINTS, type Point, type PowerModel } from './models.ts';

export interface PowerReading {
  /** In W, with the model's own sign. */
  readonly watts: number | undefined;
  /** For each of three phases, as far as the model has them. */
  readonly phases: readonly { readonly amperes?: number; readonly watts?: number }[];
  readonly condition: 'running' | 'resting' | 'faulted' | 'unknown';
  readonly connected: boolean;
  readonly model: number;
}

/** The values of `St` in models 101 to 113. Those of `InvSt` in model 701 are one less. */
const RUNNING = [4, 5];
const FAULT = 7;
const LAST_STATE = 8;

/** From the first of the models that gives a power, since a device may list one that it never fills. */
export async function readPower(device: SunSpecDevice, models: readonly Model[]): Promise<PowerReading> {
  const readings: PowerReading[] = [];
  for (const model of models) {
    readings.push(await readOne(device, model));
    if (readings.at(-1)?.watts !== undefined) return readings[readings.length - 1];
  }
  return readings.find(({ condition }) => condition !== 'unknown') ?? readings[0];
}

async function readOne(device: SunSpecDevice, model: Model): Promise<PowerReading> {
  const block = await device.read(model);
  const points: Partial<Record<string, Point>> = MODELS[model.id as PowerModel];
  const state = stateOf(block, points);
  const known = state !== undefined && state >= 1 && state <= LAST_STATE;
  const first = (names: readonly string[]): number | undefined => {
    const point = names.map((name) => points[name]).find(Boolean);
    return point && block.value(point);
  };
  return {
    phases: PHASE_POINTS.map(({ amperes, watts }) => ({ amperes: first(amperes), watts: first(watts) })),
    model: model.id,
    watts: block.value(points.W as Point),
    condition: !known ? 'unknown' : RUNNING.includes(state) ? 'running' : state === FAULT ? 'faulted' : 'resting',
    connected: points.ConnSt === undefined || block.raw(points.ConnSt) !== 0,
  };
}

function stateOf(block: Block, { St, InvSt }: Partial<Record<string, Point>>): number | undefined {
  const state = InvSt ? block.raw(InvSt) : St && block.raw(St);
  return InvSt && state !== undefined ? state + 1 : state;
}

/** The currents of the first so many phases, if all are there. `sign` turns the model's own into the fleet file's. */
export function currentsOf(reading: PowerReading, count: number, sign: number, isMeter: boolean): number[] | undefined {
  const phases = reading.phases.slice(0, count);
  const amperes = phases.flatMap((phase) => (phase.amperes === undefined ? [] : sign * phase.amperes));
  const watts = phases.flatMap((phase) => (phase.watts === undefined ? [] : sign * phase.watts));
  if (amperes.length < count) return undefined;
  return signedCurrents(amperes, watts.length === count ? watts : [sign * (reading.watts ?? 0)], isMeter);
}

/** In %. */
export function readSoc(device: SunSpecDevice): Promise<number | undefined> {
  return device.first([
    [713, MODELS[713].SoC],
    [802, MODELS[802].SoC],
    [124, MODELS[124].ChaState],
  ]);
}

/** The greatest power in W, which percentages refer to: as it is set, or else as on the nameplate. */
export function readRating(device: SunSpecDevice, control?: number): Promise<number | undefined> {
  const sources = [
    [702, MODELS[702].WMax],
    [702, MODELS[702].WMaxRtg],
    [121, MODELS[121].WMax],
    [120, MODELS[120].WRtg],
  ] as const;
  return device.first(control === 123 ? [...sources.slice(2), ...sources.slice(0, 2)] : sources);
}
