// Builds the executable, the dashboard, the library and its type declarations into dist/.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build, transform } from 'esbuild';
import { FOR_NODE } from './bundle-program.js';

rmSync('dist', { recursive: true, force: true });
await build({
  ...FOR_NODE,
  entryPoints: { board: 'src/cli/board-main.ts', index: 'src/index.ts' },
  outdir: 'dist',
  // Each command loads only the libraries that it uses, which keeps an agent small.
  splitting: true,
  sourcemap: true,
  logLevel: 'warning',
});
// Node 20 cannot import TypeScript as it stands.
const { code } = await transform(readFileSync('src/cli/bundle/third-party.ts', 'utf8'), { loader: 'ts' });
/** @type {typeof import('../src/cli/bundle/third-party.ts')} */
const { COMPACT_PROGRAM, licencesOf } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
const { metafile } = await build({
  ...COMPACT_PROGRAM,
  entryPoints: { wattmesh: 'src/cli/main.ts' },
  outdir: 'dist',
  // It includes what every agent loads. These are native, or seldom used.
  external: [...COMPACT_PROGRAM.external, 'aedes', 'esbuild', 'modbus-serial', 'prom-client', 'serialport', 'tar'],
  logLevel: 'warning',
});
writeFileSync('dist/LICENSES.txt', await licencesOf('.', metafile));
await build({
  entryPoints: ['page.html', 'page.css', 'page.ts'].map((name) => `src/operator/dashboard/page/${name}`),
  outdir: 'dist/dashboard',
  bundle: true,
  minify: true,
  format: 'esm',
  loader: { '.html': 'copy' },
  banner: { js: `/* This includes uPlot.\n${readFileSync('node_modules/uplot/LICENSE', 'utf8')}*/` },
  logLevel: 'warning',
});
chmodSync('dist/wattmesh.js', 0o755);
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], { stdio: 'inherit' });
