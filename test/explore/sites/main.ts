// npm run explore:sites -- FIRST [LAST]: runs those seeds of the site explorer, or a list like 7,40.
// A single seed prints its files.
import { readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { traceSignals } from '../../../src/model/scenario/scenario.ts';
import { loadScenario, playScenario } from '../../../src/sim/library/run-scenario.ts';
import { stateSignals } from '../../../src/sim/recording/block.ts';
import { Trace } from '../../../src/sim/recording/trace.ts';
import { drawWorld } from './draw.ts';
import { withEquipment } from './equipment.ts';
import { writeWorld } from './files.ts';
import { OperationOracle } from './operation-oracle.ts';
import { withOperations } from './operations.ts';
import { Oracle } from './oracle.ts';

const [first = '1', last = first] = process.argv.slice(2);
const seeds = first.includes(',')
  ? first.split(',').map(Number)
  : Array.from({ length: last - first + 1 }, (_, k) => Number(first) + k);
const folder = process.env.WATTMESH_EXPLORED ?? 'node_modules/.cache/explored';
const totals = { failed: 0, phases: 0, compared: 0, alarms: 0 };

async function breachOf({ before, after }, path) {
  const loaded = await loadScenario(path);
  const { scenario } = loaded;
  const trace = new Trace(scenario, [...traceSignals(scenario.fleet.site), ...stateSignals(scenario)]);
  const result = await playScenario(loaded, {}, [trace]);
  const seen = { trace: trace.columns, faults: result.faults };
  const oracles = [new Oracle(before, seen), ...(after ? [new OperationOracle(after, seen)] : [])];
  const breaches = oracles.map((oracle) => oracle.breach());
  totals.phases += (after ?? before).phases.length;
  for (const { compared } of oracles) totals.compared += compared;
  totals.alarms += result.faults.length;
  return breaches.find(Boolean);
}

for (const seed of seeds) {
  const world = withOperations(withEquipment(drawWorld(seed)));
  const directory = join(folder, `seed-${seed}`);
  const path = writeWorld(directory, world);
  const breach = await breachOf(world, path).catch((error) => ({ text: error.stack }));
  if (breach) {
    totals.failed++;
    writeWorld(directory, world, breach);
    console.log(`Seed ${seed}. ${breach.text} Replay it with: npx wattmesh sim ${path} --report report.html`);
  }
  if (seeds.length === 1) {
    for (const file of [join(dirname(path), 'site.yaml'), path])
      console.log(`# ${file}\n${readFileSync(file, 'utf8')}`);
  } else if (!breach) rmSync(directory, { recursive: true });
}
console.log(
  `${totals.compared} of ${totals.phases} phases were compared with the optimum. ${totals.alarms} meter faults were found.`,
);
console.log(`${seeds.length - totals.failed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed > 0 ? 1 : 0;
