import { expect, test } from 'vitest';
import { explore } from '../support/explorers.ts';
import { wattmesh } from '../support/processes.ts';

const PROGRAM = 'test/explore/sites/main.ts';

test('100 random sites are safe, live and calm', async () => {
  const { stdout, code } = await explore(PROGRAM, 'sound sites', [1, 100]);
  expect([stdout, code]).toEqual([expect.stringMatching(/^\d+ of 3\d\d phases.*\n100 passed, 0 failed\n$/), 0]);
});

test.each([
  [
    'room is granted before it is free',
    [/row-account\.ts$/, '- sums[Sum.high],', '- sums[Sum.heading],'],
    'Safety',
    [39, 40],
  ],
  [
    'a phase is taken to carry a third',
    [/meter-currents\.ts$/, '= this.believed[k];', '= this.believed.reduce((a, b) => a + b) / 3;'],
    'Safety',
    [1, 1],
  ],
  ['a ceiling is never tried', [/device-request\.ts$/, 'Math.max(wish, offer)', 'wish'], 'Liveness', [1, 2]],
  [
    'a meter is taken to be prompt',
    [/load-estimate\.ts$/, 'sample.timeMs - delay.mostMs - sample.waitedMs', 'sample.timeMs'],
    'Safety',
    [9, 14],
  ],
  [
    'a quiet meter counts as frozen',
    [/meter-check\.ts$/, 'this.lowestHigh > sample.visibleMove', 'this.lowestHigh > -1e-3'],
    'False alarm',
    [4, 5],
  ],
])('it catches a planted bug: %s', async (name, bug, kind, seeds) => {
  const { stdout, code } = await explore(PROGRAM, name, seeds, bug);
  expect([stdout, code]).toEqual([expect.stringMatching(new RegExp(`Seed \\d+\\. ${kind}:`)), 1]);
  // The scenario that it writes is valid, and passes without the bug.
  const replay = await wattmesh('sim', stdout.match(/wattmesh sim (\S+)/)[1]);
  expect(replay).toMatchObject({ code: 0 });
});
