// The starter site as three real processes, with no other broker than their own.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generateKey } from '../../src/index.ts';
import { freePort, scratch, startWattmesh, wattmesh } from '../support/processes.ts';

const AGENTS = ['cellar', 'roof', 'carport'];

test('any one board may be killed, and the key may change', { timeout: 240_000 }, async () => {
  const directory = scratch();
  const at = (name) => join(directory, name);
  await wattmesh('init', directory);
  const ports = { 1883: await freePort(), 1884: await freePort() };
  writeFileSync(
    at('site.yaml'),
    readFileSync(at('site.yaml'), 'utf8').replace(/188[34]/g, (port) => ports[port]),
  );
  const plant = startWattmesh('plant', at('scenario.yaml'), '--port', '0', '--fleet', at('live.yaml'));
  await expect.poll(() => plant.stdout).toContain('grid.meter');
  const fleet = [at('live.yaml'), '--key-file', at('fleet.key')];
  const run = (id) => startWattmesh('run', ...fleet, '--agent', id, '--state-dir', at('state'));
  const runs = Object.fromEntries(AGENTS.map((id) => [id, run(id)]));
  const dispatch = (ids) =>
    expect
      .poll(async () => JSON.parse((await wattmesh('status', ...fleet, '--json')).stdout || '{}').agents, {
        timeout: 60_000,
      })
      .toMatchObject(Object.fromEntries(ids.map((id) => [id, { state: 'dispatching', group: ids.length }])));

  await dispatch(AGENTS);
  for (const dead of AGENTS) {
    runs[dead].child.kill('SIGKILL');
    await dispatch(AGENTS.filter((id) => id !== dead));
    runs[dead] = run(dead);
    await dispatch(AGENTS);
  }

  const [old, next] = [readFileSync(at('fleet.key'), 'utf8'), generateKey()];
  for (const [step, keys] of [[old, next], [next, old], [next]].entries()) {
    writeFileSync(at('fleet.key'), keys.join('\n'));
    for (const id of AGENTS)
      await expect.poll(() => runs[id].stderr.split(/Read \d key/).length).toBeGreaterThan(step + 1);
  }
  await dispatch(AGENTS);
  writeFileSync(at('old.key'), old);
  expect(await wattmesh('status', at('live.yaml'), '--key-file', at('old.key'))).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Cannot reach the broker/),
  });
});
