import { createHash } from 'node:crypto';
import { type FleetModel, hubsOf } from '../../../model/fleet/fleet.ts';
import { restrict } from '../../../model/fleet/restrict.ts';
import { breadthFirstTree, type Graph, spanningTree } from '../../../model/graph.ts';
import { InputError } from '../../../model/input-error.ts';
import { LIMITS } from '../../../model/limits.ts';
import type { StaleReader } from '../../../model/site/leases.ts';
import { type SiteProblem, siteProblem } from '../../../model/site/problem.ts';
import { type CurvesSetup, setUpCurves, triesCurves } from '../../solver/curves/setup.ts';
import { type NewtonSetup, setUpNewton } from '../../solver/newton/setup.ts';
import { type PenaltySetup, setUpPenalty } from '../../solver/penalty/setup.ts';
import { layOut, type SweepLayout, type SweepSetup, withParameters } from '../../solver/sweep/layout.ts';
import { type Timing, timingOf } from '../timing.ts';
import { identityOf, releasedRevisionsOf } from '../wire/identity.ts';

/** One agent's work in a view. It holds no other agent's cost, and names peers by their index among the members. */
export interface Role {
  readonly rollCall: SweepSetup;
  readonly solver: NewtonSetup | PenaltySetup;
  /** If the curve sweep is tried first. */
  readonly curves: CurvesSetup | undefined;
  /** Which of its variables the view may dispatch. */
  readonly active: readonly boolean[];
  /** It has variables, and none is active. */
  readonly relayOnly: boolean;
}

/** A group of agents that can reach each other, and how they work together. */
export interface View {
  /** Agents work together only if they agree on this hash, which is never 0. */
  readonly id: number;
  /** The agents, in the order of the fleet file. A "member index" counts along this list. */
  readonly members: readonly number[];
  readonly roles: ReadonlyMap<number, Role>;
  /** Whether every agent of the fleet is in it. */
  readonly whole: boolean;
  /** The variables that it needs and cannot set. */
  readonly standIns: readonly number[];
  readonly site: SiteProblem | undefined;
  /** The names of the variables, circuits and constraints that it may dispatch. */
  readonly dispatches: ReadonlySet<string>;
}

const MOST_CACHED = 4;

/**
 * Turns the links that are down into a view. It is a pure function of them and of the fleet file, so agents that know
 * the same agree without an election.
 */
export class ViewBuilder {
  readonly identity: Uint8Array;
  readonly releasedRevisions: readonly number[];
  readonly timing: Timing;
  /** The height of the whole fleet's tree. */
  readonly height: number;
  private readonly cache = new Map<string, View[]>();

  /** Throws an `InputError` if the whole fleet is too large for its links. */
  constructor(readonly fleet: FleetModel) {
    this.identity = identityOf(fleet);
    this.releasedRevisions = releasedRevisionsOf(fleet);
    this.height = spanningTree(fleet.graph).height;
    this.timing = timingOf(fleet, this.height);
    this.viewOf(0, []);
  }

  linkKey(from: number, to: number): number {
    return from * this.fleet.agents.length + to;
  }

  /** A link is usable unless either of its directions is among `down`. A `barred` view dispatches nothing. */
  viewOf(agent: number, down: readonly number[], stale: readonly StaleReader[] = [], barred = false): View {
    const key = [down.toSorted((a, b) => a - b), stale.map((one) => Object.values(one)).sort(), barred].join(';');
    const views = this.cache.get(key) ?? [];
    this.cache.delete(key);
    this.cache.set(key, views);
    if (this.cache.size > MOST_CACHED) this.cache.delete(this.cache.keys().next().value as string);
    const known = views.find(({ roles }) => roles.has(agent));
    if (known) return known;

    const cut = new Set(down);
    const usable = this.fleet.graph.map((peers, a) =>
      peers.filter((b) => !cut.has(this.linkKey(a, b)) && !cut.has(this.linkKey(b, a))),
    );
    const { depth } = breadthFirstTree(usable, agent);
    const members = [...usable.keys()].filter((other) => depth[other] >= 0);
    const memberIndexOf = new Map(members.map((agent, memberIndex) => [agent, memberIndex]));
    const graph = members.map((member) => usable[member].map((peer) => memberIndexOf.get(peer) as number));
    let view: View;
    try {
      view = this.build(members, graph, stale, barred);
    } catch (error) {
      // A detour can push more rows through a link than fit. Nobody can dispatch then.
      if (down.length === 0 || !(error instanceof InputError)) throw error;
      view = this.build(members, graph, stale, true);
    }
    views.push(view);
    return view;
  }

  private build(members: readonly number[], graph: Graph, stale: readonly StaleReader[], barred: boolean): View {
    const tree = spanningTree(graph);
    const { site } = this.fleet;
    const problem = site && siteProblem(this.fleet, site, members, graph, tree.root, stale, barred);
    const { fleet, standIns, active } = problem
      ? { ...problem, active: problem.devices }
      : restrict(this.fleet, members, graph, barred);
    const dispatchable = new Set(active);
    const roleOf = (agent: number, memberIndex: number): Role => {
      const own = this.fleet.agents[agent].variables.map((v) => dispatchable.has(v));
      return {
        rollCall: rollCalls[memberIndex],
        solver: solvers[memberIndex],
        curves: curves?.[memberIndex],
        active: own,
        relayOnly: own.length > 0 && !own.includes(true),
      };
    };
    // Newton needs no links but the tree's, so it stands in while the penalty method lacks one to relay over.
    const hubs = hubsOf(fleet);
    const newton = !['gradient', 'nesterov'].includes(fleet.solver.method ?? '') || hubs.includes(undefined);
    const solvers = newton ? setUpNewton(fleet, tree) : setUpPenalty(fleet, tree);
    for (const [memberIndex, { sweep }] of solvers.entries()) checkSize(fleet, memberIndex, sweep);
    const curves = triesCurves(fleet) ? setUpCurves(fleet, tree) : undefined;
    const rollCalls = withParameters(layOut(tree, []), []);
    // Under Newton, the loss of a link outside the tree changes nothing, but for where a mixed term is evaluated.
    const shape = newton ? [...tree.parent] : graph;
    const hash = createHash('sha256')
      .update(JSON.stringify([members, barred, newton, shape, hubs, problem?.circuits, problem?.duties]))
      .digest();
    return {
      // 30 bits are a small integer on every processor.
      id: hash.readUInt32BE() >>> 2 || 1,
      members,
      roles: new Map(members.map((agent, memberIndex) => [agent, roleOf(agent, memberIndex)])),
      site: problem,
      whole: members.length === this.fleet.agents.length,
      standIns,
      dispatches: new Set(
        active.length === 0
          ? []
          : [...active.map((v) => this.fleet.variables[v]), ...fleet.constraints].map(({ name }) => name),
      ),
    };
  }
}

function checkSize({ file, agents }: FleetModel, agent: number, { rows, owned }: SweepLayout): void {
  const passed = rows.length - owned;
  if (rows.length <= LIMITS.rowsPerAgent && passed <= LIMITS.rowsPerLink) return;
  const message =
    `Agent "${agents[agent].id}" would handle ${rows.length} constraints and pass on ${passed}; the limits are ` +
    `${LIMITS.rowsPerAgent} and ${LIMITS.rowsPerLink}. Link the agents that share constraints to each other.`;
  throw new InputError({ file, message });
}
