import { type Action, SAMPLE_MS, type Scenario } from '../../model/scenario/scenario.ts';
import type { NetworkSettings } from '../../model/scenario/schema.ts';
import type { Agent, Board } from '../../node/agent.ts';
import { ViewBuilder } from '../../node/mesh/membership/views.ts';
import { Random } from '../random.ts';
import type { Sink } from '../recording/block.ts';
import { Simulation } from '../simulation.ts';
import { InputPlayer } from './inputs.ts';
import { Plant } from './plant.ts';
import { PlantBoard } from './plant-board.ts';
import { Sampler } from './sampler.ts';

/** For the rounding of times. */
const HAIR_MS = 1e-6;

/** The production agents and the simulated network in a closed loop with a plant, on a virtual clock. */
export class ScenarioRun {
  readonly simulation: Simulation;
  readonly plant: Plant;
  readonly sampler: Sampler;
  nowMs = -0;
  private readonly inputs: InputPlayer;
  private readonly boards: PlantBoard[] = [];
  /** What the operator last set. */
  private readonly settings: { version: number; value: number }[];
  private readonly isolated = new Set<number>();
  private readonly stepMs: number;
  private network: NetworkSettings = {};
  private steps = -0;
  private nextEvent = 0;
  private version = 0;

  constructor(
    private readonly scenario: Scenario,
    seed: number,
    sinks: readonly Sink[] = [],
  ) {
    const { fleet, plant, inputs, network } = scenario;
    this.stepMs = Math.min(fleet.tickMs, SAMPLE_MS);
    this.plant = new Plant(fleet.site, plant, this.stepMs, new Random(seed + 0.5 * 2 ** 32));
    // Another file may link other agents.
    const installs = scenario.events.some(({ actions }) => actions.some(({ kind }) => kind === 'install'));
    const graph = installs ? fleet.graph.map((_, a) => [...fleet.graph.keys()].filter((b) => b !== a)) : fleet.graph;
    const start = (slot: number, bare: Board, viewBuilder: ViewBuilder): Agent => {
      this.boards[slot] ??= new PlantBoard(fleet, slot, this.plant, this.stepMs, viewBuilder);
      return this.boards[slot].start(bare);
    };
    this.simulation = new Simulation(fleet, { seed }, { graph, start });
    this.settings = fleet.parameters.map(({ value }) => ({ version: 0, value }));
    this.inputs = new InputPlayer(this.plant, (index, values, row) => this.set(index, values, row));
    this.sampler = new Sampler(scenario, this.plant, this.simulation.agents, this.settings, sinks);
    for (const input of inputs) this.inputs.start(input, 0);
    this.setImpairments(network);
  }

  get finished(): boolean {
    return this.sampler.rowsLeft === 0;
  }

  step(): void {
    const { simulation, sampler, inputs, nowMs } = this;
    const { events, fleet } = this.scenario;
    for (; this.nextEvent < events.length && events[this.nextEvent].atMs <= nowMs; this.nextEvent++) {
      for (const action of events[this.nextEvent].actions) this.act(action, events[this.nextEvent].atMs);
    }
    if (inputs.nextMs <= nowMs) inputs.advance(this);
    if (sampler.rows * SAMPLE_MS <= nowMs + HAIR_MS) sampler.take();
    const isTick = simulation.ticks * fleet.tickMs <= nowMs + HAIR_MS;
    if (isTick) simulation.tick();
    for (let a = 0; a < this.boards.length; a++) if (this.boards[a].step()) simulation.powerOff(a);
    const steps = isTick ? 1 : this.stepsToCoast();
    this.plant.step(steps);
    if (steps > 1) sampler.fill(steps - 1);
    this.steps += steps;
    this.nowMs = this.steps * this.stepMs;
  }

  /** Between long ticks, a plant at rest goes in one step to whatever comes next. */
  private stepsToCoast(): number {
    const { events, fleet } = this.scenario;
    const eventMs = this.nextEvent < events.length ? events[this.nextEvent].atMs : Number.POSITIVE_INFINITY;
    const nextMs = Math.min(this.simulation.ticks * fleet.tickMs, this.inputs.nextMs, eventMs);
    const steps = Math.min(this.sampler.rowsLeft + 1, Math.floor((nextMs - this.nowMs) / this.stepMs)) | 0;
    for (let a = 0; a < this.boards.length; a++) if (this.boards[a].isStopping) return 1;
    return steps > 1 && this.plant.mayCoast(steps) ? steps : 1;
  }

  /** As through a broker, an operator reaches every agent that is on and not cut off. */
  private set(index: number, values: readonly number[], row: number): void {
    this.settings[index].version = ++this.version;
    this.settings[index].value = values[row];
    for (let a = 0; a < this.boards.length; a++)
      if (!this.isolated.has(a)) this.boards[a].offer(index, this.settings[index]);
  }

  private act(action: Action, atMs: number): void {
    const { simulation, plant } = this;
    switch (action.kind) {
      case 'set':
        this.inputs.start(action.input, atMs);
        break;
      case 'crash':
        for (const agent of action.agents) {
          this.boards[agent].powerOff();
          simulation.powerOff(agent);
        }
        break;
      case 'stop':
        for (const agent of action.agents) this.boards[agent].stop();
        break;
      case 'install':
        for (const agent of action.agents) this.boards[agent].installed = new ViewBuilder(action.fleet);
        break;
      case 'restart':
        for (const agent of action.agents) this.restart(agent);
        break;
      case 'isolate':
        simulation.network.partition(action.agents);
        for (const agent of action.agents) this.isolated.add(agent);
        break;
      case 'heal':
        simulation.network.heal();
        this.isolated.clear();
        break;
      case 'network':
        this.setImpairments(action.settings);
        break;
      default:
        plant.disturb(action);
    }
  }

  /** What was set while it was off is set again. */
  private restart(agent: number): void {
    this.simulation.powerOn(agent);
    for (const [index, setting] of this.settings.entries()) this.boards[agent].offer(index, setting);
  }

  /** A frame that takes less than a tick arrives in the next, like any other. */
  private setImpairments(changes: NetworkSettings): void {
    this.network = { ...this.network, ...changes };
    const { loss = 0, delay = 0, jitter = 0, duplicate = 0, corrupt = 0 } = this.network;
    const lateTicks = (ms: number): number => Math.max(0, Math.ceil(ms / this.scenario.fleet.tickMs) - 1);
    Object.assign(this.simulation.network.impairments, {
      loss,
      duplication: duplicate,
      corruption: corrupt,
      delayTicks: lateTicks(delay),
      jitterTicks: lateTicks(delay + jitter) - lateTicks(delay),
    });
  }
}
