import * as z from 'zod';
import type { FleetModel } from '../../../model/fleet/fleet.ts';
import { LIMITS } from '../../../model/limits.ts';
import { cbor, WIRE_VERSION } from '../wire/frame.ts';
import { identityOf, NAME_BYTES } from '../wire/identity.ts';
import { MAC_BYTES, Mac, viewOf } from '../wire/mac.ts';

// Messages between an operator and the agents: [version, kind, fleet, body, mac]. They are handled between ticks.
// Users' names are values here, never keys of a map.

export const settingSchema = z.object({ name: z.string(), version: z.number().nonnegative(), value: z.number() });

const request = z.object({
  /** Reports repeat it, which proves them fresh. */
  nonce: z.string().max(64),
  /** Only agents with one of these boot numbers obey, so a recording is useless after a restart. */
  set: z
    .object({
      boots: z.array(z.number()),
      settings: z.array(settingSchema),
      expiresInMs: z.number().positive().optional(),
    })
    .optional(),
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
  /** Devices, meters and topics that have a fault, and its cause. */
  faults: z.array(z.tuple([z.string(), z.string()])),
  /** For each meter that has given absurd samples, how many were ignored. */
  spikes: z.array(z.tuple([z.string(), z.number()])).optional(),
  dryRun: z.boolean(),
  constraints: z.array(
    z.object({ name: z.string(), price: z.number(), excess: z.number(), binds: z.string().optional() }),
  ),
  parameters: z.array(settingSchema.extend({ savedVersion: z.number(), expiresInMs: z.number() })),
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
export type Request = z.output<typeof request>;
export type AgentReport = z.output<typeof report>;

const REQUEST = 3;
const REPORT = 4;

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
    return request.safeParse(this.decode(REQUEST, bytes)).data;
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
