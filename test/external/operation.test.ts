// Edits, shutdowns and bad disks, with real processes.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { bundleProgram } from '../../scripts/bundle-program.js';
import { boxOf } from '../support/drivers.ts';
import { feedOfLoads } from '../support/loads.ts';
import { finish, scratch, scratchFile, start, startWattmesh } from '../support/processes.ts';
import { scenarioFile } from '../support/scenarios.ts';

/** Devices on their way may pass a limit by 0.4%. */
const MARGIN = 1.005;
const LONG = { timeout: 240_000 };

test("a limit lowered in one board's file ends what was set, holds for all, and shows in status", LONG, async () => {
  const { runs, siteOf, install, operator, draws } = await feedOfLoads();
  const [before, after] = [siteOf('abc', 45), siteOf('abc', 21)];
  await Promise.all([...'abc'].map((id) => install(id, before)));
  expect(await operator(['set', before, 'grid.importLimit=60kW'])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('looser'),
  });
  await draws('abc', 20);
  expect((await operator(['status', before])).stdout).toContain('grid.importLimit = 60, set by an operator');
  await install('c', after);
  await draws('abc', 7);
  expect(runs.c.stderr).toContain('That ends the 60 kW that was set.');
  expect((await operator(['status', before])).stdout).toMatch(
    /files differ in grid.importLimit: .*21 kW on c.* The strictest counts/,
  );

  expect((await operator(['set', after, 'grid.importLimit=9kW'])).code).toBe(0);
  await draws('abc', 3);
  expect((await operator(['unset', after, 'grid.importLimit'])).code).toBe(0);
  await draws('abc', 7);
  await install('c', before);
  await draws('abc', 15);
});

test.each([
  ['with saved state', {}],
  ['without', { stateDir: null }],
])('growing from three boards to five never passes the limit, %s', LONG, async (_, options) => {
  const { feed, runs, siteOf, install, draws } = await feedOfLoads();
  const [three, five] = [siteOf('abc', 30), siteOf('abcde', 30)];
  await Promise.all([...'abc'].map((id) => install(id, three, options)));
  await draws('abc', 10);
  await Promise.all([...'de'].map((id) => install(id, five, options)));
  await install('c', five, options);
  await draws('ab', 15);
  // Time enough for the new three to have taken the share of the old two.
  await sleep(6000);
  expect(runs.c.stderr).toMatch(/It may not dispatch\. .* revision of the fleet file/);
  await install('b', five, options);
  await draws('bcde', 7.5);
  await install('a', five, options);
  await draws('abcde', 6);
  expect(feed.peak).toBeLessThan(30 * MARGIN);
});

test('an override outlasts a new revision', LONG, async () => {
  const { feed, siteOf, install, operator, draws } = await feedOfLoads();
  const [before, after] = [siteOf('a', 30), siteOf('a', 30, 'a')];
  await install('a', before);
  expect((await operator(['set', before, 'grid.importLimit=4kW', '--for', '1h'])).code).toBe(0);
  await draws('a', 4);
  feed.peak = 0;
  await install('a', after);
  await draws('a', 4);
  expect(JSON.parse((await operator(['status', after, '--json'])).stdout).expiries['grid.importLimit']).toBeGreaterThan(
    3300,
  );
  expect(feed.peak).toBeLessThan(4.1);
});

test('a board with one more census field is left out, and says why', LONG, async () => {
  const { feed, runs, siteOf, install, draws } = await feedOfLoads();
  const program = 'node_modules/.cache/longer-census.mjs';
  const lengthen = ({ path }) => ({
    contents: readFileSync(path, 'utf8').replace('SUMS = ', 'SUMS = 1 + '),
    loader: 'ts',
  });
  await bundleProgram('src/cli/board-main.ts', program, [
    { name: 'census', setup: (builder) => builder.onLoad({ filter: /control.protocol\.ts$/ }, lengthen) },
  ]);
  const file = siteOf('abc', 30, 'a');
  await Promise.all([install('a', file), install('b', file), install('c', file, { program })]);
  await draws('ab', 15);
  expect(runs.c.stderr).toContain('or version of wattmesh');
  expect(feed.peak).toBeLessThan(30 * MARGIN);
});

