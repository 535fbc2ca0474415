// npm run bench:regulation [-- MINUTES [LOSS]]: 69 devices follow an hour of RegD. Prints the score and the speed.
import { join } from 'node:path';
import { simCommand } from '../../src/cli/commands/sim.ts';
import { dataPath } from '../support/grid-cases.ts';
import { writeRegulationScenario } from './fleet.ts';

const DIRECTORY = 'node_modules/.cache/regulation';
const [minutes = 60, loss] = process.argv.slice(2).map(Number);
const scenario = writeRegulationScenario(DIRECTORY, dataPath(), minutes, loss);
const report = join(DIRECTORY, 'report.html');
const start = performance.now();
await simCommand(scenario, { report });
const seconds = (performance.now() - start) / 1000;
console.log(
  `That took ${seconds.toFixed(0)} s: ${((60 * minutes) / seconds).toFixed(1)} times real time. The report is ${report}.`,
);
