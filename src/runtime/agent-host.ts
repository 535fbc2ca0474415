import { randomInt } from 'node:crypto';
import { TimerClock } from '../hal/system/timer-clock.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';
import { Agent } from '../node/agent.ts';
import type { AgentState } from '../node/dispatcher.ts';
import type { Electorate } from '../node/mesh/membership/electorate.ts';
import type { ViewBuilder } from '../node/mesh/membership/views.ts';
import { type AgentReport, MessageCodec, type Request } from '../node/mesh/messages/codec.ts';
import { type FleetStatus, statusOf } from '../node/mesh/messages/status.ts';
import type { Mac } from '../node/mesh/wire/mac.ts';
import { meterNewsOf } from '../node/meter-news.ts';
import { AgentLog } from './agent-log.ts';
import { reportOf } from './agent-report.ts';
import { describeBrokenRule } from './cause.ts';
import { type ConnectionSettings, Connections } from './connections.ts';
import type { FieldIo } from './field/field-io.ts';
import { Messenger } from './messenger.ts';
import type { OwnBroker } from './own-broker.ts';
import { ReadingBox } from './reading-box.ts';
import type { SavedState } from './saved-state.ts';
import { obey, restoreSettings } from './settings.ts';

export interface HostSettings extends ConnectionSettings {
  readonly mac: Mac;
  readonly saved: SavedState;
  /** That of today's fleet file. A dry run has none. */
  readonly electorate: Electorate | undefined;
  readonly broker: OwnBroker | undefined;
  readonly onSetpoints: ((x: Record<string, number>) => void) | undefined;
  /** 0 for none. */
  readonly telemetryMs: number;
  readonly field: FieldIo | undefined;
}

const TELEMETRY_VERSION = 1;
/** An agent that broke an invariant leaves its devices at their fallback for this long. */
const RESTART_PAUSE_MS = 2000;
/** A disk that cannot be written is tried again this often. */
const SAVE_RETRY_MS = 10_000;
/** A setpoint that no tick has confirmed for this long, and for so many ticks, is stale. */
const STALL = { ms: 1000, ticks: 3 } as const;

