// npm run bench: measures the figures of docs/performance.md, and holds them against their targets.
import { availableParallelism, cpus } from 'node:os';
import { Command, InvalidArgumentError, Option } from 'commander';
import { formatTable } from '../src/cli/view/format.ts';
import { measureAllocation, measureArm, measureLibraries } from './measures/allocation.ts';
import { measureBaselines } from './measures/baselines.ts';
import { measureChanges } from './measures/changes.ts';
import { measureGrids } from './measures/grids.ts';
import { measureProcesses } from './measures/processes.ts';
import { measureScale } from './measures/scale.ts';
import { measureSimulator } from './measures/simulator.ts';
import { measureSoak } from './measures/soak.ts';
import { measureTick } from './measures/tick.ts';
import type { Cell, Findings, Table, Target } from './support/findings.ts';

const MEASURES: Readonly<Record<string, () => Findings | Promise<Findings>>> = {
  grids: measureGrids,
  baselines: measureBaselines,
  scale: measureScale,
  changes: measureChanges,
  simulator: measureSimulator,
  tick: measureTick,
  allocation: measureAllocation,
  libraries: measureLibraries,
  arm: measureArm,
  processes: measureProcesses,
  soak: () => measureSoak(flags.soak),
};

function minutes(text: string): number {
  if (Number(text) >= 0.1 && Number(text) <= 10_000) return Number(text);
  throw new InvalidArgumentError('It must be a number of minutes, from 0.1.');
}

function textOf(cell: Cell): string {
  if (typeof cell !== 'number') return cell ?? '-';
  if (cell !== 0 && Math.abs(cell) < 1e-3) return cell.toExponential(0);
  return String(Math.abs(cell) >= 100 ? Math.round(cell) : Number(cell.toPrecision(3)));
}

function print({ title, rows }: Table): void {
  const headings = Object.entries(rows[0]).map(([key, cell]) => (typeof cell === 'string' ? key : `>${key}`));
  console.log(
    `\n${title}\n\n${formatTable(
      headings,
      rows.map((row) => Object.values(row).map(textOf)),
    )}`,
  );
}

const flags = new Command('npm run bench --')
  .option('--json', 'print JSON')
  .addOption(new Option('--only <measure...>', 'take only these').choices(Object.keys(MEASURES)))
  .option('--soak <minutes>', 'the length of the soak; its memory is judged from 10', minutes, 1)
  .parse()
  .opts<{ json?: boolean; only?: string[]; soak: number }>();

// An exit ends the programs that a measure has started.
process.on('SIGTERM', () => process.exit(1));

const machine = { cpu: cpus()[0]?.model, cores: availableParallelism(), arch: process.arch, node: process.version };
const tables: Table[] = [];
const targets: Target[] = [];
const failures: Record<string, string> = {};
if (!flags.json) console.log(`${machine.cpu}, ${machine.cores} cores, ${machine.arch}, Node ${machine.node}`);
for (const name of flags.only ?? Object.keys(MEASURES)) {
  console.error(`${flags.json ? '' : '\n'}Measuring ${name}...`);
  try {
    const findings = await MEASURES[name]();
    tables.push(...findings.tables);
    targets.push(...findings.targets);
    if (!flags.json) findings.tables.forEach(print);
  } catch (error) {
    failures[name] = (error as Error).message;
    console.error(`Could not measure ${name}: ${failures[name]}`);
  }
}

if (flags.json) console.log(JSON.stringify({ version: 1, machine, tables, targets, failures }, null, 2));
else if (targets.length > 0)
  print({ title: 'Targets', rows: targets.map(({ met, ...rest }) => ({ ...rest, verdict: met ? 'met' : 'MISSED' })) });
if (Object.keys(failures).length > 0 || targets.some(({ met }) => !met)) process.exitCode = 1;
