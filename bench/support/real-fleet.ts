import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { modelOf } from '../../src/model/fleet/handle.ts';
import { generateKey } from '../../src/model/keys.ts';
import { Operator } from '../../src/operator/operator.ts';
import { loadFleet } from '../../src/sim/library/load-fleet.ts';
import type { Rig } from './processes.ts';
import { sum } from './units.ts';

const FILE = 'firmware-config/ieee30.yaml';
const PROGRAM = 'dist/wattmesh.js';

/** The six generators of the IEEE 30-bus case, each a `wattmesh run` on Mosquitto. */
export interface RealFleet {
  readonly url: string;
  readonly agents: readonly ChildProcess[];
  /** Connects as an operator for the time of the work. */
  visit<Result>(work: (operator: Operator) => Promise<Result>): Promise<Result>;
  /** Changes the demand by about 5%, and returns the ms until the setpoints of all agents meet it. */
  change(by: 'operator' | 'command'): Promise<number>;
}

export async function startRealFleet(
  rig: Rig,
  nodeFlags: readonly string[] = [],
  program = PROGRAM,
): Promise<RealFleet> {
  const fleet = await loadFleet(FILE);
  const [url, key] = [await rig.mosquitto(), generateKey()];
  const access = ['--mqtt', url, '--key-file', rig.file(`${new URL(url).port}.key`, key)];
  const outputs = fleet.agents.map(() => 0);
  let { demand } = fleet.parameters;
  let metAt: number | undefined;
  const agents = fleet.agents.map((id, k) => {
    // Without drivers, an agent hands its setpoints to the process that started it.
    const flags = ['--agent', id, '--state-dir', join(rig.directory, new URL(url).port), '--no-drivers', ...access];
    const agent = rig.start(process.execPath, [...nodeFlags, program, 'run', FILE, ...flags], {
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    return agent.on('message', (x: unknown) => {
      if (!(x instanceof Object)) return;
      outputs[k] = sum(Object.values(x));
      if (Math.abs(sum(outputs) - demand) <= 1e-8 * demand) metAt ??= performance.now();
    });
  });
  const met = (): Promise<void> => rig.until('a dispatch', () => metAt !== undefined);
  const visit: RealFleet['visit'] = (work) => Operator.visit(modelOf(fleet), { mqtt: url, key }, work);
  let changes = 0;
  await met();
  return {
    url,
    agents,
    visit,
    async change(by) {
      // Eight steps up, and eight down.
      demand *= (changes++ + 4) % 16 < 8 ? 1.05 : 1 / 1.05;
      metAt = undefined;
      const start = performance.now();
      if (by === 'operator') await visit((operator) => operator.set(new Map([['demand', demand]])));
      else await once(rig.start(process.execPath, [PROGRAM, 'set', FILE, `demand=${demand}`, ...access]), 'exit');
      await met();
      return (metAt ?? Number.NaN) - start;
    },
  };
}
