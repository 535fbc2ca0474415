import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { bundleProgram } from '../../scripts/bundle-program.js';
import { finish, scratch, start } from './processes.ts';

/** Runs seeds of an explorer, on the source as it is or with one line of it changed. */
export async function explore(program, name, seeds, [file, right, wrong] = []) {
  const outfile = `node_modules/.cache/explorer-${name.replaceAll(' ', '-')}.mjs`;
  const plant = ({ path }) => {
    const source = readFileSync(path, 'utf8');
    expect(source).toContain(right);
    return { contents: source.replace(right, wrong), loader: 'ts' };
  };
  const plugins = file ? [{ name: 'bug', setup: (builder) => builder.onLoad({ filter: file }, plant) }] : [];
  await bundleProgram(program, outfile, plugins);
  return finish(
    start(process.execPath, [outfile, ...seeds.map(String)], {
      env: { ...process.env, WATTMESH_EXPLORED: scratch() },
    }),
  );
}
