import { createHash } from 'node:crypto';
import * as z from 'zod';
import type { Log } from '../hal/ports/log.ts';
import type { Store } from '../hal/ports/store.ts';
import { InputError } from '../model/input-error.ts';
import type { Electorate } from '../node/mesh/membership/electorate.ts';
import { settingSchema } from '../node/mesh/messages/codec.ts';
import { cbor } from '../node/mesh/wire/frame.ts';

// The record is the CBOR sequence of a map and of its SHA-256. Keys are only ever added, so that a board can go back
// to an earlier release.
const STATE_FORMAT_VERSION = 1;
const CHECKSUM_BYTES = 2 + 32;
/** The fleet's clock is saved again once it has moved by this much against the board's. */
const CLOCK_SLACK_MS = 2000;

const names = z.array(z.string());
const savedSetting = settingSchema.extend({ file: z.number().optional(), replaced: z.number().optional() });
const temporary = settingSchema.extend({ until: z.number(), mayRaise: z.number().optional() });
const electorate = z.object({
  revision: z.number(),
  holdouts: names,
  mandates: z.array(z.object({ covers: names, quorums: z.array(z.object({ voters: names, readers: names })) })),
  fallbacks: z.array(z.object({ agent: z.string(), name: z.string(), value: z.number() })),
  releaseMs: z.number(),
});
const content = z.object({
  parameters: z.array(savedSetting),
  temporary: z.array(temporary).default([]),
  electorates: z.array(electorate).default([]),
  suspects: names.default([]),
  clockOffset: z.number().default(0),
});

export type SavedSetting = z.output<typeof savedSetting>;

export interface State {
  readonly parameters: readonly SavedSetting[];
  /** Only a board that stops saves these, so that they outlast a new revision. */
  readonly temporary: readonly z.output<typeof temporary>[];
  readonly electorates: readonly Electorate[];
  /** The circuits whose meters were found reversed. */
  readonly suspects: readonly string[];
  /** The fleet's clock less the board's, in ms. */
  readonly clockOffset: number;
}

/** What one agent keeps across restarts: what operators have set, and who could dispatch under its earlier files. */
export class SavedState {
  /** What the store holds. It keeps parameters that the fleet file no longer has, so that an edit loses nothing. */
  state: State = { parameters: [], temporary: [], electorates: [], suspects: [], clockOffset: 0 };
  /** Why the last save failed, if it did. */
  fault: string | undefined;
  private lastWrite = Promise.resolve();

  /** Without a store it lasts as long as the process. */
  constructor(
    private readonly store: Store | undefined,
    private readonly log: Log,
  ) {}

  get(name: string): SavedSetting | undefined {
    return this.state.parameters.find((setting) => setting.name === name);
  }

  async load(): Promise<void> {
    const record = await this.store?.load();
    if (!this.store || !record) return;
    const state = decode(record);
    this.state = state ?? this.state;
    if (state) return;
    const place = await this.store.setAside().catch(() => 'left where it was');
    this.log(`The saved state is damaged. It is now ${place}, and the agent starts without it.`);
  }

  /** Writes, after any earlier write, if something differs from what is saved. A failure becomes its `fault`. */
  save(changes: () => Partial<State>): Promise<void> {
    this.lastWrite = this.lastWrite
      .then(() => this.write(changes()))
      .then(
        () => this.report(undefined),
        (error: Error) => this.report(`It cannot save its state, so a restart loses what was set: ${error.message}`),
      );
    return this.lastWrite;
  }

  private async write(changes: Partial<State>): Promise<void> {
    const { state } = this;
    const { parameters = [], electorates = state.electorates, clockOffset = state.clockOffset } = changes;
    const settings = [...state.parameters, ...parameters.filter(({ version }) => version > 0)];
    const next = {
      parameters: [...new Map(settings.map((setting) => [setting.name, setting])).values()],
      temporary: changes.temporary ?? state.temporary,
      electorates,
      suspects: changes.suspects ?? state.suspects,
      clockOffset: Math.abs(clockOffset - state.clockOffset) > CLOCK_SLACK_MS ? clockOffset : state.clockOffset,
    };
    if (this.fault === undefined && JSON.stringify(next) === JSON.stringify(state)) return;
    const body = Buffer.from(cbor.encode({ version: STATE_FORMAT_VERSION, ...next }));
    await this.store?.save(Buffer.concat([body, checksumOf(body)]));
    this.state = next;
  }

  private report(fault: string | undefined): void {
    if (fault !== this.fault) this.log(fault ?? 'It can save its state again.', fault ? 'warn' : 'info');
    this.fault = fault;
  }
}

function checksumOf(body: Uint8Array): Buffer {
  return Buffer.from(cbor.encode(createHash('sha256').update(body).digest()));
}

function decode(record: Uint8Array): State | undefined {
  const body = record.subarray(0, -CHECKSUM_BYTES);
  if (body.length === 0 || !checksumOf(body).equals(record.subarray(-CHECKSUM_BYTES))) return undefined;
  const state = cbor.decode(body);
  if (state.version === STATE_FORMAT_VERSION) return content.safeParse(state).data;
  throw new InputError(
    `It has version ${state.version} of the state format. This wattmesh reads ${STATE_FORMAT_VERSION}.`,
  );
}
