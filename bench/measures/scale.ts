import type { ColdStart } from '../programs/scale.ts';
import { atMost, type Findings, median } from '../support/findings.ts';
import { buildProgram, runProgram } from '../support/program.ts';

const SEEDS = [1, 2, 3];

/** Cold starts of random fleets with `links: auto`. Counts are the worst of the seeds, and times their median. */
export async function measureScale(): Promise<Findings> {
  const program = await buildProgram('scale');
  const measure = async (agents: number, linearShare: number, method = 'newton') => {
    const runs: ColdStart[] = [];
    for (const seed of SEEDS) {
      const input = { agents, seed, linearShare, method };
      runs.push(await runProgram(program, input, [process.execPath, '--expose-gc']));
    }
    const worst = (key: keyof ColdStart): number => Math.max(...runs.map((run) => run[key] ?? Number.NaN));
    return {
      method,
      agents,
      'linear costs, %': 100 * linearShare,
      steps: worst('steps'),
      ticks: worst('ticks'),
      'longest frame, B': worst('maxFrameBytes'),
      'cost error': worst('costError'),
      'µs per agent-tick': median(runs.map((run) => run.microsecondsPerAgentTick)),
      'kB per agent': worst('bytesPerAgent') / 1000,
    };
  };
  const [small, large] = [await measure(200, 0), await measure(2000, 0)];
  const [few, many] = [await measure(500, 1), await measure(5000, 1)];
  const swept = [];
  for (const linearShare of [0, 0.5, 1]) swept.push(await measure(10_000, linearShare, 'curves'));
  return {
    tables: [{ title: 'Cold dispatch of large fleets', rows: [...swept, small, large, few, many] }],
    targets: [
      atMost('10,000 agents: ticks', Math.max(...swept.map((row) => row.ticks)), 50),
      atMost('10,000 agents: longest frame, B', Math.max(...swept.map((row) => row['longest frame, B'])), 400),
      atMost('10,000 agents: relative error of the cost', Math.max(...swept.map((row) => row['cost error'])), 1e-9),
      atMost('newton, 2,000 agents: ticks', large.ticks, 200),
      atMost('newton, 2,000 agents: ticks over those of 200', large.ticks / small.ticks, 2),
      atMost('newton, 2,000 agents: longest frame, B', large['longest frame, B'], 256),
      atMost('newton, 5,000 agents with linear costs: relative error of the cost', many['cost error'], 1e-6),
      atMost(
        'newton, 5,000 agents: time per agent-tick over that of 500',
        many['µs per agent-tick'] / few['µs per agent-tick'],
        2,
      ),
      atMost('newton, 5,000 agents: memory per agent over that of 500', many['kB per agent'] / few['kB per agent'], 2),
    ],
  };
}
