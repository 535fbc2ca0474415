import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { describeBus } from '../../hal/drivers/modbus/connection.ts';
import { fileError, readText } from '../../model/files.ts';
import { equipmentIn, rewriteFleet } from '../../model/fleet/rewrite.ts';
import { printable } from '../../model/format.ts';
import { InputError } from '../../model/input-error.ts';
import { servePlant } from '../../sim/equipment/served-plant.ts';
import { loadScenario } from '../../sim/library/run-scenario.ts';
import { formatTable } from '../view/format.ts';
import { interruption } from './interruption.ts';

interface PlantFlags {
  readonly port: number;
  readonly host: string;
  readonly fleet?: string;
}

const HEADING = '# Written by "wattmesh plant". Its drivers point at simulated devices.\n';

export async function plantCommand(file: string, { port, host, fleet: out }: PlantFlags): Promise<void> {
  const interrupted = interruption();
  const { scenario } = await loadScenario(file);
  const source = scenario.fleet.file;
  const earlier = out === undefined ? undefined : await readText(out).catch(() => undefined);
  if (earlier !== undefined && (!earlier.startsWith(HEADING) || resolve(out ?? '') === resolve(source)))
    throw new InputError({
      file: out,
      message: 'This file exists, and is not to be written over. Choose another name.',
    });
  const served = await servePlant(scenario, port, host);
  try {
    const bus = describeBus({ host, port: served.port });
    if (out !== undefined) {
      const text = rewriteFleet(await readText(source), source, (fleet) => {
        for (const { name, keys } of equipmentIn(fleet))
          keys.set('driver', { type: 'sunspec', bus, unit: served.names.indexOf(name) + 1 });
      });
      await writeFile(out, HEADING + text).catch((error: unknown) => {
        throw fileError(out, error);
      });
    }
    const table = formatTable(
      ['>unit', 'equipment'],
      served.names.map((name, k) => [String(k + 1), name]),
    );
    console.log(printable(`Serving SunSpec devices at ${bus}. Ctrl-C stops them.\n\n${table}`));
    if (!interrupted.aborted) await once(interrupted, 'abort');
  } finally {
    await served.close();
  }
}
