import { type Action, SAMPLE_MS, type Scenario } from '../../model/scenario/scenario.ts';
import { AGENT_STATES, type NetworkSettings } from '../../model/scenario/schema.ts';
import { NONE, SETTINGS, Setting } from '../../model/site/circuit-settings.ts';
import { TOTAL } from '../../model/site/supply.ts';
import type { Agent, Board } from '../../node/agent.ts';
import { ViewBuilder } from '../../node/mesh/membership/views.ts';
import { meterNewsOf } from '../../node/meter-news.ts';
import { Random } from '../random.ts';
import { BLOCK_ROWS, Block, type Sink } from '../recording/block.ts';
import { Simulation } from '../simulation.ts';
import { InputPlayer } from './inputs.ts';
import { Plant } from './plant.ts';
import { PlantBoard } from './plant-board.ts';

/** A limit or a target that the fleet said it could not meet, and by how much at worst. */
export interface Shortfall {
  readonly kW: number;
  readonly seconds: number;
}

/** A fault that the fleet found in a meter, and the seconds between which it showed that. */
export interface MeterFault {
  readonly name: string;
  readonly cause: string;
  readonly from: number;
  readonly to: number;
}

const DISPATCHING = AGENT_STATES.indexOf('dispatching');
const ROWS_PER_SHORTFALL_CHECK = 10;

/** The production agents and the simulated network in a closed loop with a plant, on a virtual clock. */
export class ScenarioRun {
  readonly simulation: Simulation;
  readonly plant: Plant;
  readonly shortfalls = new Map<string, { kW: number; seconds: number }>();
  readonly faults: { name: string; cause: string; from: number; to: number }[] = [];
  private readonly inputs: InputPlayer;
  private readonly boards: PlantBoard[] = [];
  private readonly block: Block;
  /** What the operator last set. */
  private readonly settings: { version: number; value: number }[];
  private readonly isolated = new Set<number>();
  private readonly stepMs: number;
  private network: NetworkSettings = {};
  private steps = 0;
  private row = 0;
  private nextEvent = 0;
  private version = 0;

  constructor(
    private readonly scenario: Scenario,
    seed: number,
    private readonly sinks: readonly Sink[] = [],
  ) {
    const { fleet, plant, inputs, network } = scenario;
    this.block = new Block(scenario);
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
    for (const input of inputs) this.inputs.start(input, 0);
    this.setImpairments(network);
  }

  get nowMs(): number {
    return this.steps * this.stepMs;
  }

  get finished(): boolean {
    return this.row === this.block.allRows;
  }

  step(): void {
    const { simulation, nowMs } = this;
    const { events, fleet } = this.scenario;
    for (; this.nextEvent < events.length && events[this.nextEvent].atMs <= nowMs; this.nextEvent++) {
      for (const action of events[this.nextEvent].actions) this.act(action, events[this.nextEvent].atMs);
    }
    if (this.inputs.advance(nowMs)) this.plant.findPowers();
    if (this.row * SAMPLE_MS <= nowMs + 1e-6) this.record();
    if (simulation.ticks * fleet.tickMs <= nowMs + 1e-6) simulation.tick();
    for (let a = 0; a < this.boards.length; a++) if (this.boards[a].step()) simulation.powerOff(a);
    this.plant.step();
    this.steps++;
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

  private record(): void {
    const { plant, block, simulation } = this;
    const { values } = block;
    const row = this.row++;
    let column = 0;
    const at = block.rows++;
    for (let circuit = 0; circuit < plant.powers.length; circuit++) {
      const { value } = this.settings[SETTINGS.length * circuit + Setting.target];
      values[at + BLOCK_ROWS * column++] = plant.powers[circuit];
      values[at + BLOCK_ROWS * column++] = value >= NONE ? Number.NaN : value;
    }
    for (let d = 0; d < plant.devices.length; d++) {
      const { setpoint, power, soc, device } = plant.devices[d];
      values[at + BLOCK_ROWS * column++] = setpoint;
      values[at + BLOCK_ROWS * column++] = power;
      if (device.storage) values[at + BLOCK_ROWS * column++] = 100 * soc;
    }
    for (let circuit = 0; circuit < plant.powers.length; circuit++) {
      const { fuse, phases } = plant.site.circuits[circuit];
      for (let phase = 0; fuse !== undefined && phase < TOTAL; phase++)
        if (phases.includes(phase)) values[at + BLOCK_ROWS * column++] = plant.currents[TOTAL * circuit + phase];
    }
    for (let a = 0; a < simulation.agents.length; a++)
      values[at + BLOCK_ROWS * column++] = indexOfState(simulation.agents[a]);
    if (block.rows === BLOCK_ROWS || block.isLast) this.flush();
    if (row % ROWS_PER_SHORTFALL_CHECK !== 0) return;
    this.noteShortfalls();
    for (let a = 0; a < simulation.agents.length; a++) this.noteFaults(simulation.agents[a], row);
  }

  private flush(): void {
    const { block, sinks } = this;
    for (let k = 0; k < sinks.length; k++) sinks[k].take(block);
    block.first += block.rows;
    block.rows = 0;
  }

  private noteFaults(agent: Agent | undefined, row: number): void {
    if (!agent?.localPlant?.meters.some(hasFault)) return;
    const to = (row * SAMPLE_MS) / 1000;
    for (const { name, fault: cause } of meterNewsOf(agent)) {
      const last = this.faults.findLast((fault) => fault.name === name);
      if (last && last.cause === cause && last.to >= to - (ROWS_PER_SHORTFALL_CHECK * SAMPLE_MS) / 1000) last.to = to;
      else if (cause) this.faults.push({ name, cause, from: to, to });
    }
  }

  private noteShortfalls(): void {
    const { agents } = this.simulation;
    for (let a = 0; a < agents.length; a++) {
      const control = agents[a]?.dispatcher.state === 'dispatching' ? agents[a]?.session.control : undefined;
      if (control === undefined) continue;
      const misses = control.findMisses();
      for (let k = 0; k < misses.length; k++) {
        if (misses[k] === 0) continue;
        const shortfall = this.shortfalls.get(control.missNames[k]) ?? { kW: -0, seconds: -0 };
        shortfall.kW = Math.max(shortfall.kW, Math.abs(misses[k]));
        shortfall.seconds += (ROWS_PER_SHORTFALL_CHECK * SAMPLE_MS) / 1000;
        this.shortfalls.set(control.missNames[k], shortfall);
      }
    }
  }
}

function indexOfState(agent: Agent | undefined): number {
  const state = agent === undefined ? 'offline' : agent.dispatcher.state;
  return state === 'dispatching' ? DISPATCHING : AGENT_STATES.indexOf(state);
}

function hasFault({ fault, misfit }: { readonly fault: number; readonly misfit: number }): boolean {
  return fault !== 0 || misfit !== 0;
}
