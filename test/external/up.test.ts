import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch, start } from '../support/processes.ts';

function processesWith(text) {
  return execFileSync('ps', ['-A', '-ww', '-o', 'args'], { encoding: 'utf8' })
    .split('\n')
    .filter((line) => line.includes(text));
}

async function up() {
  const run = start(process.execPath, ['dist/wattmesh.js', 'up', '--port', '0'], {
    env: { ...process.env, TMPDIR: scratch() },
  });
  await expect.poll(() => run.stdout).toMatch(/bay2 +dispatching/);
  return { run, keyFile: /--key-file (\S+)/.exec(run.stdout)[1] };
}

test('up runs the depot as six processes, and Ctrl-C leaves nothing', async () => {
  const { run, keyFile } = await up();
  await expect
    .poll(() => run.stdout, { timeout: 60_000 })
    .toMatch(/grid +(39|40)\.\d kW +40\.0 kW.*\ngarage +(49|50)\.\d kW/);
  expect(processesWith(keyFile)).toHaveLength(6);
  run.child.kill('SIGINT');
  expect(await run.ended).toBe(0);
  expect([processesWith(keyFile), existsSync(keyFile)]).toEqual([[], false]);
});

test('the agents end even if up is killed', async () => {
  const { run, keyFile } = await up();
  run.child.kill('SIGKILL');
  await expect.poll(() => processesWith(keyFile)).toEqual([]);
});
