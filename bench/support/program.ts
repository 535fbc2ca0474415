import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { bundleProgram } from '../../scripts/bundle-program.js';

/** Bundles a program of bench/programs, and returns its path. */
export async function buildProgram(name: string): Promise<string> {
  const outfile = `node_modules/.cache/programs/${name}.mjs`;
  await bundleProgram(`bench/programs/${name}.ts`, outfile);
  return outfile;
}

/** Runs it in a process of its own, which no earlier measure has warmed up or littered. JSON goes in and comes out. */
export async function runProgram<Result>(
  path: string,
  input: object,
  [program, ...flags]: readonly string[] = [process.execPath],
): Promise<Result> {
  const { stdout } = await promisify(execFile)(program, [...flags, path, JSON.stringify(input)]);
  return JSON.parse(stdout);
}
