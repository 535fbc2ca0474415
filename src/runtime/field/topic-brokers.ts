import { dirname, resolve } from 'node:path';
import type { Messages } from '../../hal/drivers/mqtt/topic-value.ts';
import { Brokers } from '../../hal/links/mqtt/brokers.ts';
import { type Access, brokersOf } from '../../model/access.ts';
import { credentialsOf } from '../../model/broker-login.ts';
import { readText } from '../../model/files.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';

export interface FieldAccess extends Access {
  /** The agent, and the key that signs now. */
  readonly index: number;
  readonly signingKey: () => Uint8Array;
}

interface BrokerKeys {
  readonly broker?: string;
  readonly user?: string;
  readonly passwordFile?: string;
  readonly caFile?: string;
}

/** The connections of one agent's MQTT equipment. They are apart from its links, so that neither delays the other. */
export class TopicBrokers {
  private readonly brokers = new Map<string, Brokers>();

  constructor(
    private readonly fleet: FleetModel,
    private readonly access: FieldAccess,
  ) {}

  async for({ broker, user, passwordFile, caFile }: BrokerKeys): Promise<Messages> {
    const key = JSON.stringify([broker, user, passwordFile, caFile]);
    const read = async (file: string | undefined): Promise<string | undefined> =>
      file === undefined ? undefined : readText(resolve(dirname(this.fleet.file), file));
    const [password, ca] = [(await read(passwordFile))?.replace(/[\r\n]+$/, ''), await read(caFile)];
    // The fleet's own login goes to the fleet's own brokers only.
    const credentials = {
      ...(broker === undefined && this.access.credentials),
      ...((user ?? password) !== undefined && { user, password }),
      ...(ca !== undefined && { ca }),
    };
    const access = { mqtt: broker ?? this.access.mqtt, credentials };
    const isOwn = broker === undefined || this.fleet.hostedBrokers.some(({ url }) => url === broker);
    const credentialsAt = isOwn ? credentialsOf(this.fleet, access, this.access.signingKey) : () => credentials;
    const urls = brokersOf(this.fleet, access, this.access.index);
    const connection = this.brokers.get(key) ?? new Brokers(urls, credentialsAt, () => {});
    this.brokers.set(key, connection);
    return connection;
  }

  async close(): Promise<void> {
    await Promise.all([...this.brokers.values()].map((connection) => connection.close()));
  }
}
