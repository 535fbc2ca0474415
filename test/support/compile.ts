// Vitest wraps each import in a getter, and transforms the source anew for each test file. So the tests get the source
// as plain modules, which Node loads by itself.
// Each file is an entry point, and shared code is loaded once.
import { readdirSync, rmSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { FOR_NODE } from '../../scripts/bundle-program.js';

const SOURCE = resolve('src');
const COMPILED = resolve('node_modules/.cache', `source-${process.pid}`);

async function compile() {
  const files = readdirSync(SOURCE, { recursive: true }).filter((name) => /(?<!dashboard.page.*)\.ts$/.test(name));
  await build({
    ...FOR_NODE,
    entryPoints: files.map((name) => join(SOURCE, name)),
    outdir: COMPILED,
    outExtension: { '.js': '.mjs' },
    splitting: true,
    sourcemap: true,
  });
  process.on('exit', () => rmSync(COMPILED, { recursive: true, force: true }));
}

let compiled = null;

export const compiledSource = {
  name: 'compiled-source',
  enforce: 'pre',
  async resolveId(path, importer) {
    const inSource = importer && path.startsWith('.') && relative(SOURCE, resolve(dirname(importer), path));
    if (!inSource || inSource.startsWith('..')) return undefined;
    compiled ??= compile();
    await compiled;
    return join(COMPILED, inSource.replace(/\.ts$/, '.mjs'));
  },
};