/** An agent on a real clock and real links, with all that happens between its ticks. */
export class AgentHost {
  readonly messenger: Messenger;
  readonly readings: ReadingBox;
  /** Whether the last tick threw. */
  hasCrashed = false;
  /** Once it has stopped: the devices that did not confirm their fallback. */
  unconfirmed: readonly string[] = [];
  private readonly fleet: FleetModel;
  private agent: Agent;
  private readonly connections: Connections;
  private readonly codec: MessageCodec;
  private news: AgentLog;
  private readonly clock = new TimerClock();
  private readonly stopTicking: () => void;
  private readonly telemetry: NodeJS.Timeout | undefined;
  private boot = 0;
  private setpointsChanged = false;
  private savedRevision = -1;
  private savedAt = 0;
  private tickedAt = Number.NEGATIVE_INFINITY;
  private restartAt: number | undefined;
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly viewBuilder: ViewBuilder,
    private readonly index: number,
    private readonly settings: HostSettings,
  ) {
    const { mac, saved, log } = settings;
    this.fleet = viewBuilder.fleet;
    this.codec = new MessageCodec(viewBuilder.identity, mac);
    this.messenger = new Messenger(
      this.codec,
      (request) => this.answer(request),
      () => this.news.unsignedRequest(),
    );
    this.connections = new Connections(this.fleet, index, this.messenger, settings);
    this.readings = new ReadingBox(this.fleet, index);
    this.agent = this.newAgent(saved.state.electorates, saved.state.suspects);
    this.news = new AgentLog(this.fleet, this.agent, log);
    restoreSettings(this.fleet, this.agent.parameters, saved, log);
    this.stopTicking = this.clock.every(this.fleet.tickMs, (periods) => {
      this.tickedAt = performance.now();
      this.hasCrashed = true;
      this.readings.age(this.tickedAt);
      this.agent.tick(periods);
      if (this.agent.brokenRule !== undefined && !this.stopping) this.recover(this.agent.brokenRule);
      this.afterTick();
      this.hasCrashed = false;
    });
    if (settings.telemetryMs > 0) this.telemetry = setInterval(() => this.publish(), settings.telemetryMs);
    settings.field?.start({
      parameters: () => this.agent.parameters,
      setpoint: (k) => (this.agent.isRetired || this.isTicking ? this.agent.dispatcher.setpoints[k] : undefined),
      report: (name, reading) => this.readings.put(name, reading),
      isAsked: (name) => this.readings.isAsked(name),
      log,
    });
  }

  get state(): AgentState {
    return this.agent.dispatcher.state;
  }

  get x(): Record<string, number> {
    return Object.fromEntries(this.agent.variables.map(({ name }, v) => [name, this.agent.dispatcher.setpoints[v]]));
  }

  get isTicking(): boolean {
    return performance.now() - this.tickedAt <= Math.max(STALL.ms, STALL.ticks * this.fleet.tickMs);
  }

  /** What `status` would show, were this the only agent. */
  status(): FleetStatus {
    const report = this.report('');
    const status = statusOf(this.fleet, new Map([[report.agent, report]]), []);
    return { ...status, agents: { [report.agent]: status.agents[report.agent] } };
  }

  stop(): Promise<void> {
    this.stopping ??= this.shutDown();
    return this.stopping;
  }

  private async shutDown(): Promise<void> {
    const { field, broker } = this.settings;
    clearInterval(this.telemetry);
    this.agent.retire();
    if (field) this.unconfirmed = await field.finish();
    this.stopTicking();
    try {
      this.agent.shutDown();
      this.afterTick();
    } finally {
      await this.save();
      await Promise.all([this.connections.close(), field?.stop()]);
      await broker?.close();
    }
  }

  private newAgent(past: readonly Electorate[], suspects: readonly string[] | undefined): Agent {
    this.boot = randomInt(1, 2 ** 48);
    const write = (): void => {
      this.setpointsChanged = true;
    };
    const { link } = this.connections;
    const { field, mac } = this.settings;
    const devices = { write, allowForUnconfirmed: field?.allowForUnconfirmed.bind(field) };
    const board = { link, devices, sensors: this.readings, mac, boot: this.boot, past, suspects };
    return new Agent(this.viewBuilder, this.index, board);
  }

  /** Replaces a broken agent after a pause. Its parameters carry over, since a lost override could raise a limit. */
  private recover(rule: string): void {
    if (this.restartAt === undefined) this.settings.log(`${describeBrokenRule(rule)} The agent restarts.`);
    this.restartAt ??= this.tickedAt + RESTART_PAUSE_MS;
    if (this.tickedAt < this.restartAt) return;
    const { parameters, membership } = this.agent;
    this.restartAt = undefined;
    this.agent = this.newAgent(membership.succession.electorates, this.agent.localPlant?.suspects);
    this.agent.parameters.takeOver(parameters);
    this.news = new AgentLog(this.fleet, this.agent, this.settings.log);
  }

  private publish(): void {
    const { agents, ...rest } = this.status();
    const [[agent, own]] = Object.entries(agents);
    const time = new Date().toISOString();
    this.connections.publishTelemetry({
      version: TELEMETRY_VERSION,
      time,
      fleet: this.fleet.name,
      agent,
      ...own,
      ...rest,
    });
  }

  private afterTick(): void {
    this.connections.flush();
    const mustRetry = this.settings.saved.fault !== undefined && this.tickedAt > this.savedAt + SAVE_RETRY_MS;
    if (this.savedRevision !== this.revision || mustRetry) void this.save();
    this.news.update();
    if (!this.setpointsChanged) return;
    this.setpointsChanged = false;
    this.settings.onSetpoints?.(this.x);
  }

  private async answer(request: Request): Promise<AgentReport> {
    const refusal = obey(this.fleet, this.agent.parameters, this.boot, request);
    if (refusal) this.news.refused(refusal);
    else if (request.set || request.unset) await this.save();
    return { ...this.report(request.nonce), ...(refusal && { refusal }) };
  }

  /** Changes with anything that is saved. A meter's fault is gossiped. */
  private get revision(): number {
    const { parameters, membership } = this.agent;
    return parameters.revision + membership.succession.revision + membership.gossip.revision;
  }

  private save(): Promise<void> {
    const { saved, electorate } = this.settings;
    const { parameters, membership } = this.agent;
    this.savedRevision = this.revision;
    this.savedAt = this.tickedAt;
    return saved.save(() => ({
      parameters: this.fleet.parameters.map(({ name }, index) => ({ name, ...parameters.saved(index) })),
      temporary: (this.stopping ? this.fleet.parameters : []).flatMap(({ name }, index) =>
        parameters.temporary(index).map((one) => ({ name, ...one })),
      ),
      electorates: electorate && [...membership.succession.electorates, electorate],
      suspects: this.agent.localPlant?.suspects,
      clockOffset: parameters.clock - Date.now(),
    }));
  }

  private report(nonce: string): AgentReport {
    const { saved, field, broker } = this.settings;
    const unread = this.readings.stale().map((name): [string, string] => [name, 'It has no fresh reading.']);
    const own = reportOf(this.fleet, this.agent, saved);
    const meters = meterNewsOf(this.agent);
    const lying = meters.flatMap(({ name, fault }): [string, string][] => (fault ? [[name, fault]] : []));
    const ofBoard = Object.entries({ disk: saved.fault, broker: broker?.fault }).flatMap(
      ([part, fault]): [string, string][] => (fault ? [[`${own.agent}.${part}`, fault]] : []),
    );
    const { noise } = this.connections;
    return {
      ...own,
      nonce,
      boot: this.boot,
      revision: this.codec.revision,
      readings: this.readings.latest(),
      faults: [...new Map([...lying, ...unread, ...(field?.faults() ?? []), ...ofBoard])],
      spikes: meters.flatMap(({ name, spikes }): [string, number][] => (spikes > 0 ? [[name, spikes]] : [])),
      drops: noise > 0 ? [...own.drops, ['noise', noise]] : own.drops,
      overruns: this.clock.overruns,
      lateness: this.clock.lateness,
    };
  }
}
