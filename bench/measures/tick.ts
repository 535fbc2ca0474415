import type { TickTimes } from '../programs/tick.ts';
import { type Findings, under } from '../support/findings.ts';
import { buildProgram, runProgram } from '../support/program.ts';

export async function measureTick(): Promise<Findings> {
  const { median, p99, framesSent } = await runProgram<TickTimes>(await buildProgram('tick'), {});
  const rows = [{ 'median, µs': median, 'p99, µs': p99, 'frames sent': framesSent }];
  return {
    tables: [{ title: 'A tick that takes a Newton step, at a root with 4 neighbours', rows }],
    targets: [under('A solving tick with 4 neighbours: median, µs', median, 20)],
  };
}
