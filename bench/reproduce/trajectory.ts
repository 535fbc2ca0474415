import type { FleetModel } from '../../src/model/fleet/fleet.ts';
import type { SolverSettings } from '../../src/model/fleet/solver-settings.ts';
import { Simulation } from '../../src/sim/simulation.ts';

/** x after each step of the production agents. A step takes several ticks, so looking once a tick misses none. */
export function agentsTrajectory(fleet: FleetModel, settings: SolverSettings, steps: number): number[][] {
  const simulation = new Simulation({ ...fleet, solver: { ...fleet.solver, ...settings } }, { steps });
  const points = Array.from({ length: steps + 1 }, (): number[] => []);
  while (!simulation.finished) {
    for (const [index, agent] of simulation.agents.entries()) {
      const progress = agent?.solver.progress();
      for (const [k, v] of fleet.agents[index].variables.entries())
        if (progress) points[progress.steps][v] = progress.x[k];
    }
    simulation.tick();
  }
  if (simulation.steps < steps)
    throw new Error(`The run with ${JSON.stringify(settings)} ended at step ${simulation.steps}.`);
  return points;
}
