import { expect } from 'vitest';
import { buildProgram, runProgram } from '../../bench/support/program.ts';

export const QUICK_WORKLOAD = 'newton, nonlinear';

export async function allocationOf(workload) {
  return runProgram(await buildProgram('allocation'), { workload }, [process.execPath, '--single-threaded']);
}

export async function expectNoAllocation(workload) {
  const { bytes, steps } = await allocationOf(workload);
  expect(bytes).toBe(0);
  expect(steps).toBeGreaterThan(3000);
}
