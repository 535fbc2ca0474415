import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

export { freePort } from '../../src/hal/system/free-port.ts';

/** Removing a few installations of all packages can take minutes on a busy disk. */
const REMOVAL_MS = 300_000;

/** A directory that lasts as long as the test. */
export function scratch() {
  const directory = mkdtempSync(join(tmpdir(), 'wattmesh-test-'));
  onTestFinished(() => rm(directory, { recursive: true, force: true, maxRetries: 3 }), REMOVAL_MS);
  return directory;
}

export function scratchFile(name, content) {
  const path = join(scratch(), name);
  writeFileSync(path, content);
  return path;
}

/** Starts a process that ends with the test. */
export function start(program, args, options = {}) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const run = { child, stdout: '', stderr: '', ended: once(child, 'close').then(([code]) => code) };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      run[stream] += text;
    });
  }
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await run.ended;
  });
  return run;
}

export function startWattmesh(...args) {
  return start(process.execPath, ['dist/wattmesh.js', ...args]);
}

export async function finish(run) {
  const code = await run.ended;
  return { code, stdout: run.stdout, stderr: run.stderr };
}

export function wattmesh(...args) {
  return finish(startWattmesh(...args));
}

/**
 * Runs a shell script in a process group of its own. `detached` would make that a session too, and Linux then gives the
 * slow simulations as much time as all of its agents, whatever their priority.
 */
export function startInGroup(script, options) {
  return start('perl', ['-e', 'setpgrp; exec @ARGV', 'sh', '-ec', script], options);
}
