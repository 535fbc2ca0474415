import * as z from 'zod';
import type { FleetModel } from '../../../model/fleet/fleet.ts';
import { LIMITS } from '../../../model/limits.ts';
import { cbor, WIRE_VERSION } from '../wire/frame.ts';
import { identityOf, NAME_BYTES } from '../wire/identity.ts';
import { MAC_BYTES, Mac, viewOf } from '../wire/mac.ts';

// Messages between an operator and the agents: [version, kind, fleet, body, mac]. They are handled between ticks.
// Users' names are values here, never keys of a map.

export const settingSchema = z.object({ name: z.string(), version: z.number().nonnegative(), value: z.number() });

/** Only agents with one of these boot numbers obey, so a recording is useless after a restart. */
const boots = z.array(z.number());
/** Reports repeat it, which proves them fresh. */
const addressed = z.object({ nonce: z.string().max(64) });

// Strict, since obeying a later release's request in part could do the opposite of what was meant.
const request = z.strictObject({
  ...addressed.shape,
  set: z
    .strictObject({ boots, settings: z.array(settingSchema.strict()), expiresInMs: z.number().positive().optional() })
    .optional(),
  unset: z.strictObject({ boots, names: z.array(z.string()), version: z.number().positive() }).optional(),
});

const report = z.object({
  nonce: z.string(),
  agent: z.string(),
  boot: z.number(),
  /** The second half of the fleet's identity, in hex. */
  revision: z.string(),
  state: z.enum(['starting', 'dispatching', 'holding', 'fallback']),
  /** Why it, or some of its devices, cannot be dispatched. */
  cause: z.string().optional(),
  /** The agent above it in the tree. The root has none. */
  parent: z.string().optional(),
  outcome: z.enum(['solving', 'optimal', 'infeasible', 'stopped']),
  x: z.array(z.tuple([z.string(), z.number()])),
  readings: z.array(z.tuple([z.string(), z.number()])),
  devices: z
    .array(
      z.object({
        name: z.string(),
        mode: z.string().optional(),
        activity: z.string().optional(),
        phases: z.array(z.string()).optional(),
      }),
    )
    .optional(),
  /** Devices, meters and topics that have a fault, and its cause. */
  faults: z.array(z.tuple([z.string(), z.string()])),
  /** For each meter that has given absurd samples, how many were ignored. */
  spikes: z.array(z.tuple([z.string(), z.number()])).optional(),
  dryRun: z.boolean(),
  constraints: z.array(
    z.object({ name: z.string(), price: z.number(), excess: z.number(), binds: z.string().optional() }),
  ),
  parameters: z.array(
    settingSchema.extend({
      savedVersion: z.number(),
      expiresInMs: z.number(),
      /** Where the value comes from, and what this agent's own file says. */
      source: z.string().optional(),
      file: z.number().optional(),
      /** For a limit, a board with the strictest file and its value. That board may be gone. */
      strictest: z.tuple([z.string(), z.number()]).optional(),
    }),
  ),
  /** The fleet's clock, from which an operator takes the version of a change. */
  clock: z.number().optional(),
  /** Why it has not obeyed this request. */
  refusal: z.string().optional(),
  /** The meters whose readings its group takes from it. */
  reads: z.array(z.string()).optional(),
  /** How many agents it can reach, itself included, and whether they are a majority of each of its constraints. */
  group: z.number(),
  majority: z.boolean(),
  /** Neighbours that it does not trust now, and those that two processes have run as. */
  linksDown: z.array(z.string()),
  twins: z.array(z.string()),
  drops: z.array(z.tuple([z.string(), z.number()])),
  overruns: z.number(),
  lateness: z.object({ p50: z.number(), p99: z.number(), worst: z.number() }),
});

export type Setting = z.output<typeof settingSchema>;
/** One that is authentic but not understood has only its nonce, and what is `unreadable` in it. */
export type Request = z.output<typeof request> & { readonly unreadable?: string };
export type AgentReport = z.output<typeof report>;

const REQUEST = 3;
const REPORT = 4;
/** A CBOR array of five. A tick frame has six. */
const MESSAGE_HEAD = 0x85;

export function isMessage(bytes: Uint8Array): boolean {
  return bytes[0] === MESSAGE_HEAD;
}

export function codecFor(fleet: FleetModel, keys: readonly Uint8Array[]): MessageCodec {
  return new MessageCodec(identityOf(fleet), new Mac(...keys));
}

export class MessageCodec {
  readonly revision: string;
  private readonly name: Buffer;

  constructor(
    identity: Uint8Array,
    private readonly mac: Mac,
  ) {
    this.name = Buffer.from(identity.subarray(0, NAME_BYTES));
    this.revision = Buffer.from(identity.subarray(NAME_BYTES)).toString('hex');
  }

  encodeRequest(body: Request): Uint8Array {
    return this.encode(REQUEST, body);
  }

  encodeReport(body: AgentReport): Uint8Array {
    return this.encode(REPORT, body);
  }

  /** Undefined for anything but an authentic request to this fleet. */
  decodeRequest(bytes: Uint8Array): Request | undefined {
    const body = this.decode(REQUEST, bytes);
    const { data, error } = request.safeParse(body);
    if (data) return data;
    const [{ path, message }] = error.issues;
    const known = addressed.safeParse(body).data;
    return known && { ...known, unreadable: [path.join('.'), message].filter(Boolean).join(': ').slice(0, 200) };
  }

  decodeReport(bytes: Uint8Array): AgentReport | undefined {
    return report.safeParse(this.decode(REPORT, bytes)).data;
  }

  private encode(kind: number, body: object): Uint8Array {
    const bytes = new Uint8Array(cbor.encode([WIRE_VERSION, kind, this.name, body, new Uint8Array(MAC_BYTES)]));
    this.mac.sign(viewOf(bytes), bytes.length);
    return bytes;
  }

  /** The MAC is checked first, so the CBOR decoder never sees a stranger's bytes. */
  private decode(wanted: number, bytes: Uint8Array): unknown {
    if (bytes.length > LIMITS.messageBytes || !this.mac.verify(viewOf(bytes), bytes.length)) return undefined;
    try {
      const [version, kind, name, body] = cbor.decode(bytes);
      return version === WIRE_VERSION && kind === wanted && this.name.equals(name) ? body : undefined;
    } catch {
      return undefined;
    }
  }
}
