import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { serveModbus } from '../../src/sim/equipment/modbus-server.ts';
import type { Allocation } from '../programs/allocation.ts';
import { atMost, type Findings } from '../support/findings.ts';
import { Rig } from '../support/processes.ts';
import { buildProgram, runProgram } from '../support/program.ts';
import { LEAK, WORKLOADS } from '../support/workloads.ts';

const ARM_NODE = 'node_modules/.runtimes/armv7/bin/node';

/** Bytes do not depend on speed, so all run at once. */
async function rowsFor(node: readonly string[], workloads: readonly string[]) {
  const program = await buildProgram('allocation');
  const rows = workloads.map(async (workload) => {
    const { bytes, steps } = await runProgram<Allocation>(program, { workload }, [...node, '--single-threaded']);
    if (steps === 0 && workload !== LEAK) throw new Error(`The solver stood still in "${workload}".`);
    return { workload, steps: Math.round(steps / 5), bytes };
  });
  return Promise.all(rows);
}

export async function measureAllocation(): Promise<Findings> {
  const rows = await rowsFor([process.execPath], Object.keys(WORKLOADS));
  const most = Math.max(...rows.flatMap(({ workload, bytes }) => (workload === LEAK ? [] : bytes)));
  return {
    tables: [{ title: 'Allocation in 20,000 ticks, after warm-up', rows }],
    targets: [atMost('Bytes allocated in 20,000 ticks', most, 0)],
  };
}

export async function measureArm(): Promise<Findings> {
  if (!existsSync(ARM_NODE)) throw new Error(`${ARM_NODE} is missing. Run .ci/run, or .ci/runtimes if qemu is there.`);
  const node = ['qemu-arm', '-L', '/usr/arm-linux-gnueabihf', ARM_NODE];
  const rows = await rowsFor(node, Object.keys(WORKLOADS));
  return { tables: [{ title: 'Allocation in 20,000 ticks on 32-bit ARM, under qemu', rows }], targets: [] };
}

export function measureLibraries(): Promise<Findings> {
  return Rig.use(async (rig) => {
    const url = await rig.mosquitto();
    const cable = ['near', 'far'].map((end) => join(rig.directory, end));
    rig.start(
      'socat',
      cable.map((path) => `pty,raw,echo=0,link=${path}`),
    );
    await rig.until('socat', () => cable.every((path) => existsSync(path)));
    const modbus = await serveModbus(
      [{ silent: false, read: (_, count) => Array(count).fill(0), write: () => true }],
      0,
    );
    const bytes = await runProgram<Record<string, number>>(await buildProgram('libraries'), {
      url,
      cable,
      modbusPort: modbus.port,
    }).finally(modbus.close);
    const rows = Object.entries(bytes).map(([library, amount]) => ({ library, kB: amount / 1000 }));
    return { tables: [{ title: 'Allocation between ticks, to send one message and receive one', rows }], targets: [] };
  });
}
