import * as z from 'zod';
import { type Graph, spanningTree } from '../../model/graph.ts';
import { InputError } from '../../model/input-error.ts';
import { checked, mapping } from '../../model/schema-faults.ts';
import { IDENTITY_BYTES } from '../../node/mesh/wire/identity.ts';
import { Mac } from '../../node/mesh/wire/mac.ts';
import { Transceiver } from '../../node/mesh/wire/transceiver.ts';
import { StableStep, spectrumOf } from '../../node/solver/consensus/estimator.ts';
import { layOut, withParameters } from '../../node/solver/sweep/layout.ts';
import { SimulatedNetwork } from '../network.ts';
import { Random } from '../random.ts';
import { type SimulationOptions, simulationShape } from '../simulation.ts';
import { ConsensusMember, type Member, SweepMember } from './members.ts';
import { graphOfSystem, type LinearSystem, relativeResidual } from './system.ts';

export interface LinearSolution {
  /** Whether the agents agree, and their v solves the system, to the tolerance. */
  readonly converged: boolean;
  /** Each agent's v. */
  readonly estimates: number[][];
  readonly steps: number;
  readonly ticks: number;
  readonly frames: number;
}

export interface ConsensusOptions extends SimulationOptions {
  /** The Euler step, with the paper's unweighted Laplacian. If left out, links are weighted and the step is safe. */
  readonly stepSize?: number;
  /** The relative residual at which to stop. The default is 1e-9. */
  readonly tolerance?: number;
}

const TOLERANCE = 1e-9;
const STEPS_PER_CHECK = 50;
const MOST_STEPS = 100_000;

const { loss, seed } = simulationShape;
const positive = z.number().positive().optional();

/** Solves exactly, in one pass up and down a spanning tree. Each N_i is symmetric, and their sum semidefinite. */
export function sweep(system: LinearSystem, options: Omit<SimulationOptions, 'steps'> = {}): LinearSolution {
  const harness = new Harness(system, checked(mapping({ loss, seed }), options));
  const { agents } = system;
  const lopsided = agents.findIndex(({ matrix }) =>
    matrix.some((row, i) => row.some((entry, j) => Math.abs(entry - matrix[j][i]) > 1e-12 * Math.abs(entry))),
  );
  if (lopsided >= 0) throw new InputError(`agents.${lopsided}.matrix: sweep needs it symmetric. consensus does not.`);
  // Every agent wants all of v, so each is a member of every row.
  const everyone = [...agents.keys()];
  const layouts = layOut(
    spanningTree(harness.graph),
    agents[0].vector.map(() => everyone),
  );
  harness.join(
    withParameters(layouts, []).map(
      (setup, agent) => new SweepMember(setup, agents[agent], harness.random.bootNumber()),
    ),
  );
  harness.run();
  return harness.solution(1, TOLERANCE);
}

/** Solves with neighbours alone and no tree, by the estimator of Srivastava and Cortés. Any N_i may be singular. */
export function consensus(system: LinearSystem, options: ConsensusOptions = {}): LinearSolution {
  const settings = checked(mapping({ ...simulationShape, stepSize: positive, tolerance: positive }), options);
  const { steps, stepSize, tolerance = TOLERANCE } = settings;
  const harness = new Harness(system, settings);
  const { graph } = harness;
  // The Frobenius norm bounds |N_i|.
  const norm =
    system.agents.reduce(
      (most, { matrix }) => Math.max(most, Math.hypot(...matrix.map((row) => Math.hypot(...row)))),
      0,
    ) || 1;
  const { least, most } = spectrumOf(graph);
  const stable = new StableStep((norm * most) / least);
  stable.matrixNorm = norm;
  stable.update();
  const linkWeight = stepSize === undefined ? norm / least : 1;
  const members = system.agents.map(
    (part, agent) => new ConsensusMember(part, graph[agent], stepSize ?? stable.length, linkWeight),
  );
  harness.join(members);
  for (let goal = steps ?? STEPS_PER_CHECK; ; goal += STEPS_PER_CHECK) {
    for (const member of members) member.goal = goal;
    harness.run();
    if (members.some(({ diverged }) => diverged))
      throw new InputError(`stepSize: The estimator diverges. Lower it, or leave it out.`);
    const solution = harness.solution(goal, tolerance);
    if (solution.converged || steps !== undefined || goal >= MOST_STEPS) return solution;
  }
}

/** Runs members on the simulated network, over the frames that a fleet uses. */
class Harness {
  readonly graph: Graph;
  readonly random: Random;
  private readonly network: SimulatedNetwork;
  private nodes: readonly { readonly member: Member; readonly wire: Transceiver }[] = [];
  private ticks = 0;

  constructor(
    private readonly system: LinearSystem,
    options: SimulationOptions,
  ) {
    this.graph = graphOfSystem(system);
    this.random = new Random(options.seed ?? 1);
    this.network = new SimulatedNetwork(this.graph, this.random, options.loss ?? 0);
  }

  join(members: readonly Member[]): void {
    const [identity, mac] = [new Uint8Array(IDENTITY_BYTES), new Mac(new Uint8Array(0))];
    this.nodes = members.map((member, agent) => ({
      member,
      wire: new Transceiver(
        { identity, agent, boot: this.random.bootNumber(), mac },
        member.channels,
        this.network.linkOf(agent),
      ),
    }));
  }

  run(): void {
    for (; this.nodes.some(({ member }) => !member.done); this.ticks++) {
      for (const { member, wire } of this.nodes) {
        wire.receive();
        member.advance();
        wire.send();
      }
      this.network.advance();
    }
  }

  solution(steps: number, tolerance: number): LinearSolution {
    const estimates = this.nodes.map(({ member }) => member.estimate());
    const [first] = estimates;
    const allowed = tolerance * Math.max(...first.map(Math.abs));
    const agree = estimates.every((v) => v.every((value, row) => Math.abs(value - first[row]) <= allowed));
    const converged = agree && relativeResidual(this.system.agents, first) <= tolerance;
    return { converged, estimates, steps, ticks: this.ticks, frames: this.network.frames };
  }
}
