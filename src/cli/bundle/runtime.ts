import { cp, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { type BuildFailure, type BuildOptions, build } from 'esbuild';
import { InputError } from '../../model/input-error.ts';
import { shipped } from '../shipped.ts';
import { COMPACT_PROGRAM, licencesOf, WITH_LIBRARIES } from './third-party.ts';

const PREBUILDS = ['linux-arm', 'linux-arm64', 'linux-x64'];

const FOR_A_BOARD = { outExtension: { '.js': '.mjs' }, logLevel: 'silent' } as const satisfies BuildOptions;

/** Writes what is the same for every agent: the program with its libraries, their native parts and their licences. */
export async function writeRuntime(directory: string): Promise<void> {
  const { metafile } = await build({
    ...COMPACT_PROGRAM,
    ...FOR_A_BOARD,
    entryPoints: [shipped('dist/board.js')],
    outdir: join(directory, 'lib'),
  });
  await cp(shipped('dist/dashboard'), join(directory, 'lib/dashboard'), { recursive: true });
  const serialport = createRequire(import.meta.url).resolve('serialport');
  const bindings = join(dirname(createRequire(serialport).resolve('@serialport/bindings-cpp')), '..');
  for (const platform of PREBUILDS)
    await cp(join(bindings, 'prebuilds', platform), join(directory, 'prebuilds', platform), { recursive: true });
  await writeFile(join(directory, 'LICENSES.txt'), await licencesOf(shipped(''), metafile));
}

/** Bundles a user's driver module with all that it imports. */
export async function writeModule(source: string, outfile: string): Promise<void> {
  await build({ ...WITH_LIBRARIES, ...FOR_A_BOARD, entryPoints: [source], outfile }).catch(
    ({ errors, message }: BuildFailure) => {
      throw new InputError({
        file: source,
        message: `The driver module cannot be bundled: ${errors?.[0]?.text ?? message}`,
      });
    },
  );
}
