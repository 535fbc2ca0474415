import * as z from 'zod';
import type { FleetModel } from '../model/fleet/fleet.ts';
import type { Graph } from '../model/graph.ts';
import { Agent, type Board } from '../node/agent.ts';
import { ViewBuilder } from '../node/mesh/membership/views.ts';
import { Mac } from '../node/mesh/wire/mac.ts';
import { SimulatedNetwork } from './network.ts';
import { Random } from './random.ts';

export interface SimulationOptions {
  /** The chance that a frame is lost, from 0 up to but not including 1. */
  readonly loss?: number;
  /** One seed always gives the same run. The default is 1. */
  readonly seed?: number;
  /** Take exactly this many steps, even past the optimum. */
  readonly steps?: number;
}

const whole = z
  .number()
  .refine((value) => Number.isSafeInteger(value) && value >= 0, 'It must be a whole number, 0 or more.');

export const simulationShape = {
  loss: z
    .number()
    .refine((loss) => loss >= 0 && loss < 1, 'It must be at least 0 and less than 1.')
    .optional(),
  seed: whole.optional(),
  steps: whole.optional(),
};

/** Boards that have more than a link: a plant, a file of their own, or saved state. */
export interface Boards {
  /** Who can reach whom. */
  readonly graph: Graph;
  start(slot: number, bare: Board, viewBuilder: ViewBuilder): Agent;
}

/** A fleet of production agents on a simulated network. They share nothing but frames. */
export class Simulation {
  ticks = 0;
  readonly network: SimulatedNetwork;
  /** Undefined where a board is off. */
  readonly agents: (Agent | undefined)[];
  /** What each agent last wrote to its devices, unless `boards` has those. */
  readonly setpoints: readonly Float64Array[];
  /** How many ticks each agent's clock makes in one of the network's. */
  readonly clockRates: Float64Array;
  /** Agents share it only to spare the work: it is a pure function of the fleet file. */
  readonly viewBuilder: ViewBuilder;
  private readonly clocks: Float64Array;
  private readonly random: Random;
  private readonly mac: Mac;

  constructor(
    fleet: FleetModel,
    private readonly options: SimulationOptions = {},
    private readonly boards?: Boards,
  ) {
    this.viewBuilder = new ViewBuilder(fleet);
    this.clockRates = new Float64Array(fleet.agents.length).fill(1);
    this.clocks = new Float64Array(fleet.agents.length);
    this.random = new Random(options.seed ?? 1);
    this.mac = new Mac(Uint8Array.from({ length: 32 }, () => 256 * this.random.next()));
    this.network = new SimulatedNetwork(boards?.graph ?? fleet.graph, this.random, options.loss ?? 0);
    this.setpoints = fleet.agents.map(({ variables }) =>
      Float64Array.from(variables, (v) => fleet.variables[v].fallback),
    );
    this.agents = fleet.agents.map(() => undefined);
    for (const index of fleet.agents.keys()) this.powerOn(index);
  }

  /** Whether every agent that is on has the result of the last solve. */
  get finished(): boolean {
    for (let i = 0; i < this.agents.length; i++) {
      const session = this.agents[i]?.session;
      if (session === undefined || session.solver.outcome === 'stopped') continue;
      if (session.solver.outcome === 'solving' || !session.lease.valid) return false;
    }
    return true;
  }

  get steps(): number {
    return this.agents.reduce((most, agent) => Math.max(most, agent?.solver.progress().steps ?? 0), 0);
  }

  powerOn(agent: number): void {
    const setpoints = this.setpoints[agent];
    const board = {
      link: this.network.linkOf(agent),
      devices: { write: (values: Float64Array): void => setpoints.set(values) },
      mac: this.mac,
      boot: this.random.bootNumber(),
    };
    this.agents[agent] =
      this.boards?.start(agent, board, this.viewBuilder) ??
      new Agent(this.viewBuilder, agent, board, this.options.steps);
  }

  powerOff(agent: number): void {
    this.agents[agent] = undefined;
  }

  tick(): void {
    const { agents, clocks, clockRates } = this;
    for (let i = 0; i < agents.length; i++) {
      for (clocks[i] += clockRates[i]; clocks[i] >= 1; clocks[i]--) agents[i]?.tick();
      // A board would restart the agent. A simulation is a test, and must not pass.
      if (agents[i]?.brokenRule !== undefined) throw this.brokenAt(i);
    }
    this.network.advance();
    this.ticks++;
  }

  private brokenAt(agent: number): Error {
    const { id } = this.viewBuilder.fleet.agents[agent];
    return new Error(`At tick ${this.ticks}, "${id}" broke a rule of its own. ${this.agents[agent]?.brokenRule}`);
  }
}
