import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../hal/system/failure.ts';
import { type Access, keysOf } from '../model/access.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';
import { describeValue } from '../model/site/settings.ts';
import { type AgentReport, codecFor, type MessageCodec, type Request } from '../node/mesh/messages/codec.ts';
import type { Reports } from '../node/mesh/messages/status.ts';
import { type OperatorLink, openLink } from './operator-link.ts';

// Connecting and one survey, with the start of the process, fit in 3 s.
const CONNECT_MS = 1000;
const SURVEY_MS = 1000;
const SAVE_MS = 5000;
const RESEND_MS = 250;
const POLL_MS = 5;

export const NOBODY_ANSWERED = 'No agent answered. Check that the fleet is running, and that the key is its key.';

export interface Receipt {
  /** How many of the live agents have the change so far. */
  readonly saved: number;
  readonly live: number;
  readonly warnings: readonly string[];
}

/** Release 0.1.0 has no fleet clock. */
function isOlder({ clock }: AgentReport): boolean {
  return clock === undefined;
}

/** The fleet's clock orders a change against those that only absent agents know. Older agents have only ours. */
function versionAfter(reports: readonly AgentReport[]): number {
  const clocks = reports.map(({ clock = Date.now() }) => Math.ceil(clock));
  const versions = reports.flatMap(({ parameters }) => parameters.map(({ version }) => version + 1));
  return [...clocks, ...versions].reduce((most, one) => Math.max(most, one), 1);
}

/** A person's end of a running fleet. It asks and sets; the fleet runs without it. */
export class Operator {
  /** Agents that two processes answered for. */
  readonly twins = new Set<string>();
  private readonly link: OperatorLink;
  private readonly codec: MessageCodec;
  private readonly dryRevision: string;
  private readonly ids: ReadonlySet<string>;
  private readonly answers = new Map<string, Map<string, AgentReport>>();

  /** It connects in the background, and keeps doing so until it is closed. */
  constructor(
    private readonly fleet: FleetModel,
    access: Access,
  ) {
    this.codec = codecFor(fleet, keysOf(access));
    this.dryRevision = codecFor({ ...fleet, dryRun: true }, []).revision;
    this.ids = new Set(fleet.agents.map(({ id }) => id));
    this.link = openLink(fleet, access, (bytes) => {
      const report = this.codec.decodeReport(bytes);
      const reports = report && this.ids.has(report.agent) ? this.answers.get(report.nonce) : undefined;
      if (!report || !reports) return;
      if ((reports.get(report.agent)?.boot ?? report.boot) !== report.boot) this.twins.add(report.agent);
      reports.set(report.agent, report);
    });
  }

  /** Connects, does the work, and disconnects. */
  static async visit<Result>(
    fleet: FleetModel,
    access: Access,
    work: (operator: Operator) => Promise<Result>,
  ): Promise<Result> {
    const operator = new Operator(fleet, access);
    const { link } = operator;
    try {
      await Promise.race([link.ready, sleep(CONNECT_MS, undefined, { ref: false })]);
      const trouble = link.trouble();
      if (trouble !== undefined) throw new Failure(trouble);
      return await work(operator);
    } finally {
      await link.close();
    }
  }

  /** Why the fleet cannot be reached now. */
  get trouble(): string | undefined {
    return this.link.trouble();
  }

  close(): Promise<void> {
    return this.link.close();
  }

  /** The report of every agent that answers in time. */
  survey(): Promise<Reports> {
    return this.ask({}, SURVEY_MS, (reports) => reports.size === this.ids.size);
  }

  /** Names the agents that run another release, or another revision of the fleet file, than the operator. */
  mismatches(reports: Reports): string[] {
    const all = [...reports.values()];
    const isOther = (report: AgentReport): boolean =>
      !isOlder(report) && report.revision !== (report.dryRun ? this.dryRevision : this.codec.revision);
    const groups = {
      'an older wattmesh': all.filter(isOlder),
      'another revision of the fleet file': all.filter(isOther),
    };
    return Object.entries(groups).flatMap(([what, agents]) =>
      agents.length > 0 ? `These agents run ${what}: ${agents.map(({ agent }) => agent).join(', ')}.` : [],
    );
  }

  /** Resolves once a majority of the live agents has saved the values, or holds them if they expire. */
  set(values: ReadonlyMap<string, number>, expiresInMs?: number): Promise<Receipt> {
    return this.change([...values.keys()], (boots, version) => {
      const settings = [...values].map(([name, value]) => ({ name, version, value }));
      return { set: { boots, settings, ...(expiresInMs && { expiresInMs }) } };
    });
  }

  /** Returns these parameters to the file's value. */
  unset(names: readonly string[]): Promise<Receipt> {
    return this.change(names, (boots, version) => ({ unset: { boots, names: [...names], version } }));
  }

  private async change(
    names: readonly string[],
    requestOf: (boots: number[], version: number) => Omit<Request, 'nonce'>,
  ): Promise<Receipt> {
    const live = [...(await this.survey()).values()];
    if (live.length === 0) throw new Failure(`${NOBODY_ANSWERED} Nothing was changed.`);
    const version = versionAfter(live);
    const request = requestOf(
      live.map(({ boot }) => boot),
      version,
    );
    const older = live.filter(isOlder).map(({ agent }) => agent);
    if (request.unset && older.length > 0)
      throw new Failure(
        `These agents run an older wattmesh, which has no unset: ${older.join(', ')}. Upgrade them, or set the file's value. Nothing was changed.`,
      );
    const hasSaved = ({ parameters }: AgentReport): boolean =>
      names.every((name) => parameters.some((p) => p.name === name && p.savedVersion >= version));
    const saving = (reports: Reports): AgentReport[] => [...reports.values()].filter(hasSaved);
    const refusals = (reports: Reports): string[] =>
      [...reports.values()].flatMap(({ agent, refusal }) => (refusal ? `"${agent}" refuses. ${refusal}` : []));
    const enough = (reports: Reports): boolean => 2 * saving(reports).length > live.length;
    const reports = await this.ask(request, SAVE_MS, (all) => enough(all) || 2 * refusals(all).length >= live.length);
    const saved = saving(reports);
    if (enough(reports))
      return {
        saved: saved.length,
        live: live.length,
        warnings: [...refusals(reports), ...this.outranked(names, saved[0])],
      };
    const count = `Only ${saved.length} of ${live.length} live agents saved the change.`;
    throw new Failure([`${count} It may be in effect all the same; see their logs.`, ...refusals(reports)].join('\n'));
  }

  private outranked(names: readonly string[], { parameters }: AgentReport): string[] {
    return parameters.flatMap(({ name, value, source }) => {
      const index = this.fleet.parameters.findIndex((parameter) => parameter.name === name);
      const holds = `${name} stays at ${describeValue(this.fleet, index, value)} for as long as its topic says so.`;
      return names.includes(name) && source === 'topic' ? holds : [];
    });
  }

  private async ask(
    request: Omit<Request, 'nonce'>,
    patienceMs: number,
    done: (reports: Reports) => boolean,
  ): Promise<Reports> {
    const nonce = randomBytes(12).toString('base64');
    const reports = new Map<string, AgentReport>();
    const message = this.codec.encodeRequest({ ...request, nonce });
    this.answers.set(nonce, reports);
    const deadline = performance.now() + patienceMs;
    for (let resendAt = 0; !done(reports) && performance.now() < deadline; await sleep(POLL_MS)) {
      if (performance.now() < resendAt) continue;
      this.link.send(message);
      resendAt = performance.now() + RESEND_MS;
    }
    this.answers.delete(nonce);
    return reports;
  }
}
