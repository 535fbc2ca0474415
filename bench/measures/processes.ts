import type { ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import mqtt from 'mqtt';
import { atMost, type Findings, median, quantile, under } from '../support/findings.ts';
import { cpuSecondsOf, Rig, residentMebibytesOf } from '../support/processes.ts';
import { type RealFleet, startRealFleet } from '../support/real-fleet.ts';
import { buildRelease } from '../support/release.ts';

const WARM_UP_MS = 60_000;
const IDLE_MS = 40_000;
const CHANGES = { operator: 200, command: 30 } as const;
const PAUSE_MS = 150;

/** The worst agent and the busiest direction of a link, while nothing changes. The first release idles beside it. */
async function watchIdle({ url, agents }: RealFleet, timer: ChildProcess, release: RealFleet) {
  const client = await mqtt.connectAsync(url);
  try {
    const bytes = new Map<string, number>();
    await client.subscribeAsync('wattmesh/+/link/#');
    client.on('message', (topic, _, { length = 0 }) => {
      // The packet's type and its length come before what that length counts.
      bytes.set(topic, (bytes.get(topic) ?? 0) + (length < 128 ? 2 : 3) + length);
    });
    const start = performance.now();
    await sleep(WARM_UP_MS);
    const bytesPerSecond = bytes.size > 0 ? (1000 * Math.max(...bytes.values())) / (performance.now() - start) : NaN;
    // The listener would compete with the agents for the cores.
    await client.endAsync(true);
    const groups = [agents, [timer], release.agents];
    const before = groups.map((group) => group.map(cpuSecondsOf));
    await sleep(IDLE_MS);
    const [cpuPercent, timerPercent, releasePercent] = groups.map((group, g) =>
      Math.max(...group.map((child, k) => (100 * (cpuSecondsOf(child) - before[g][k])) / (IDLE_MS / 1000))),
    );
    return { bytesPerSecond, cpuPercent, timerPercent, releasePercent };
  } finally {
    await client.endAsync(true);
  }
}

async function timeChanges(fleet: RealFleet, by: keyof typeof CHANGES) {
  const times: number[] = [];
  for (let change = 0; change < CHANGES[by]; change++) {
    times.push(await fleet.change(by));
    await sleep(PAUSE_MS);
  }
  return {
    from: by === 'command' ? 'starting the process of wattmesh set' : 'its connecting to the broker',
    changes: times.length,
    'p50, ms': median(times),
    'p99, ms': quantile(times, 0.99),
  };
}

export function measureProcesses(): Promise<Findings> {
  return Rig.use(async (rig) => {
    const bare = rig.start(process.execPath, ['-e', 'import("mqtt"); setInterval(() => {}, 1000)']);
    const timer = rig.start(process.execPath, ['-e', 'setInterval(() => {}, 10)']);
    const fleet = await startRealFleet(rig);
    const release = await startRealFleet(rig, [], buildRelease(join(rig.directory, 'release')));
    const { cpuPercent, timerPercent, releasePercent, bytesPerSecond } = await watchIdle(fleet, timer, release);
    for (const agent of release.agents) agent.kill();
    const [resident, least] = [Math.max(...fleet.agents.map(residentMebibytesOf)), residentMebibytesOf(bare)];
    const idle = {
      'CPU, % of a core': cpuPercent,
      '0.1.0, %': releasePercent,
      'an empty 10 ms timer, %': timerPercent,
      'resident, MiB': resident,
      'Node with mqtt.js, MiB': least,
      'link, B/s': bytesPerSecond,
    };
    const changes = [await timeChanges(fleet, 'operator'), await timeChanges(fleet, 'command')];
    return {
      tables: [
        { title: 'Six real agents on Mosquitto, idle: the worst of them', rows: [idle] },
        { title: 'From set to a committed dispatch at all six', rows: changes },
      ],
      targets: [
        atMost('An idle agent: % of a core', cpuPercent, 3),
        atMost('An idle agent: CPU over that of 0.1.0', cpuPercent / releasePercent, 2 / 3),
        atMost('An idle agent: memory over that of Node with mqtt.js', resident / least, 1.25),
        under('An idle link: B/s each way, with MQTT headers', bytesPerSecond, 2000),
        under('From set to a committed dispatch: p99, ms', changes[0]['p99, ms'], 500),
      ],
    };
  });
}
