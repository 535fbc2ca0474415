// Runs the experiments of Srivastava and Cortés on problems/ring50.yaml, and writes the figures of docs/method.md.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { formatTable } from '../../src/cli/view/format.ts';
import { assess } from '../../src/model/fleet/assess.ts';
import { parseFleetModel } from '../../src/model/fleet/parse-fleet.ts';
import type { SolverSettings } from '../../src/model/fleet/solver-settings.ts';
import { CentralModel } from './central-model.ts';
import { type Panel, plot } from './plot.ts';
import { agentsTrajectory } from './trajectory.ts';

interface Run {
  readonly label: string;
  readonly points: readonly number[][];
  readonly dashed?: boolean;
}

const STEPS = 3000;
const FILE = 'problems/ring50.yaml';
const FIGURES = 'docs/figures';

const fleet = parseFleetModel(readFileSync(FILE, 'utf8'), FILE);
const optimum: number = JSON.parse(readFileSync('problems/answers.json', 'utf8')).ring50.cost;
const model = new CentralModel(fleet);
const costAt = (x: readonly number[]): number => assess(fleet, x, []).cost;
const gapAt = (x: readonly number[]): number => Math.abs(costAt(x) / optimum - 1);

function run(label: string, compute: () => number[][], dashed = false): Run {
  console.error(`Running ${label}...`);
  return { label, points: compute(), dashed };
}

function onAgents(label: string, settings: SolverSettings, dashed = false): Run {
  return run(label, () => agentsTrajectory(fleet, settings, STEPS), dashed);
}

function objectivePanels(
  runs: readonly Run[],
  objectiveTicks: readonly number[],
  gapTicks: readonly number[],
): Panel[] {
  const series = (measure: (x: readonly number[]) => number): Panel['series'] =>
    runs.map(({ label, points, dashed }) => ({ label, dashed, values: points.map(measure) }));
  return [
    { title: 'Objective, the sum of i log x_i', series: series((x) => -costAt(x)), ticks: objectiveTicks },
    {
      title: 'Relative distance from the optimal objective',
      series: series(gapAt),
      ticks: gapTicks,
      logarithmic: true,
    },
  ];
}

function constraintPanel({ label, points }: Run): Panel {
  const values = points.map((x) => model.constraintsAt(x));
  const series = fleet.constraints.map((_, r) => ({ values: values.map((all) => all[r]) }));
  return { title: `Ax - C: ${label}`, series, ticks: [-8, -4, 0, 4, 8, 12, 16] };
}

const methods = [
  onAgents('gradient, sweep', { estimator: 'sweep' }),
  onAgents('gradient, consensus, tau = 1', {}),
  onAgents('gradient, consensus, tau = 0.1', { tau: 0.1 }, true),
  onAgents('nesterov, sweep', { method: 'nesterov', estimator: 'sweep', restart: false }),
  onAgents('nesterov, consensus, tau = 1', { method: 'nesterov', restart: false }),
  run('saddle-point dynamics', () => model.saddlePoint(STEPS)),
];
const disturbed = [0, 0.1, 0.2, 0.3, 0.4, 0.5].map((beta) => run(`beta = ${beta}`, () => model.disturbed(STEPS, beta)));

const drift = Math.max(...disturbed[0].points[STEPS].map((value, i) => Math.abs(value - methods[1].points[STEPS][i])));
if (!(drift < 1e-8)) throw new Error(`Undisturbed, the central model ends ${drift} away from the agents.`);

const figures = {
  methods: objectivePanels(
    methods,
    [-1000, -500, 0, 500, 1000, 1500, 2000, 2500],
    [1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1, 1e2],
  ),
  constraints: [methods[1], methods[5]].map(constraintPanel),
  disturbances: objectivePanels(disturbed, [750, 800, 850, 900, 950], [1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1]),
};
mkdirSync(FIGURES, { recursive: true });
for (const [name, panels] of Object.entries(figures)) writeFileSync(`${FIGURES}/${name}.svg`, plot(panels));

const rows = [...methods, ...disturbed].map(({ label, points }) => [
  label,
  ...[300, 1000, STEPS].map((step) => gapAt(points[step]).toExponential(1)),
  Math.max(0, ...points.map((x) => Math.max(...model.constraintsAt(x)))).toFixed(2),
]);
console.log(formatTable(['run', '>gap at 300', '>at 1,000', '>at 3,000', '>worst violation'], rows));
console.log(
  `\nUndisturbed, the central model ends ${drift.toExponential(0)} from the agents. The figures are in ${FIGURES}.`,
);
