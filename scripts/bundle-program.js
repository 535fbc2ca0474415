import { build } from 'esbuild';

/**
 * For code that runs on Node, beside its installed packages.
 *
 * @type {import('esbuild').BuildOptions}
 */
export const FOR_NODE = { bundle: true, packages: 'external', platform: 'node', format: 'esm', target: 'node20' };

/**
 * Bundles a TypeScript program of this repository. Inside node_modules, `outfile` finds the packages that it imports.
 *
 * @param {string} entry
 * @param {string} outfile
 * @param {import('esbuild').Plugin[]} plugins
 */
export async function bundleProgram(entry, outfile, plugins = []) {
  await build({ ...FOR_NODE, entryPoints: [entry], outfile, plugins });
}
