import {
  constant,
  type Expression,
  mentioned,
  pinned,
  scaled,
  substituted,
  variable,
} from '../../../model/expression/expression.ts';
import { type FleetModel, hubOf, ownersOf, parametersFor, type Range } from '../../../model/fleet/fleet.ts';
import { type SmoothProblem, smoothed } from '../../../model/fleet/smooth.ts';
import type { SolverSettings } from '../../../model/fleet/solver-settings.ts';
import type { Graph, Tree } from '../../../model/graph.ts';
import { InputError } from '../../../model/input-error.ts';
import { LIMITS } from '../../../model/limits.ts';
import { spectrumOf } from '../consensus/estimator.ts';
import { type Need, type RelaySetup, setUpRelay } from '../exchange/relay.ts';
import type { NamedRow } from '../solver.ts';
import { layOut, type SweepSetup, withParameters } from '../sweep/layout.ts';

/** A row of an agent's front. Its expressions are over that agent's slots. */
export interface PenaltyRow {
  /** Undefined for a bound. */
  readonly constraint: NamedRow | undefined;
  readonly inequality: boolean;
  readonly scale: number;
  /** How many agents own unknowns in it, and whether this is one. */
  readonly members: number;
  readonly member: boolean;
  /** The terms whose values this agent adds to the row's sum. */
  readonly counted: readonly Expression[];
  /** Terms that others count, but whose slope or value this agent needs. */
  readonly seen: readonly Expression[];
  /** Its place among the rows that the consensus estimator solves, and among its means; or -1. */
  readonly shared: number;
  readonly mean: number;
}

export interface ConsensusSetup {
  readonly agents: number;
  readonly sharedRows: number;
  readonly means: number;
  readonly linkWeight: number;
  /** A bound on the weighted Laplacian. */
  readonly laplacianNorm: number;
  /** About the share of its error that the estimator removes in a step. */
  readonly rate: number;
  /** Steps between two checks. */
  readonly batch: number;
}

export interface PenaltySetup {
  readonly kind: 'penalty';
  readonly settings: SolverSettings;
  readonly sweep: SweepSetup;
  /** The agent's own unknowns fill the first slots. The rest hold values that it reads or relays. */
  readonly unknowns: readonly Range[];
  readonly slots: number;
  readonly parts: readonly (readonly number[])[];
  readonly cost: readonly Expression[];
  readonly rows: readonly PenaltyRow[];
  readonly neighbours: readonly number[];
  /** Routes for the unknowns, and for the two vectors that mixed second derivatives multiply. */
  readonly pointRelay: RelaySetup;
  readonly slopeRelay: RelaySetup;
  readonly consensus: ConsensusSetup | undefined;
}

interface Row extends Pick<PenaltyRow, 'constraint' | 'inequality' | 'scale'> {
  readonly terms: readonly Term[];
  readonly members: readonly number[];
}

interface Term {
  readonly expression: Expression;
  readonly unknowns: readonly number[];
  readonly owners: readonly number[];
}

/** A check takes two sweeps. Batches this long keep that below a third of the time. */
const BATCH_STEPS = 20;
const BATCH_STEPS_PER_HOP = 4;
/** A batch also lasts some of the estimator's time constants, within reason. */
const BATCH_TIME_CONSTANTS = 3;
const MOST_BATCH_STEPS = 500;

