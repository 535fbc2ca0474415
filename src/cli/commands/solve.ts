import { parseAssignments } from '../../model/fleet/assignments.ts';
import { modelOf } from '../../model/fleet/handle.ts';
import { describeMiss, describeStop } from '../../node/mesh/messages/wording.ts';
import { problemsOf, type SolveOptions, solve } from '../../sim/library/solve.ts';
import { clearProgress, showProgress } from '../view/progress.ts';
import { solutionView } from '../view/solution-view.ts';
import { fleetFrom } from './arguments.ts';

interface SolveFlags extends SolveOptions {
  readonly json?: boolean;
  readonly set?: readonly string[];
}

export async function solveCommand(file: string, { json, set = [], ...options }: SolveFlags): Promise<void> {
  showProgress('Reading the fleet...');
  const fleet = await fleetFrom(file);
  const parameters = Object.fromEntries(parseAssignments(modelOf(fleet), set));
  showProgress(`Starting ${fleet.agents.length} agents...`);
  const solution = await solve(fleet, {
    ...options,
    parameters,
    onProgress: ({ steps, ticks }) => showProgress(`Solving: step ${steps}, tick ${ticks}`),
  });
  clearProgress();
  console.log(json ? JSON.stringify(solution, null, 2) : solutionView(problemsOf(fleet, parameters)[0], solution));
  const { status, reason, shortfalls, steps } = solution;
  if (status === 'optimal' || (steps === options.steps && (reason ?? 'steps') === 'steps')) return;
  process.exitCode = 1;
  if (!json) return;
  if (status === 'stopped') console.error(describeStop(reason));
  for (const [name, amount] of Object.entries(shortfalls)) console.error(describeMiss(name, amount));
}
