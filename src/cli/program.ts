import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { Failure } from '../hal/system/failure.ts';
import { printable } from '../model/format.ts';
import { InputError } from '../model/input-error.ts';
import { clearProgress } from './view/progress.ts';

const UNSOLVED = 1;
const BAD_INPUT = 2;

/** Runs the command line with these groups of commands, and sets the exit status. */
export async function runProgram(...groups: readonly ((program: Command) => void)[]): Promise<void> {
  // A lost log must not stop an agent, and `| head` is no error. A result that cannot be written is one.
  process.stderr.on('error', () => {});
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') return;
    console.error(`Cannot write the output: ${error.message}`);
    process.exitCode = UNSOLVED;
  });

  const program = new Command('wattmesh').description(manifest.description).version(manifest.version).exitOverride();
  for (const addTo of groups) addTo(program);
  try {
    await program.parseAsync();
  } catch (error) {
    // Commander has printed its own message.
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
    else if (error instanceof InputError || error instanceof Failure) {
      clearProgress();
      console.error(printable(error.message));
      process.exitCode = error instanceof InputError ? BAD_INPUT : UNSOLVED;
    } else throw error;
  }
}