export function setUpPenalty(fleet: FleetModel, tree: Tree): PenaltySetup[] {
  const { graph, solver: settings } = fleet;
  const problem = smoothed(fleet);
  const rows = rowsOf(problem);
  const estimated = settings.estimator === 'consensus';
  const shared = estimated ? rows.filter(({ members }) => members.length > 1) : [];
  // A row within one neighbourhood is evaluated whole by each member. The value of any other is estimated.
  const means = shared.filter(({ members }) => hubOf(graph, members) === undefined);
  const whole = new Set(shared.filter((row) => !means.includes(row)));
  const consensus = estimated ? planConsensus(fleet, tree, shared.length, means.length) : undefined;

  const slots = new Slots(problem, graph.length);
  const slotOf = (agent: number, unknown: number): number => slots.of(agent, unknown);
  const mixed = rows.flatMap(({ terms }) =>
    terms.flatMap(({ owners, unknowns }) => needsOf(problem, graph, owners, unknowns)),
  );
  const read = [...whole].flatMap(({ members, terms }) =>
    needsOf(
      problem,
      graph,
      members,
      terms.flatMap(({ unknowns }) => unknowns),
    ),
  );
  const pointRelays = setUpRelay(graph, [...mixed, ...read], slotOf);
  const slopeRelays = setUpRelay(graph, mixed, slotOf);

  const layouts = layOut(
    tree,
    rows.map(({ members }) => members),
  );
  const locals = layouts.map((layout, agent) => {
    const localized = (terms: readonly Expression[]): Expression[] =>
      pinned(terms, problem.unknowns).map((term) => substituted(term, (unknown) => variable(slotOf(agent, unknown))));
    const rowOf = (row: Row): PenaltyRow => {
      const { terms, members, ...rest } = row;
      const member = members.includes(agent);
      const counts = ({ owners }: Term): boolean => (owners[0] ?? members[0]) === agent;
      const sees = (term: Term): boolean => !counts(term) && (term.owners.includes(agent) || whole.has(row));
      const those = (test: (term: Term) => boolean): Expression[] =>
        member ? localized(terms.filter(test).map(({ expression }) => expression)) : [];
      const places = { shared: shared.indexOf(row), mean: means.indexOf(row) };
      return { ...rest, ...places, members: members.length, member, counted: those(counts), seen: those(sees) };
    };
    return { cost: localized(problem.costs[agent]), rows: layout.rows.map((row) => rowOf(rows[row])) };
  });
  const used = locals.map((local) =>
    parametersFor(
      fleet,
      local.rows.flatMap(({ counted, seen }) => [...counted, ...seen]),
    ),
  );
  return withParameters(layouts, used).map((sweep, agent) => ({
    kind: 'penalty',
    settings,
    sweep,
    ...locals[agent],
    unknowns: slots.owned[agent],
    slots: slots.count(agent),
    parts: fleet.agents[agent].variables.map((v) => problem.parts[v].map((unknown) => slotOf(agent, unknown))),
    neighbours: graph[agent],
    pointRelay: pointRelays[agent],
    slopeRelay: slopeRelays[agent],
    consensus,
  }));
}

/** The constraints, and each finite bound as one more inequality. */
function rowsOf({ unknowns, constraints }: SmoothProblem): Row[] {
  const row = (expressions: readonly Expression[], scale: number, constraint?: NamedRow): Row => {
    const terms = expressions.map((expression) => {
      const inTerm = mentioned('variable', [expression]);
      return { expression, unknowns: inTerm, owners: ownersOf(unknowns, inTerm) };
    });
    const members = [...new Set(terms.flatMap(({ owners }) => owners))];
    return { constraint, inequality: constraint?.relation !== '==', scale, terms, members };
  };
  const bounds = unknowns.flatMap(({ min, max, scale }, j) => [
    ...(min < max && Number.isFinite(min) ? [row([constant(min), scaled(-1, variable(j))], scale)] : []),
    ...(min < max && Number.isFinite(max) ? [row([variable(j), constant(-max)], scale)] : []),
  ]);
  const written = constraints.map(({ name, relation, terms, scale }) => row(terms, scale, { name, relation }));
  // Of rows that repeat each other the first gets the multiplier, and only an equality can take either sign.
  return [...bounds, ...written].sort((a, b) => Number(a.inequality) - Number(b.inequality));
}

/** Each of these agents wants all these unknowns. */
function needsOf(problem: SmoothProblem, graph: Graph, readers: readonly number[], items: readonly number[]): Need[] {
  if (readers.length < 2) return [];
  const hub = hubOf(graph, readers) as number;
  return readers.flatMap((reader) => items.map((item) => ({ reader, owner: problem.unknowns[item].agent, hub, item })));
}

function planConsensus(
  { file, graph, solver }: FleetModel,
  tree: Tree,
  sharedRows: number,
  means: number,
): ConsensusSetup {
  if (sharedRows > LIMITS.rowsPerAgent) {
    const message = `The consensus estimator takes at most ${LIMITS.rowsPerAgent} shared constraints. Use sweep.`;
    throw new InputError({ file, message });
  }
  const { least, most } = spectrumOf(graph);
  const linkWeight = solver.scale === false ? 1 : 1 / least;
  const rate = (least / most) * (least / most);
  const patient = Math.min(MOST_BATCH_STEPS, Math.ceil(BATCH_TIME_CONSTANTS / rate));
  const batch = Math.max(BATCH_STEPS + BATCH_STEPS_PER_HOP * tree.height, patient);
  return { agents: graph.length, sharedRows, means, linkWeight, laplacianNorm: linkWeight * most, rate, batch };
}

/** Where each agent keeps each unknown: its own first, and others' as they are asked for. */
class Slots {
  readonly owned: Range[][];
  private readonly slots: Map<number, number>[];

  constructor({ unknowns }: SmoothProblem, agents: number) {
    this.owned = Array.from({ length: agents }, () => []);
    this.slots = this.owned.map(() => new Map());
    for (const [index, unknown] of unknowns.entries())
      this.slots[unknown.agent].set(index, this.owned[unknown.agent].push(unknown) - 1);
  }

  of(agent: number, unknown: number): number {
    const slot = this.slots[agent].get(unknown) ?? this.count(agent);
    this.slots[agent].set(unknown, slot);
    return slot;
  }

  count(agent: number): number {
    return this.slots[agent].size;
  }
}
