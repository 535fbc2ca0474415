import type { FleetModel } from '../../src/model/fleet/fleet.ts';
import { breadthFirstTree, type LinkPattern } from '../../src/model/graph.ts';
import { dispatchFleet } from '../../src/model/matpower/dispatch-fleet.ts';
import type { Generator } from '../../src/model/matpower/grid-case.ts';
import { Simulation } from '../../src/sim/simulation.ts';
import { bestOfGrid, type Course, roundsToAccuracy } from '../baselines/race.ts';
import { saddlePoint } from '../baselines/saddle-point.ts';
import { trackingAdmm } from '../baselines/tracking-admm.ts';
import { atMost, type Findings } from '../support/findings.ts';
import { modelFrom } from '../support/fleets.ts';
import { type PublicCase, publicCases } from '../support/grid-cases.ts';
import type { Unit } from '../support/units.ts';

/** The public cases with several units and one optimum, from quadratic costs. */
const CASES = ['case9', 'case14', 'case30', 'case57', 'case118', 'case300'];
const MOST_ROUNDS = 25_600;

function unitOf({ minMw, maxMw, cost }: Generator): Unit {
  if (!('coefficients' in cost) || cost.coefficients.length !== 3) throw new Error('A baseline needs quadratic costs.');
  return { min: minMw, max: maxMw, quadratic: cost.coefficients[0], linear: cost.coefficients[1] };
}

export function courseOf({ grid, reference }: PublicCase, { graph }: FleetModel): Course {
  const optimum = grid.generators.map(({ row }) => reference.ed.pg[row - 1]);
  return { units: grid.generators.map(unitOf), demand: grid.demandMw, graph, optimum };
}

/** The baselines are judged by their iterates, and wattmesh by what has reached the devices. */
export function ticksToAccuracy(course: Course, fleet: FleetModel): number {
  const simulation = new Simulation(fleet);
  const x = new Float64Array(course.units.length);
  const round = (): void => {
    simulation.tick();
    x.set(simulation.setpoints.map(([setpoint]) => setpoint));
  };
  return roundsToAccuracy(course, { x, round }, MOST_ROUNDS) ?? Number.NaN;
}

function race(one: PublicCase, links: LinkPattern) {
  const fleet = modelFrom(dispatchFleet(one.grid, links));
  const course = courseOf(one, fleet);
  const [{ name }, { graph }] = [one, fleet];
  const ours = ticksToAccuracy(course, fleet);
  const [admm, saddle] = [trackingAdmm, saddlePoint].map((baseline) => bestOfGrid(course, baseline, MOST_ROUNDS));
  const best = Math.min(admm?.rounds ?? MOST_ROUNDS, saddle?.rounds ?? MOST_ROUNDS);
  const listed = (parameters: Record<string, number> = {}): string =>
    Object.entries(parameters)
      .map(([key, value]) => `${key} ${Number(value.toPrecision(2))}`)
      .join(', ');
  return {
    result: {
      case: name,
      links,
      agents: graph.length,
      diameter: Math.max(...graph.map((_, agent) => breadthFirstTree(graph, agent).height)),
      wattmesh: ours,
      'tracking-ADMM': admm?.rounds ?? null,
      'saddle-point': saddle?.rounds ?? null,
      'times faster': best / ours,
      outcome: ours < best ? 'won' : ours === best ? 'tied' : 'lost',
    },
    tuning: {
      case: name,
      links,
      'tracking-ADMM': listed(admm?.parameters),
      'saddle-point': listed(saddle?.parameters),
    },
  };
}

/** wattmesh, untuned, against two methods that are tuned for each case and graph with the answer in hand. */
export function measureBaselines(): Findings {
  const cases = publicCases().filter(({ name }) => CASES.includes(name));
  const races = (['ring', 'auto'] as const).flatMap((links) => cases.map((one) => race(one, links)));
  const rows = races.map(({ result }) => result);
  const ticksOnRing = (name: string): number =>
    rows.find((row) => row.case === name && row.links === 'ring')?.wattmesh ?? Number.NaN;
  const behindOnThree = (row: (typeof rows)[number]): number[] =>
    row.agents === 3 ? [row.wattmesh * (1 - row['times faster'])] : [];
  return {
    tables: [
      { title: `Rounds to the same accuracy, of at most ${MOST_ROUNDS}`, rows },
      { title: "The baselines' best parameters", rows: races.map(({ tuning }) => tuning) },
    ],
    targets: [
      atMost('Races not won, of 12', rows.filter(({ outcome }) => outcome !== 'won').length, 2),
      atMost('The three units: rounds behind the best baseline', Math.max(...rows.flatMap(behindOnThree)), 2),
      atMost('Ring of case118: ticks', ticksOnRing('case118'), 70),
      atMost('Ring of case300: ticks', ticksOnRing('case300'), 150),
    ],
  };
}
