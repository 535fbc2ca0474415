import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { writeHome } from '../solar-home/home.ts';
import { atMost, type Findings, median } from '../support/findings.ts';
import { dataPath } from '../support/grid-cases.ts';
import { Rig } from '../support/processes.ts';
import { buildRelease } from '../support/release.ts';

/** The release takes minutes at the short tick. */
const RUNS = { '10 ms': 1, '1 s': 7 } as const;

function secondsOf(program: string, scenario: string): number {
  const start = performance.now();
  execFileSync(process.execPath, [program, 'sim', scenario]);
  return (performance.now() - start) / 1000;
}

/** A day of the solar home on three boards, by `wattmesh sim` from start to exit, in turns with the first release. */
export function measureSimulator(): Promise<Findings> {
  return Rig.use(async (rig) => {
    const release = buildRelease(join(rig.directory, 'release'));
    const rows = Object.entries(RUNS).map(([tick, runs]) => {
      const scenario = writeHome(rig.directory, { data: dataPath(), days: 1, boards: 3 }, { tick });
      const pairs = Array.from({ length: runs }, () =>
        [release, 'dist/wattmesh.js'].map((one) => secondsOf(one, scenario)),
      );
      const [before, now] = [0, 1].map((k) => median(pairs.map((pair) => pair[k])));
      return { tick, runs, '0.1.0, s': before, 'now, s': now, 'times faster': before / now };
    });
    return {
      tables: [{ title: 'A simulated day of a home on three boards: the median run', rows }],
      targets: rows.map((row) =>
        atMost(`A day at ${row.tick}: time over that of 0.1.0`, 1 / row['times faster'], 1 / 3),
      ),
    };
  });
}
