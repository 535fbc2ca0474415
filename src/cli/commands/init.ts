import { appendFile, lstat, mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileError } from '../../model/files.ts';
import { printable } from '../../model/format.ts';
import { InputError } from '../../model/input-error.ts';
import { generateKey } from '../../model/keys.ts';
import { shipped } from '../shipped.ts';
import { formatTable } from '../view/format.ts';

const STARTERS = {
  three: ['starter', 'a house on three boards, any one of which may fail'],
  one: ['starter/one-board', 'a house on one board'],
} as const;
const COPIES = [
  ['.github/workflows/wattmesh.yml', 'starter/workflow.yml', 'runs that test in CI'],
  ['schemas/site.schema.json', 'schemas/site.schema.json', 'for completion in an editor'],
  ['schemas/scenario.schema.json', 'schemas/scenario.schema.json', 'likewise'],
] as const;
/** Bundles hold the key. */
const IGNORED = ['*.key', 'bundles/', 'node_modules/', '*.password'];

export async function initCommand(directory: string, { oneBoard }: { readonly oneBoard?: boolean }): Promise<void> {
  const [folder, what] = oneBoard ? STARTERS.one : STARTERS.three;
  const starter = [
    ['site.yaml', `${folder}/site.yaml`, what],
    ['scenario.yaml', `${folder}/scenario.yaml`, 'its test'],
  ];
  const copies = [...starter, ...COPIES].map(async ([name, source, purpose]) => ({
    name,
    purpose,
    text: await readFile(shipped(`firmware-config/${source}`), 'utf8'),
    mode: 0o666,
  }));
  const key = {
    name: 'fleet.key',
    purpose: "the fleet's secret, which git ignores",
    text: `${generateKey()}\n`,
    mode: 0o600,
  };
  const files = [...(await Promise.all(copies)), key].map((file) => ({ ...file, path: join(directory, file.name) }));
  const taken = await Promise.all(
    files.map(({ path }) =>
      lstat(path).then(
        () => [path],
        () => [],
      ),
    ),
  );
  if (taken.flat().length > 0)
    throw new InputError(
      `These exist already, so nothing was written: ${taken.flat().join(', ')}. Give another directory.`,
    );

  try {
    for (const { path } of files) await mkdir(dirname(path), { recursive: true });
    await ignore(join(directory, '.gitignore'));
    for (const { path, text, mode } of files) await writeFile(path, text, { mode, flag: 'wx' });
  } catch (error) {
    throw fileError((error as NodeJS.ErrnoException).path ?? directory, error);
  }
  const next = ['check site.yaml', 'sim scenario.yaml --report report.html', 'up site.yaml'];
  console.log(
    printable(
      formatTable(
        ['wrote', ''],
        files.map(({ path, purpose }) => [path, purpose]),
      ),
    ),
  );
  if (!oneBoard) console.log('\nThe simplest start is one board: wattmesh init --one-board');
  console.log(
    `\nNext${directory === '.' ? '' : ', in that directory'}:\n${next.map((words) => `  npx wattmesh ${words}`).join('\n')}`,
  );
}

async function ignore(path: string): Promise<void> {
  const text = await readFile(path, 'utf8').catch(() => '');
  const lacking = IGNORED.filter((pattern) => !text.split(/\r?\n/).includes(pattern));
  if (lacking.length > 0)
    await appendFile(path, `${text === '' || text.endsWith('\n') ? '' : '\n'}${lacking.join('\n')}\n`);
}