test('a lost last write is tried again, and a share is given up only once it is confirmed', LONG, async () => {
  const { feed, runs, siteOf, install, draws } = await feedOfLoads({ reverts: false });
  const file = siteOf('abc', 30);
  await Promise.all([...'abc'].map((id) => install(id, file)));
  await draws('abc', 10);
  feed.refusing.add('load_c');
  runs.c.child.kill();
  await sleep(1500);
  feed.refusing.clear();
  expect(await runs.c.ended).toBe(0);
  await draws('ab', 15);

  await install('c', file);
  await draws('abc', 10);
  feed.refusing.add('load_c');
  runs.c.child.kill();
  expect(await runs.c.ended).toBe(1);
  expect(runs.c.stderr).toContain('may still hold their last setpoint: load_c');
  await sleep(6000);
  await draws('abc', 10);
  expect(feed.peak).toBeLessThan(30 * MARGIN);
});

test('an agent that cannot save runs, and says so', async () => {
  const { siteOf, install, operator, draws } = await feedOfLoads();
  const file = siteOf('a', 12);
  // Not even root can make a directory there.
  await install('a', file, { stateDir: '/sys/wattmesh' });
  await draws('a', 12);
  expect(JSON.parse((await operator(['status', file, '--json'])).stdout).faults).toEqual({
    'a.disk': expect.stringContaining('cannot save'),
  });
  expect(await operator(['set', file, 'grid.importLimit=5kW'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Only 0 of 1'),
  });
  await draws('a', 5);
});

test('nothing that a driver returns or throws stops the agent or another device', async () => {
  const directory = scratch();
  const modules = {
    'odd.mjs': `const { proxy, revoke } = Proxy.revocable({}, {});
revoke();
const odd = [false, null, 7n, Symbol(), Object.create(null), proxy, { get message() { throw 1; } }, ['x'], () => {}];
let calls = 0;
const next = () => odd[calls++ % odd.length];
setInterval(() => { throw next(); }, 70);
setInterval(() => Promise.reject(next()), 110);
const reads = [() => ({ power: 1, warning: next() }), () => ({ power: 1, ageMs: next(), soc: next() }), next, () => { throw next(); }];
let count = 0;
export default () => ({
  read: () => (count++ % 2 ? { power: 1, warning: false } : reads[(count >> 1) % 4]()),
  write() { if (count > 150) console.log('enough'); throw next(); },
  close() { throw next(); },
});`,
    'sound.mjs': `let power = 0;
export default () => ({ read: async () => ({ power }), async write(kW) { power = kW; console.log('sound', Math.round(kW)); } });`,
  };
  for (const [name, text] of Object.entries(modules)) writeFileSync(join(directory, name), text);
  const load = (path) => ({
    kind: 'load',
    rating: '5 kW',
    reversion: '2 s',
    driver: { type: 'module', path, period: '20 ms' },
  });
  writeFileSync(
    join(directory, 'site.json'),
    JSON.stringify(boxOf({ odd: load('odd.mjs'), sound: load('sound.mjs') })),
  );
  const run = startWattmesh('run', join(directory, 'site.json'), '--agent', 'box', '--insecure');
  await expect.poll(() => run.stderr + run.stdout).toMatch(/enough.*sound 5/s);
  expect(run.child.exitCode).toBeNull();
  run.child.kill();
  await run.ended;
  expect(run.stdout.match(/sound \d/g).at(-1)).toBe('sound 0');
  expect(run.stderr).not.toContain('Stopping after');
});

test('with little memory, a huge sum and a huge trace are refused in words', async () => {
  const limited = (...words) =>
    finish(start('sh', ['-c', 'ulimit -v 3000000; exec "$@"', 'sh', process.execPath, ...words]));
  const sum = `version: 1\nagents:\n  a:\n    variables: { x: { min: 0, max: 1 } }\n    cost: ${'x + '.repeat(7.5e6)}x\n`;
  expect(await limited('dist/wattmesh.js', 'check', scratchFile('sum.yaml', sum))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(':5: agents.a.cost: The formulas are too long'),
  });
  const devices = Object.fromEntries(
    Array.from({ length: 300 }, (_, k) => [`d${k}`, { kind: 'load', rating: '1 kW' }]),
  );
  // 602 signals of 8 bytes, ten times a second. Only the library keeps a trace in memory.
  const program =
    "import('./dist/index.js').then((it) => it.runScenario(process.argv[1])).catch((e) => console.log(e.message))";
  const { stdout } = await limited('-e', program, scenarioFile(boxOf(devices), { duration: '192 h' }));
  expect(stdout).toMatch(/needs 31\.0 GiB of memory.*give it a "tracePeriod" of \d+ s/);
});
