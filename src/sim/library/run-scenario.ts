import { dirname, isAbsolute, join } from 'node:path';
import { readText } from '../../model/files.ts';
import { modelOf } from '../../model/fleet/handle.ts';
import { readScenario } from '../../model/scenario/read-scenario.ts';
import type { Scenario } from '../../model/scenario/scenario.ts';
import { checked, mapping } from '../../model/schema-faults.ts';
import { type MeterFault, ScenarioRun, type Shortfall } from '../scenario/scenario-run.ts';
import { type Score, scoreOf } from '../scenario/score.ts';
import { judge, type Verdict } from '../scenario/verdicts.ts';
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
  /** Each column of the trace but `time`, with a value every 100 ms. A target that is not set is NaN. */
  readonly trace: Record<string, ArrayLike<number>>;
}

/** Runs a scenario file on the virtual clock. It resolves whether or not the expectations hold. */
export async function runScenario(path: string, options: ScenarioOptions = {}): Promise<ScenarioResult> {
  return (await playScenario(path, options)).result;
}

/** @internal */
export interface Played {
  readonly scenario: Scenario;
  readonly run: ScenarioRun;
  readonly result: ScenarioResult;
}

/** @internal */
export async function loadScenario(path: string): Promise<{ scenario: Scenario; warnings: readonly string[] }> {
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
export async function playScenario(path: string, { onProgress, signal, ...rest }: ScenarioOptions): Promise<Played> {
  const options = checked(mapping({ seed: simulationShape.seed }), rest);
  const { scenario, warnings } = await loadScenario(path);
  const seed = options.seed ?? scenario.seed;
  const duration = scenario.durationMs / 1000;
  const run = new ScenarioRun(scenario, seed);
  await runInSlices(
    run,
    () => run.step(),
    () => onProgress?.({ seconds: run.nowMs / 1000, duration }),
    signal,
  );

  const { trace } = run;
  const expectations = scenario.expectations.map((expectation) => judge(expectation, trace));
  const scores = scenario.fleet.site.circuits.flatMap(({ name }) => {
    const score = scoreOf(trace.column(`${name}.target`), trace.column(`${name}.power`), 0, trace.rows);
    return score ? [[name, score] as const] : [];
  });
  const result = {
    passed: expectations.every(({ passed }) => passed),
    seed,
    duration,
    expectations,
    scores: Object.fromEntries(scores),
    shortfalls: Object.fromEntries(run.shortfalls),
    faults: run.faults,
    warnings,
    trace: Object.fromEntries([...trace.columns].filter(([, column]) => column instanceof Float64Array)),
  };
  return { scenario, run, result };
}
