// The library's types as released. Today's must take whatever these took, and give whatever these gave.
import type * as Today from 'wattmesh';
import * as today from 'wattmesh';

interface Fleet {
  readonly name: string;
  readonly agents: readonly string[];
  readonly parameters: Readonly<Record<string, number>>;
  readonly warnings: readonly string[];
}

interface Fault {
  readonly message: string;
  readonly file?: string;
  readonly line?: number;
}

interface SimulationOptions {
  readonly loss?: number;
  readonly seed?: number;
  readonly steps?: number;
}

interface SolveOptions extends SimulationOptions {
  readonly method?: 'newton' | 'gradient' | 'nesterov';
  readonly estimator?: 'sweep' | 'consensus';
  readonly stepSize?: number;
  readonly tau?: number;
  readonly epsilon?: number;
  readonly gamma?: number;
  readonly scale?: boolean;
  readonly restart?: boolean;
  readonly parameters?: Readonly<Record<string, number>>;
  readonly onProgress?: (progress: { readonly ticks: number; readonly steps: number }) => void;
  readonly signal?: AbortSignal;
}

interface Solution {
  readonly status: 'optimal' | 'infeasible' | 'stopped';
  readonly reason?: 'steps' | 'stalled' | 'unbounded' | 'undefined' | 'diverged' | 'epsilon' | 'unmet' | 'slow';
  readonly cost: number;
  readonly x: Record<string, number>;
  readonly prices: Record<string, number>;
  readonly violation: number;
  readonly shortfalls: Record<string, number>;
  readonly steps: number;
  readonly ticks: number;
  readonly frames: number;
  readonly maxFrameBytes: number;
}

interface ScenarioOptions {
  readonly seed?: number;
  readonly onProgress?: (progress: { readonly seconds: number; readonly duration: number }) => void;
  readonly signal?: AbortSignal;
}

interface ScenarioResult {
  readonly passed: boolean;
  readonly seed: number;
  readonly duration: number;
  readonly expectations: readonly { expectation: string; line: number; passed: boolean; detail: string }[];
  readonly scores: Record<string, { score: number; correlation: number; delay: number; precision: number }>;
  readonly shortfalls: Record<string, { kW: number; seconds: number }>;
  readonly warnings: readonly string[];
  readonly trace: Record<string, ArrayLike<number>>;
}

interface RunOptions {
  readonly agent: string;
  readonly mqtt?: string | readonly string[];
  readonly credentials?: { user?: string; password?: string; ca?: string; cert?: string; certKey?: string };
  readonly key?: string;
  readonly insecure?: boolean;
  readonly control?: string;
  readonly stateDir?: string;
  readonly serial?: boolean;
  readonly drivers?: boolean;
  readonly dryRun?: boolean;
  readonly onSetpoints?: (x: Record<string, number>) => void;
  readonly log?: (message: string, level: 'debug' | 'info' | 'warn', about: Readonly<Record<string, string>>) => void;
  readonly telemetryMs?: number;
}

interface RunningAgent {
  readonly state: 'starting' | 'dispatching' | 'holding' | 'fallback';
  readonly x: Record<string, number>;
  readonly report: (name: string, reading: DeviceReading) => void;
  readonly setKey: (key: string) => void;
  readonly stop: () => Promise<void>;
}

interface DeviceReading {
  readonly power: number;
  readonly soc?: number;
  readonly connected?: boolean;
  readonly ageMs?: number;
  readonly warning?: string;
}

interface Equipment {
  readonly name: string;
  readonly kind: 'pv' | 'battery' | 'charger' | 'generator' | 'load' | 'meter';
  readonly min: number;
  readonly max: number;
  readonly fallback: number;
  readonly reversionMs: number;
}

interface Driver {
  readonly read: () => Promise<DeviceReading>;
  readonly write?: (power: number) => Promise<void>;
  readonly keepAlive?: () => Promise<void>;
  readonly close?: () => Promise<void>;
}

interface DriverContext {
  readonly equipment: Equipment;
  readonly options: unknown;
  readonly dryRun: boolean;
}

interface LinearSystem {
  readonly agents: readonly { readonly matrix: readonly (readonly number[])[]; readonly vector: readonly number[] }[];
  readonly links?: 'auto' | 'ring' | 'line' | readonly (readonly [number, number])[];
}

interface ConsensusOptions extends SimulationOptions {
  readonly stepSize?: number;
  readonly tolerance?: number;
}

interface LinearSolution {
  readonly converged: boolean;
  readonly estimates: number[][];
  readonly steps: number;
  readonly ticks: number;
  readonly frames: number;
}

// Assignability alone would not notice an optional key that has gone, so the keys are compared too.
type Takes<New, _Old extends New, _Keys extends keyof New> = true;
type Gives<New extends Old, Old, _Keys extends keyof New> = true;

export type Checks = [
  Takes<Today.SolveOptions, SolveOptions, keyof SolveOptions>,
  Takes<Today.ScenarioOptions, ScenarioOptions, keyof ScenarioOptions>,
  Takes<Today.RunOptions, RunOptions, keyof RunOptions>,
  Takes<Today.ConsensusOptions, ConsensusOptions, keyof ConsensusOptions>,
  Takes<Today.LinearSystem, LinearSystem, keyof LinearSystem>,
  Takes<Today.DeviceReading, DeviceReading, keyof DeviceReading>,
  Takes<Today.Driver, Driver, keyof Driver>,
  Takes<Today.OpenDriver, (context: DriverContext) => Driver | Promise<Driver>, never>,
  Gives<Today.Fleet, Fleet, keyof Fleet>,
  Gives<Today.Solution, Solution, keyof Solution>,
  Gives<Today.ScenarioResult, ScenarioResult, keyof ScenarioResult>,
  Gives<Today.RunningAgent, RunningAgent, keyof RunningAgent>,
  Gives<Today.LinearSolution, LinearSolution, keyof LinearSolution>,
  Gives<Today.Equipment, Equipment, keyof Equipment>,
  Gives<Today.DriverContext, DriverContext, keyof DriverContext>,
];

export const library: {
  loadFleet: (path: string) => Promise<Today.Fleet>;
  parseFleet: (text: string, file?: string) => Today.Fleet;
  generateKey: () => string;
  solve: (fleet: Today.Fleet, options?: SolveOptions) => Promise<Solution>;
  runScenario: (path: string, options?: ScenarioOptions) => Promise<ScenarioResult>;
  runAgent: (fleet: Today.Fleet, options: RunOptions) => Promise<RunningAgent>;
  sweep: (system: LinearSystem, options?: Omit<SimulationOptions, 'steps'>) => LinearSolution;
  consensus: (system: LinearSystem, options?: ConsensusOptions) => LinearSolution;
  InputError: new (faults: string | Fault | readonly Fault[]) => Error & { readonly faults: readonly Fault[] };
} = today;
