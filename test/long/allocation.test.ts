import { test } from 'vitest';
import { LEAK, WORKLOADS } from '../../bench/support/workloads.ts';
import { expectNoAllocation, QUICK_WORKLOAD } from '../support/allocation.ts';

test.each(Object.keys(WORKLOADS).filter((workload) => ![LEAK, QUICK_WORKLOAD].includes(workload)))(
  'the ticks of %s allocate nothing',
  expectNoAllocation,
);
