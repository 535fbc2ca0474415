import { readText } from '../../model/files.ts';
import type { LinkPattern } from '../../model/graph.ts';
import { InputError } from '../../model/input-error.ts';
import { dcopfFleet } from '../../model/matpower/dcopf-fleet.ts';
import { dispatchFleet } from '../../model/matpower/dispatch-fleet.ts';
import { parseGridCase } from '../../model/matpower/grid-case.ts';
import { networkOf } from '../../model/matpower/network.ts';

interface ImportFlags {
  readonly model: 'dispatch' | 'dcopf';
  readonly links: LinkPattern;
}

export async function importCommand(file: string, { model, links }: ImportFlags): Promise<void> {
  if (model === 'dcopf' && links !== 'auto')
    throw new InputError('With --model dcopf the links are the branches. Leave out --links.');
  const grid = parseGridCase(await readText(file), file);
  process.stdout.write(model === 'dcopf' ? dcopfFleet(grid, networkOf(grid, file)) : dispatchFleet(grid, links));
}
