import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { atMost, type Findings } from '../support/findings.ts';
import { Rig, residentMebibytesOf } from '../support/processes.ts';
import { buildProgram } from '../support/program.ts';
import { type RealFleet, startRealFleet } from '../support/real-fleet.ts';

const CHANGE_MS = 1000;
const WARM_UP_SHARE = 0.2;
/** In a shorter soak the compiler is still at work, so its memory is shown and not judged. */
const JUDGED_MINUTES = 10;
const FLAT_MEBIBYTES = 1;

/** Resident memory also holds garbage that awaits a collection, so a leak shows only in what a collection leaves. */
function liveMebibytesOf(agent: ChildProcess): Promise<number> {
  return new Promise((resolve, reject) => {
    agent.on('message', (bytes) => typeof bytes === 'number' && resolve(bytes / 2 ** 20));
    if (!agent.kill('SIGUSR2')) reject(new Error('An agent ended during the soak.'));
  });
}

/** Returns each agent's resident memory after each change. */
async function keepChanging(fleet: RealFleet, minutes: number): Promise<number[][]> {
  const samples: number[][] = [];
  for (const end = performance.now() + 60_000 * minutes; performance.now() < end; ) {
    await Promise.all([fleet.change('operator'), sleep(CHANGE_MS)]);
    samples.push(fleet.agents.map(residentMebibytesOf));
  }
  return samples;
}

/** Six real agents get a new demand every second. */
export function measureSoak(minutes: number): Promise<Findings> {
  return Rig.use(async (rig) => {
    const fleet = await startRealFleet(rig, ['--expose-gc', '--import', `./${await buildProgram('live-heap')}`]);
    await keepChanging(fleet, WARM_UP_SHARE * minutes);
    const before = await Promise.all(fleet.agents.map(liveMebibytesOf));
    const samples = await keepChanging(fleet, (1 - WARM_UP_SHARE) * minutes);
    const reports = await fleet.visit((operator) => operator.survey());
    const after = await Promise.all(fleet.agents.map(liveMebibytesOf));
    if (reports.size < fleet.agents.length) throw new Error('An agent did not answer at the end of the soak.');
    const rows = [...reports.values()]
      .sort((a, b) => a.agent.localeCompare(b.agent))
      .map(({ agent, lateness, overruns }, k) => ({
        agent,
        'live heap, MiB': before[k],
        'its growth': after[k] - before[k],
        'least resident': Math.min(...samples.map((all) => all[k])),
        'most resident': Math.max(...samples.map((all) => all[k])),
        'late p50, ms': lateness.p50,
        p99: lateness.p99,
        worst: lateness.worst,
        overruns,
      }));
    const growth = Math.max(...rows.map((row) => row['its growth']));
    return {
      tables: [{ title: `A soak of ${minutes} min. Memory is from its first fifth on.`, rows }],
      targets: minutes < JUDGED_MINUTES ? [] : [atMost('Soak: growth of the live heap, MiB', growth, FLAT_MEBIBYTES)],
    };
  });
}
