import { randomInt } from 'node:crypto';
import { TimerClock } from '../hal/system/timer-clock.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';
import { Agent } from '../node/agent.ts';
import type { AgentState } from '../node/dispatcher.ts';
import type { ViewBuilder } from '../node/mesh/membership/views.ts';
import { type AgentReport, MessageCodec, type Request, type Setting } from '../node/mesh/messages/codec.ts';
import { type FleetStatus, statusOf } from '../node/mesh/messages/status.ts';
import type { Mac } from '../node/mesh/wire/mac.ts';
import { meterNewsOf } from '../node/meter-news.ts';
import { AgentLog } from './agent-log.ts';
import { reportOf } from './agent-report.ts';
import { describeBrokenRule } from './cause.ts';
import { type ConnectionSettings, Connections } from './connections.ts';
import type { FieldIo } from './field/field-io.ts';
import { Messenger } from './messenger.ts';
import { ReadingBox } from './reading-box.ts';
import type { SavedParameters } from './saved-parameters.ts';

export interface HostSettings extends ConnectionSettings {
  readonly mac: Mac;
  readonly saved: SavedParameters;
  readonly onSetpoints: ((x: Record<string, number>) => void) | undefined;
  /** 0 for none. */
  readonly telemetryMs: number;
  readonly field: FieldIo | undefined;
}

const TELEMETRY_VERSION = 1;
/** An agent that broke an invariant leaves its devices at their fallback for this long. */
const RESTART_PAUSE_MS = 2000;
/** A setpoint that no tick has confirmed for this long, and for so many ticks, is stale. */
const STALL = { ms: 1000, ticks: 3 } as const;

/** An agent on a real clock and real links, with all that happens between its ticks. */
export class AgentHost {
  readonly messenger: Messenger;
  readonly readings: ReadingBox;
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
  private savedRevision = 0;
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
      () => this.news.refusedRequest(),
    );
    this.connections = new Connections(this.fleet, index, this.messenger, settings);
    this.readings = new ReadingBox(this.fleet, index);
    this.agent = this.newAgent();
    this.news = new AgentLog(this.fleet, this.agent, log);
    this.offer(this.fleet.parameters.flatMap(({ name }) => saved.get(name) ?? []));
    this.stopTicking = this.clock.every(this.fleet.tickMs, (periods) => {
      this.tickedAt = performance.now();
      this.readings.age(this.tickedAt);
      this.agent.tick(periods);
      if (this.agent.brokenRule !== undefined) this.recover(this.agent.brokenRule);
      this.afterTick(false);
    });
    if (settings.telemetryMs > 0) this.telemetry = setInterval(() => this.publish(), settings.telemetryMs);
    settings.field?.start({
      parameters: () => this.agent.parameters,
      setpoint: (k) => (this.stopping || this.isTicking ? this.agent.dispatcher.setpoints[k] : undefined),
      report: (name, reading) => this.readings.put(name, reading),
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
    this.stopTicking();
    clearInterval(this.telemetry);
    this.agent.shutDown();
    try {
      this.afterTick(true);
    } finally {
      await this.save();
      await Promise.all([this.connections.close(), this.settings.field?.stop()]);
    }
  }

  private newAgent(): Agent {
    this.boot = randomInt(1, 2 ** 48);
    const write = (): void => {
      this.setpointsChanged = true;
    };
    const { link } = this.connections;
    const board = { link, devices: { write }, sensors: this.readings, mac: this.settings.mac, boot: this.boot };
    return new Agent(this.viewBuilder, this.index, board);
  }

  /** Replaces a broken agent after a pause. Only its parameters carry over, since a lost override could raise a limit. */
  private recover(rule: string): void {
    if (this.restartAt === undefined) this.settings.log(`${describeBrokenRule(rule)} The agent restarts.`);
    this.restartAt ??= this.tickedAt + RESTART_PAUSE_MS;
    if (this.tickedAt < this.restartAt) return;
    const { parameters } = this.agent;
    this.restartAt = undefined;
    this.agent = this.newAgent();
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

  private afterTick(stopping: boolean): void {
    this.connections.flush();
    if (this.savedRevision !== this.agent.parameters.revision) void this.save();
    this.news.update(stopping);
    if (!this.setpointsChanged) return;
    this.setpointsChanged = false;
    this.settings.onSetpoints?.(this.x);
  }

  private async answer({ nonce, set }: Request): Promise<AgentReport> {
    if (set?.boots.includes(this.boot)) {
      this.offer(set.settings, set.expiresInMs);
      await this.save();
    }
    return this.report(nonce);
  }

  private offer(settings: readonly Setting[], expiresInMs = 0): void {
    for (const { name, version, value } of settings) {
      const index = this.fleet.parameters.findIndex((parameter) => parameter.name === name);
      if (index >= 0) this.agent.parameters.offer(index, version, value, Math.ceil(expiresInMs / this.fleet.tickMs));
    }
  }

  /** Overrides are never saved, so a restart of the whole fleet ends them. */
  private save(): Promise<void> {
    const { parameters } = this.agent;
    this.savedRevision = parameters.revision;
    return this.settings.saved.save(() =>
      this.fleet.parameters.map(({ name }, index) => ({ name, ...parameters.lasting(index) })),
    );
  }

  private report(nonce: string): AgentReport {
    const { saved, field } = this.settings;
    const unread = this.readings.stale().map((name): [string, string] => [name, 'It has no fresh reading.']);
    const own = reportOf(this.fleet, this.agent, saved);
    const meters = meterNewsOf(this.fleet.site, this.agent);
    const lying = meters.flatMap(({ name, fault }): [string, string][] => (fault ? [[name, fault]] : []));
    const { noise } = this.connections;
    return {
      ...own,
      nonce,
      boot: this.boot,
      revision: this.codec.revision,
      readings: this.readings.latest(),
      faults: [...new Map([...lying, ...unread, ...(field?.faults() ?? [])])],
      spikes: meters.flatMap(({ name, spikes }): [string, number][] => (spikes > 0 ? [[name, spikes]] : [])),
      drops: noise > 0 ? [...own.drops, ['noise', noise]] : own.drops,
      overruns: this.clock.overruns,
      lateness: this.clock.lateness,
    };
  }
}
