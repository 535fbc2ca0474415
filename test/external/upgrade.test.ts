import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { buildRelease, hasHistory } from '../../bench/support/release.ts';
import { feedOfLoads } from '../support/loads.ts';

/** Devices on their way may pass a limit by 0.4%. */
const MARGIN = 1.005;

describe.skipIf(!hasHistory())('beside the first release', { timeout: 240_000 }, () => {
  const old = {};
  beforeAll(() => {
    const clone = mkdtempSync(join(tmpdir(), 'wattmesh-release-'));
    Object.assign(old, { clone, program: buildRelease(clone) });
  }, 120_000);
  afterAll(() => rmSync(old.clone, { recursive: true }));

  test.each([
    ['without a meter', undefined],
    ['whose meter b reads', 'b'],
  ])('a site %s is upgraded board by board under load, and never passes its limit', async (_, reader) => {
    const { feed, siteOf, install, operator, draws } = await feedOfLoads();
    const file = siteOf('abc', 30, reader);
    await Promise.all([...'abc'].map((id) => install(id, file, old)));
    await draws('abc', 10);
    await install('a', file);
    await draws('bc', 15);
    const mixed = await operator(['status', file, '--json']);
    expect(JSON.parse(mixed.stdout).agents.a.cause).toContain('another version of wattmesh');
    expect(mixed.stderr).toMatch(/an older wattmesh: (b, c|c, b)\./);
    await install('b', file);
    // One forgotten board does not stop the others.
    await draws('ab', 15);
    expect(await operator(['unset', file, 'grid.target'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no unset: c.'),
    });
    await install('c', file);
    await draws('abc', 10);

    expect((await operator(['set', file, 'grid.importLimit=15kW'], old.program)).code).toBe(0);
    await draws('abc', 5);
    expect(JSON.parse((await operator(['status', file, '--json'], old.program)).stdout)).toMatchObject({
      agents: { c: { x: { load_c: expect.closeTo(5, 0) } } },
      parameters: { 'grid.importLimit': 15 },
    });
    // It can go back too, with what was set.
    await Promise.all([...'abc'].map((id) => install(id, file, old)));
    await draws('abc', 5);
    expect(feed.peak).toBeLessThan(30 * MARGIN);
  });

  test.each([[['a', 'b']], ['b']])(
    'the readers %j do not dispatch beside an older agent that reads the meter alone',
    async (readers) => {
      const { feed, runs, siteOf, install, draws } = await feedOfLoads();
      const [before, after] = [siteOf('abc', 30, 'a'), siteOf('abc', 30, readers)];
      await Promise.all([install('a', before, old), install('b', after), install('c', after)]);
      await draws('a', 30);
      await expect.poll(() => runs.b.stderr).toContain('Other boards run an older wattmesh');
      await install('a', after);
      await draws('abc', 10);
      expect(feed.peak).toBeLessThan(30 * MARGIN);
    },
  );

  test("of the release's saved values, a looser limit ends and the others stand", async () => {
    const { runs, siteOf, install, operator, draws } = await feedOfLoads();
    const [before, after] = [siteOf('a', 30), siteOf('a', 12)];
    await install('a', before, old);
    const values = ['grid.importLimit=25kW', 'grid.exportLimit=3kW', 'grid.importPrice=0.2'];
    expect((await operator(['set', before, ...values], old.program)).code).toBe(0);
    await install('a', after);
    await draws('a', 12);
    expect(runs.a.stderr).toContain('The stricter limit holds: 12 kW.');
    expect(JSON.parse((await operator(['status', after, '--json'])).stdout)).toMatchObject({
      parameters: { 'grid.importLimit': 12, 'grid.exportLimit': 3, 'grid.importPrice': 0.2 },
      sources: { 'grid.importLimit': 'file', 'grid.exportLimit': 'set' },
    });
  });
});
