import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { finish, scratch, start } from './support/processes.ts';

const TARGETS = {
  model: 'model/a',
  ports: 'hal/ports/a',
  drivers: 'hal/drivers/a',
  messages: 'node/mesh/messages/a',
  node: 'node/a',
  sim: 'sim/a',
  runtime: 'runtime/a',
  operator: 'operator/a',
  cli: 'cli/a',
};
const CORE = ['model', 'ports', 'drivers', 'messages', 'node'];
const ALLOWED = {
  model: ['model'],
  hal: ['ports', 'drivers'],
  node: ['model', 'ports', 'messages', 'node'],
  sim: [...CORE, 'sim'],
  runtime: [...CORE, 'runtime'],
  operator: ['model', 'ports', 'drivers', 'messages', 'operator'],
  cli: Object.keys(TARGETS),
};

/** The files, of these, that break one rule of the project's lint. */
async function flaggedBy(rule, files) {
  const cwd = scratch();
  const { $schema, vcs, ...rules } = JSON.parse(readFileSync('biome.json', 'utf8'));
  writeFileSync(join(cwd, 'biome.json'), JSON.stringify(rules));
  copyFileSync('package.json', join(cwd, 'package.json'));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  const biome = resolve('node_modules/@biomejs/biome/bin/biome');
  const { stdout } = await finish(
    start(process.execPath, [biome, 'lint', '--reporter=github', '--max-diagnostics=none'], { cwd }),
  );
  return [...stdout.matchAll(new RegExp(`${rule},file=[^,]*?(src/[^,]+)`, 'g'))].map(([, file]) => file).sort();
}

test('the linter lets each folder import what the architecture allows, and nothing else', async () => {
  const files = { 'src/index.ts': "export { a } from './cli/a.ts';\n" };
  const forbidden = ['src/index.ts'];
  for (const [folder, allowed] of Object.entries(ALLOWED)) {
    for (const [name, path] of Object.entries(TARGETS)) {
      files[`src/${folder}/${name}.ts`] = `export { a } from '../${path}.ts';\n`;
      if (!allowed.includes(name)) forbidden.push(`src/${folder}/${name}.ts`);
    }
  }
  expect(await flaggedBy('noRestrictedImports', files)).toEqual(forbidden.sort());
});

test('the linter forbids a cycle of imports, even of types alone', async () => {
  const files = {
    'src/model/a.ts': "import type { B } from './b.ts';\nexport type A = B[];\n",
    'src/model/b.ts': "import type { A } from './a.ts';\nexport type B = { a: A };\n",
  };
  expect(await flaggedBy('noImportCycles', files)).toEqual(Object.keys(files));
});
