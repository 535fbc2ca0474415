// npm run pin -- VERSION CLONE: records what the built CLONE shows, for the files in test/releases/VERSION/files.
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { observer } from './observe.ts';

const [version, clone] = process.argv.slice(2);
const release = join('test/releases', version);
const scratch = mkdtempSync(join(tmpdir(), 'wattmesh-pin-'));
const { generateKey } = await import(pathToFileURL(resolve(clone, 'dist/index.js')).href);
writeFileSync(join(release, 'fleet.key'), `${generateKey()}\n`);
const { surfaces, running } = observer(clone, release, scratch);

for (const folder of ['surface', 'state']) mkdirSync(join(release, folder), { recursive: true });
for (const [name, observe] of Object.entries(surfaces))
  writeFileSync(join(release, 'surface', `${name}.txt`), `${(await observe()).join('\n')}\n`);
const { request, report, states } = await running();
writeFileSync(join(release, 'request.cbor'), request);
writeFileSync(join(release, 'report.cbor'), report);
for (const name of states) copyFileSync(join(scratch, name), join(release, 'state', name));
rmSync(scratch, { recursive: true });
