import { SAMPLE_MS, type Scenario } from '../../model/scenario/scenario.ts';
import { AGENT_STATES } from '../../model/scenario/schema.ts';
import { NONE, SETTINGS, Setting } from '../../model/site/circuit-settings.ts';
import { TOTAL } from '../../model/site/supply.ts';
import type { Agent } from '../../node/agent.ts';
import { BLOCK_ROWS, Block, type Sink } from '../recording/block.ts';
import { FleetNotes } from './fleet-notes.ts';
import type { Plant } from './plant.ts';

const ROWS_PER_SECOND = 1000 / SAMPLE_MS;
const DISPATCHING = AGENT_STATES.indexOf('dispatching');

/** Samples a run's plant and agents, and hands the rows to the sinks. */
export class Sampler {
  readonly notes: FleetNotes;
  /** How many rows it has taken. */
  rows = 0;
  private readonly block: Block;
  /** The signals now, and at the last row. */
  private readonly now: Float64Array;
  private readonly last: Float64Array;

  /** `settings` are what the operator last set. */
  constructor(
    scenario: Scenario,
    private readonly plant: Plant,
    private readonly agents: readonly (Agent | undefined)[],
    private readonly settings: readonly { readonly value: number }[],
    private readonly sinks: readonly Sink[],
  ) {
    this.block = new Block(scenario);
    this.notes = new FleetNotes(agents);
    this.now = new Float64Array(this.block.values.length / BLOCK_ROWS);
    this.last = this.now.slice();
  }

  get rowsLeft(): number {
    return this.block.allRows - this.rows;
  }

  take(): void {
    const { block, last } = this;
    this.read(last);
    for (let k = 0; k < last.length; k++) block.values[BLOCK_ROWS * k + block.rows] = last[k];
    this.count(1);
  }

  /** The plant has coasted over so many more rows, up to one before the present. Only its stores have changed, and evenly. */
  fill(rows: number): void {
    const { block, now, last } = this;
    this.read(now);
    for (let done = 0; done < rows; ) {
      const count = Math.min(rows - done, BLOCK_ROWS - block.rows);
      for (let k = 0; k < last.length; k++) {
        const slope = (now[k] - last[k]) / (rows + 1);
        const at = BLOCK_ROWS * k + block.rows;
        for (let i = 0; i < count; i++) block.values[at + i] = last[k] + slope * (done + i + 1);
      }
      done += count;
      this.count(count);
    }
  }

  private count(rows: number): void {
    const { block, sinks } = this;
    const first = Math.ceil(this.rows / ROWS_PER_SECOND) | 0;
    this.rows += rows;
    block.rows += rows;
    const seconds = (Math.ceil(this.rows / ROWS_PER_SECOND) | 0) - first;
    if (seconds > 0) this.notes.take(first, seconds);
    if (block.rows < BLOCK_ROWS && !block.isLast) return;
    for (let k = 0; k < sinks.length; k++) sinks[k].take(block);
    block.first += block.rows;
    block.rows = 0;
  }

  /** In the order of the block's columns. */
  private read(into: Float64Array): void {
    const { plant, agents } = this;
    let column = 0;
    for (let circuit = 0; circuit < plant.powers.length; circuit++) {
      const { value } = this.settings[SETTINGS.length * circuit + Setting.target];
      into[column++] = plant.powers[circuit];
      into[column++] = value >= NONE ? Number.NaN : value;
    }
    for (let d = 0; d < plant.devices.length; d++) {
      const { setpoint, power, soc, device } = plant.devices[d];
      into[column++] = setpoint;
      into[column++] = power;
      if (device.storage) into[column++] = 100 * soc;
    }
    for (let circuit = 0; circuit < plant.powers.length; circuit++) {
      const { fuse, phases } = plant.site.circuits[circuit];
      for (let phase = 0; fuse !== undefined && phase < TOTAL; phase++)
        if (phases.includes(phase)) into[column++] = plant.currents[TOTAL * circuit + phase];
    }
    for (let a = 0; a < agents.length; a++) {
      const state = agents[a]?.dispatcher.state ?? 'offline';
      into[column++] = state === 'dispatching' ? DISPATCHING : AGENT_STATES.indexOf(state);
    }
  }
}
