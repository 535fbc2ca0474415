import type { Link } from '../../hal/ports/link.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { metersOf, type Site } from '../../model/site/site.ts';
import { Agent, type Board } from '../../node/agent.ts';
import { type Electorate, electorateOf } from '../../node/mesh/membership/electorate.ts';
import type { ViewBuilder } from '../../node/mesh/membership/views.ts';
import type { SavedSet } from '../../node/mesh/parameters/entries.ts';
import type { Plant } from './plant.ts';
import type { PlantDevice } from './plant-device.ts';

/** As on a real board, a stopping agent tries its last writes for this long. */
const LAST_WRITE_MS = 8000;

/** One board of a scenario: its fleet file, its saved state, and its drivers. Files are matched to the plant by name. */
export class PlantBoard {
  /** The file that its next start reads. */
  installed: ViewBuilder;
  private running: { readonly agent: Agent; readonly viewBuilder: ViewBuilder } | undefined;
  private devices: readonly PlantDevice[] = [];
  /** For each parameter of the scenario's fleet, its index in the running file, or -1. */
  private parameterOf: readonly number[] = [];
  private readonly saved = new Map<string, SavedSet>();
  private electorates: readonly Electorate[] = [];
  private suspects: readonly string[] = [];
  private hasRun = false;
  private stopsInMs = Number.POSITIVE_INFINITY;

  /** `fleet` is the scenario's, which has every agent and device. */
  constructor(
    private readonly fleet: FleetModel,
    private readonly slot: number,
    private readonly plant: Plant,
    private readonly stepMs: number,
    first: ViewBuilder,
  ) {
    this.installed = first;
  }

  start({ link, mac, boot }: Board): Agent {
    this.powerOff();
    const { plant, installed: viewBuilder } = this;
    const { agents, parameters } = viewBuilder.fleet;
    const site = viewBuilder.fleet.site as Site;
    const index = agents.findIndex(({ id }) => id === this.fleet.agents[this.slot].id);
    this.devices = agents[index].variables.flatMap((d) =>
      plant.devices.filter(({ device }) => device.name === site.devices[d].name),
    );
    this.parameterOf = this.fleet.parameters.map(({ name }) => parameters.findIndex((one) => one.name === name));
    const circuits = metersOf(site, index).map((circuit) =>
      plant.site.circuits.findIndex(({ name }) => name === site.circuits[circuit].name),
    );
    const agent = new Agent(viewBuilder, index, {
      link: viewBuilder.fleet === this.fleet ? link : this.renumbered(link, viewBuilder.fleet),
      devices: { write(): void {}, allowForUnconfirmed: (setpoints) => this.allowForUnconfirmed(setpoints) },
      sensors: plant.sensorsOf(this.devices, circuits),
      mac,
      boot,
      past: this.electorates,
      suspects: this.suspects,
    });
    for (const [k, { name }] of parameters.entries()) {
      const set = this.saved.get(name);
      if (set) agent.parameters.restore(k, set);
    }
    this.running = { agent, viewBuilder };
    return agent;
  }

  /** As on SIGTERM. */
  stop(): void {
    this.running?.agent.retire();
    if (this.running) this.stopsInMs = Math.min(this.stopsInMs, LAST_WRITE_MS);
  }

  /** It keeps what it would have saved. */
  powerOff(): void {
    if (this.running && this.hasRun) {
      const { agent, viewBuilder } = this.running;
      for (const [k, { name }] of viewBuilder.fleet.parameters.entries())
        this.saved.set(name, agent.parameters.saved(k));
      this.suspects = agent.localPlant?.suspects ?? [];
      this.electorates = [...agent.membership.succession.electorates, electorateOf(viewBuilder)];
    }
    this.running = undefined;
    this.hasRun = false;
    this.stopsInMs = Number.POSITIVE_INFINITY;
  }

  /** Takes an operator's change of one of the scenario's parameters. */
  offer(parameter: number, change: { readonly version: number; readonly value: number }): void {
    if (this.parameterOf[parameter] >= 0)
      this.running?.agent.parameters.offerLasting(this.parameterOf[parameter], change);
  }

  get isStopping(): boolean {
    return this.stopsInMs < Number.POSITIVE_INFINITY;
  }

  /** Its drivers keep refreshing their devices. Returns whether the agent has just ended. */
  step(): boolean {
    const { running, devices } = this;
    if (running === undefined) return false;
    const { setpoints } = running.agent.dispatcher;
    let isConfirmed = true;
    for (let k = 0; k < devices.length; k++) {
      devices[k].hear(setpoints, k);
      isConfirmed &&= devices[k].setpoint === setpoints[k];
    }
    this.hasRun = true;
    this.stopsInMs -= this.stepMs;
    if (!running.agent.isRetired || (!isConfirmed && this.stopsInMs > 0)) return false;
    running.agent.shutDown();
    this.powerOff();
    return true;
  }

  private allowForUnconfirmed(setpoints: Float64Array): void {
    for (let k = 0; k < this.devices.length; k++) {
      const { setpoint, isDeaf } = this.devices[k];
      if (isDeaf && Math.abs(setpoint) > Math.abs(setpoints[k])) setpoints[k] = setpoint;
    }
  }

  /** Topics name agents by id, so boards whose files differ still reach each other. */
  private renumbered(link: Link, { agents }: FleetModel): Link {
    const slots = agents.map(({ id }) => this.fleet.agents.findIndex((one) => one.id === id));
    return {
      reserve: (frames, frameBytes) => link.reserve(frames, frameBytes),
      send: (peer, frame, subject) => link.send(slots[peer], frame, subject),
      receive: (into) => link.receive(into),
    };
  }
}
