import { indexOfParameter } from '../../model/fleet/assignments.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { type Fleet, modelOf } from '../../model/fleet/handle.ts';
import { solverSchema } from '../../model/fleet/schema.ts';
import type { SolverSettings } from '../../model/fleet/solver-settings.ts';
import { InputError } from '../../model/input-error.ts';
import { checked, mapping } from '../../model/schema-faults.ts';
import { atRest } from '../../model/site/at-rest.ts';
import { misfitOfCurves } from '../../node/solver/curves/setup.ts';
import { Simulation, type SimulationOptions, simulationShape } from '../simulation.ts';
import { type Solution, solutionOf } from '../solution.ts';
import { runInSlices } from './slices.ts';

/** The solver's settings override those in the fleet file. */
export interface SolveOptions extends SolverSettings, SimulationOptions {
  /** Values to use in place of the file's. */
  readonly parameters?: Readonly<Record<string, number>>;
  /** Called about ten times a second during a long solve. */
  readonly onProgress?: (progress: { readonly ticks: number; readonly steps: number }) => void;
  readonly signal?: AbortSignal;
}

/** No agent fails in a solve. Beyond this loss they are told so, or they would give each other up. */
const HEAVY_LOSS = 0.3;
const NEVER_TICKS = 1e9;

const optionsSchema = mapping({ ...solverSchema.shape, ...simulationShape });

/** Runs all agents of a fleet on a simulated network until they finish. */
export async function solve(fleet: Fleet, options: SolveOptions = {}): Promise<Solution> {
  const { parameters = {}, onProgress, signal, ...rest } = options;
  const { loss, seed, steps, ...solver } = checked(optionsSchema, rest);
  const solutions: Solution[] = [];
  for (const written of problemsOf(fleet, parameters)) {
    const never = NEVER_TICKS * written.tickMs;
    // A number of steps has always meant those of `newton`.
    const method = solver.method ?? written.solver.method ?? (steps === undefined ? undefined : 'newton');
    const model = {
      ...written,
      ...(loss !== undefined && loss > HEAVY_LOSS && { timing: { timeout: never, lease: never } }),
      solver: { ...written.solver, ...solver, method },
    };
    const misfit = method === 'curves' && misfitOfCurves(model);
    if (misfit)
      throw new InputError({ file: model.file, message: `The method "curves" needs ${misfit}. Use "newton".` });
    const simulation = new Simulation(model, { loss, seed, steps });
    await runInSlices(
      simulation,
      () => simulation.tick(),
      () => onProgress?.({ ticks: simulation.ticks, steps: simulation.steps }),
      signal,
    );
    solutions.push(solutionOf(model, simulation));
  }
  return solutions.reduce((best, one) => (one.status === best.status && one.cost < best.cost ? one : best));
}

/** @internal What `solve` solves: the fleet with these values, and a site as it is at rest. The cheapest counts. */
export function problemsOf(fleet: Fleet, values: Readonly<Record<string, number>>): FleetModel[] {
  const written = modelOf(fleet);
  const parameters = [...written.parameters];
  for (const [name, value] of Object.entries(values)) {
    if (!Number.isFinite(value)) throw new InputError(`The parameter ${name} must be a finite number, not ${value}.`);
    const index = indexOfParameter(written, name);
    const { setting, value: inFile } = written.parameters[index];
    parameters[index] = { name, setting, value: setting === 'currentLimit' ? Math.min(inFile, value) : value };
  }
  return written.site ? atRest({ ...written, parameters }, written.site) : [{ ...written, parameters }];
}
