import { expect, test } from 'vitest';
import { explore } from '../support/explorers.ts';
import { wattmesh } from '../support/processes.ts';

const PROGRAM = 'test/explore/sites/main.ts';

const RARE = {
  129: "a car's test that ends without a result",
  982: 'sun and a battery that wait for each other in two full rows',
  1086: 'the same, with a ceiling that moves',
  1162: 'a battery that is read only in mid-move',
  2830: 'a car that must stop while the sun takes its room',
  2850: 'a step of load that teaches too long a delay',
  2959: 'new boards that cannot hear the old ones',
};

test('73 random sites and some rare ones are safe, live and calm', async () => {
  const seeds = [...Array.from({ length: 73 }, (_, k) => k + 1), ...Object.keys(RARE)];
  const { stdout, code } = await explore(PROGRAM, 'sound sites', [seeds.join()]);
  expect([stdout, code]).toEqual([expect.stringMatching(/^\d+ of 2\d\d phases.*\n80 passed, 0 failed\n$/), 0]);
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
