import { expect, test } from 'vitest';
import { writeRegulationScenario } from '../../bench/regulation/fleet.ts';
import { dataPath } from '../external/support.ts';
import { scratch, wattmesh } from '../support/processes.ts';

test('69 devices follow six minutes of RegD at 10% loss', async () => {
  const { code, stdout } = await wattmesh('sim', writeRegulationScenario(scratch(), dataPath(), 6));
  expect([code, stdout]).toEqual([0, expect.stringContaining('3 passed, 0 failed')]);
});
