import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../hal/system/failure.ts';
import { type Access, keysOf } from '../model/access.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';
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
  constructor(fleet: FleetModel, access: Access) {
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

  /** The agents that run another revision of the fleet file than the operator's. */
  otherRevisions(reports: Reports): string[] {
    return [...reports.values()]
      .filter(({ revision, dryRun }) => revision !== (dryRun ? this.dryRevision : this.codec.revision))
      .map(({ agent }) => agent);
  }

  /** Resolves once a majority of the live agents has saved the values, or holds them if they expire. */
  async set(values: ReadonlyMap<string, number>, expiresInMs?: number): Promise<{ saved: number; live: number }> {
    const live = [...(await this.survey()).values()];
    if (live.length === 0) throw new Failure(`${NOBODY_ANSWERED} Nothing was changed.`);
    // The clock orders this change against those that only absent agents know. A wrong one cannot make it lose.
    const version = live
      .flatMap(({ parameters }) => parameters)
      .reduce((most, p) => Math.max(most, p.version + 1), Date.now());
    const settings = [...values].map(([name, value]) => ({ name, version, value }));
    const hasSaved = ({ parameters }: AgentReport): boolean =>
      settings.every(({ name }) => parameters.some((p) => p.name === name && p.savedVersion >= version));
    const count = (reports: Reports): number => [...reports.values()].filter(hasSaved).length;
    const enough = (reports: Reports): boolean => 2 * count(reports) > live.length;
    const reports = await this.ask(
      { set: { boots: live.map(({ boot }) => boot), settings, ...(expiresInMs && { expiresInMs }) } },
      SAVE_MS,
      enough,
    );
    if (enough(reports)) return { saved: count(reports), live: live.length };
    throw new Failure(
      `Only ${count(reports)} of ${live.length} live agents saved the change. It may be in effect all the same; see their logs.`,
    );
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
