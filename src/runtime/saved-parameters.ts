import { createHash } from 'node:crypto';
import * as z from 'zod';
import type { Log } from '../hal/ports/log.ts';
import type { Store } from '../hal/ports/store.ts';
import { InputError } from '../model/input-error.ts';
import { type Setting, settingSchema } from '../node/mesh/messages/codec.ts';
import { cbor } from '../node/mesh/wire/frame.ts';

// The record is the CBOR sequence of a map and of its SHA-256.
const STATE_FORMAT_VERSION = 1;
const CHECKSUM_BYTES = 2 + 32;
const content = z.object({ parameters: z.array(settingSchema) });

/** The parameters that operators have set, as one agent keeps them across restarts. */
export class SavedParameters {
  /** It also holds names that the fleet file no longer has, so that an edit of that file loses nothing. */
  private saved = new Map<string, Setting>();
  private lastWrite = Promise.resolve();

  /** Without a store they last as long as the process. */
  constructor(
    private readonly store: Store | undefined,
    private readonly log: Log,
  ) {}

  get(name: string): Setting | undefined {
    return this.saved.get(name);
  }

  async load(): Promise<void> {
    const record = await this.store?.load();
    if (!this.store || !record) return;
    const parameters = decode(record);
    if (parameters) this.saved = new Map(parameters.map((setting) => [setting.name, setting]));
    else
      this.log(
        `The saved state is damaged. It is now ${await this.store.setAside()}, and the agent starts without it.`,
      );
  }

  /** Writes, after any earlier write, if something differs from what is saved. A failure is logged. */
  save(current: () => readonly Setting[]): Promise<void> {
    this.lastWrite = this.lastWrite
      .then(() => this.write(current()))
      .catch((error: Error) => this.log(`Cannot save the parameters: ${error.message}`));
    return this.lastWrite;
  }

  private async write(settings: readonly Setting[]): Promise<void> {
    const changed = settings.filter(({ name, version, value }) => {
      const old = this.saved.get(name);
      return version > 0 && (old?.version !== version || old.value !== value);
    });
    if (changed.length === 0) return;
    const next = new Map([...this.saved, ...changed.map((setting) => [setting.name, setting] as const)]);
    const body = Buffer.from(cbor.encode({ version: STATE_FORMAT_VERSION, parameters: [...next.values()] }));
    await this.store?.save(Buffer.concat([body, checksumOf(body)]));
    this.saved = next;
  }
}

function checksumOf(body: Uint8Array): Buffer {
  return Buffer.from(cbor.encode(createHash('sha256').update(body).digest()));
}

function decode(record: Uint8Array): Setting[] | undefined {
  const body = record.subarray(0, -CHECKSUM_BYTES);
  if (body.length === 0 || !checksumOf(body).equals(record.subarray(-CHECKSUM_BYTES))) return undefined;
  const state = cbor.decode(body);
  if (state.version === STATE_FORMAT_VERSION) return content.safeParse(state).data?.parameters;
  throw new InputError(
    `It has version ${state.version} of the state format. This wattmesh reads ${STATE_FORMAT_VERSION}.`,
  );
}
