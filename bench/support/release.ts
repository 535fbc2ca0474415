import { execFileSync, execSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Release 0.1.0. */
const COMMIT = 'a9d177f';

export function hasHistory(): boolean {
  return spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`]).status === 0;
}

/** Builds the first release from git's history in this directory, and returns the path of its executable. */
export function buildRelease(directory: string): string {
  if (!hasHistory()) throw new Error(`This clone lacks commit ${COMMIT}, the first release.`);
  mkdirSync(directory, { recursive: true });
  execSync(`git archive ${COMMIT} | tar x -C "$CLONE"`, { env: { ...process.env, CLONE: directory } });
  symlinkSync(resolve('node_modules'), join(directory, 'node_modules'));
  // Its types are not needed.
  const build = join(directory, 'scripts/build.js');
  writeFileSync(build, readFileSync(build, 'utf8').replace(/^execFileSync\(.*tsconfig\.types.*$/m, ''));
  execFileSync(process.execPath, [build], { cwd: directory });
  return join(directory, 'dist/wattmesh.js');
}
