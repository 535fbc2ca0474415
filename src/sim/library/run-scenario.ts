import { dirname, isAbsolute, join } from 'node:path';
import { readText } from '../../model/files.ts';
import { modelOf } from '../../model/fleet/handle.ts';
import { readScenario } from '../../model/scenario/read-scenario.ts';
import { type Scenario, traceSignals } from '../../model/scenario/scenario.ts';
import { checked, mapping } from '../../model/schema-faults.ts';
import type { Sink } from '../recording/block.ts';
import { type Score, Scorer } from '../recording/score.ts';
import { Trace } from '../recording/trace.ts';
import { judgeOf, type Verdict } from '../recording/verdicts.ts';
import type { MeterFault, Shortfall } from '../scenario/fleet-notes.ts';
import { ScenarioRun } from '../scenario/scenario-run.ts';
import { simulationShape } from '../simulation.ts';
import { loadFleet } from './load-fleet.ts';
import { runInSlices } from './slices.ts';

export interface ScenarioOptions {
  /** In place of the scenario's. One seed always gives the same run. */
  readonly seed?: number;
  /** Called about ten times a second, with the simulated time. */
  readonly onProgress?: (progress: { readonly seconds: number; readonly duration: number }) => void;
  readonly signal?: AbortSignal;
}

export interface ScenarioResult {
  /** Whether every expectation held. */
  readonly passed: boolean;
  readonly seed: number;
  /** In simulated seconds. */
  readonly duration: number;
  readonly expectations: readonly Verdict[];
  /** For each circuit that had a varying target for five minutes. */
  readonly scores: Record<string, Score>;
  /** Each limit, `<circuit>.target` or constraint that the fleet reported it could not meet. */
  readonly shortfalls: Record<string, Shortfall>;
  /** Each time that the fleet found a meter frozen or reversed. */
  readonly faults: readonly MeterFault[];
  /** The fleet file's. */
  readonly warnings: readonly string[];
  /** Each column of the trace but `time`, with a value for each `tracePeriod`. A target that is not set is NaN. */
  readonly trace: Record<string, ArrayLike<number>>;
}

/** Runs a scenario file on the virtual clock. It resolves whether or not the expectations hold. */
export async function runScenario(path: string, options: ScenarioOptions = {}): Promise<ScenarioResult> {
  const loaded = await loadScenario(path);
  const trace = new Trace(loaded.scenario, traceSignals(loaded.scenario.fleet.site));
  return { ...(await playScenario(loaded, options, [trace])), trace: trace.columns };
}

/** @internal */
export type ScenarioSummary = Omit<ScenarioResult, 'trace'>;

/** @internal */
export interface LoadedScenario {
  readonly scenario: Scenario;
  readonly warnings: readonly string[];
}

/** @internal */
export async function loadScenario(path: string): Promise<LoadedScenario> {
  const beside = (named: string): string => (isAbsolute(named) ? named : join(dirname(path), named));
  const warnings = new Set<string>();
  const scenario = await readScenario(await readText(path), path, {
    async fleet(named) {
      const fleet = await loadFleet(beside(named));
      for (const warning of fleet.warnings) warnings.add(warning);
      return modelOf(fleet);
    },
    text: async (named) => ({ file: beside(named), text: await readText(beside(named)) }),
  });
  return { scenario, warnings: [...warnings] };
}

/** @internal */
export async function playScenario(
  { scenario, warnings }: LoadedScenario,
  { onProgress, signal, ...rest }: ScenarioOptions,
  sinks: readonly Sink[],
): Promise<ScenarioSummary> {
  const options = checked(mapping({ seed: simulationShape.seed }), rest);
  const seed = options.seed ?? scenario.seed;
  const duration = scenario.durationMs / 1000;
  const judges = scenario.expectations.map((expectation) => judgeOf(expectation, scenario));
  const scorers = scenario.fleet.site.circuits.map(({ name }) => new Scorer(name, 0, Number.POSITIVE_INFINITY));
  const run = new ScenarioRun(scenario, seed, [...judges, ...scorers, ...sinks]);
  await runInSlices(
    run,
    () => run.step(),
    () => onProgress?.({ seconds: run.nowMs / 1000, duration }),
    signal,
  );

  const expectations = judges.map((judge) => judge.verdict());
  const scores = scorers.flatMap((scorer) => {
    const score = scorer.score();
    return score ? [[scorer.circuit, score] as const] : [];
  });
  return {
    passed: expectations.every(({ passed }) => passed),
    seed,
    duration,
    expectations,
    scores: Object.fromEntries(scores),
    shortfalls: Object.fromEntries(run.sampler.notes.shortfalls),
    faults: run.sampler.notes.faults,
    warnings,
  };
}
