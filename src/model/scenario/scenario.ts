import type { FleetModel } from '../fleet/fleet.ts';
import type { Site } from '../site/site.ts';
import { PHASES } from '../site/supply.ts';
import type { NetworkSettings, PlantSettings } from './schema.ts';

/** Each value holds from its time, in ms after the input was set, until the next. The last one stays. */
export interface Series {
  readonly times: readonly number[];
  readonly values: readonly number[];
}

/** `index` is that of a parameter for `parameter`, and a place among the plant's loads for `load`. Otherwise it is a device's. */
export interface Input {
  readonly kind: 'load' | 'available' | 'soc' | 'room' | 'carPhases' | 'parameter';
  readonly index: number;
  readonly series: Series;
}

/** What an event can do to the plant, and to which of its parts. */
export const PLANT_FAULTS = {
  silence: ['meter', 'device'],
  stick: ['device'],
  refuse: ['device'],
  freeze: ['meter'],
  reverse: ['meter'],
  spike: ['meter'],
  restore: ['meter', 'device'],
} as const;

export type Action =
  | { readonly kind: 'set'; readonly input: Input }
  | { readonly kind: 'crash' | 'stop' | 'restart' | 'isolate'; readonly agents: readonly number[] }
  | { readonly kind: 'install'; readonly agents: readonly number[]; readonly fleet: FleetModel }
  | { readonly kind: 'heal' }
  | { readonly kind: keyof typeof PLANT_FAULTS; readonly part: 'meter' | 'device'; readonly index: number }
  | { readonly kind: 'network'; readonly settings: NetworkSettings };

export interface ScenarioEvent {
  readonly atMs: number;
  readonly label: string;
  readonly actions: readonly Action[];
}

export interface Expectation {
  readonly text: string;
  readonly line: number;
  readonly signal: string;
  readonly fromMs: number;
  readonly toMs: number;
  /** In the unit of the trace. A state is its index among AGENT_STATES. */
  readonly min: number;
  readonly max: number;
  /** How long the signal may be outside at a stretch. */
  readonly graceMs: number;
}

/** A checked scenario, with its series read. */
export interface Scenario {
  readonly file: string;
  readonly fleet: FleetModel & { readonly site: Site };
  readonly durationMs: number;
  /** A multiple of SAMPLE_MS. */
  readonly tracePeriodMs: number;
  readonly seed: number;
  readonly network: NetworkSettings;
  readonly plant: PlantSettings;
  readonly inputs: readonly Input[];
  /** In order of time. */
  readonly events: readonly ScenarioEvent[];
  readonly expectations: readonly Expectation[];
}

export { SAMPLE_MS } from './schema.ts';

/** The parts of a circuit's regulation score, which an expectation may name like a signal. */
export const SCORES = ['score', 'correlation', 'delay', 'precision'] as const;

/** The columns of a trace after `time`, in order. */
export function traceSignals({ circuits, devices }: Site): string[] {
  return [
    ...circuits.flatMap(({ name }) => [`${name}.power`, `${name}.target`]),
    ...devices.flatMap(({ name, storage }) => [
      `${name}.setpoint`,
      `${name}.power`,
      ...(storage ? [`${name}.soc`] : []),
    ]),
    ...circuits.flatMap(({ name, fuse, phases }) => (fuse === undefined ? [] : currentSignals(name, phases))),
  ];
}

export function currentSignals(circuit: string, phases: readonly number[]): string[] {
  return PHASES.flatMap((name, phase) => (phases.includes(phase) ? `${circuit}.${name}` : []));
}

/** A signal of the trace is in the unit of this dimension. */
export function dimensionOfSignal(signal: string): 'share' | 'current' | 'power' {
  return signal.endsWith('.soc') ? 'share' : /\.L\d$/.test(signal) ? 'current' : 'power';
}

/** A circuit's load on one phase, or spread over all of them for TOTAL, has this place among the plant's loads. */
export function loadAt(circuit: number, phase: number): number {
  return (PHASES.length + 1) * circuit + phase;
}
