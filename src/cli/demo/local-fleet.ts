import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { freemem, tmpdir } from 'node:os';
import { join } from 'node:path';
import { type EmbeddedBroker, startBroker } from '../../hal/links/mqtt/embedded-broker.ts';
import { Failure } from '../../hal/system/failure.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { startPlant } from '../../sim/equipment/live-plant.ts';
import type { Plant } from '../../sim/scenario/plant.ts';
import { AgentProcess } from './agent-process.ts';

const BYTES_PER_AGENT = 50 * 2 ** 20;

export interface LocalFleetSettings {
  /** The text of the fleet file and of the key file. The agents get copies. */
  readonly text: string;
  readonly key: string;
  readonly port: number | undefined;
  readonly log: (line: string) => void;
}

export interface LocalFleet {
  readonly url: string;
  readonly keyFile: string;
  /** A site's simulated equipment. */
  readonly plant: Plant | undefined;
  switchAgent(id: string, on: boolean): Promise<void>;
}

/** Runs a broker and one process for each agent while `work` lasts, and leaves nothing behind. */
export async function withLocalFleet(
  fleet: FleetModel,
  { text, key, port, log }: LocalFleetSettings,
  work: (local: LocalFleet) => Promise<void>,
): Promise<void> {
  if (fleet.agents.length * BYTES_PER_AGENT > freemem()) {
    throw new Failure(
      `There is too little memory for ${fleet.agents.length} processes. "wattmesh solve" runs them in one.`,
    );
  }
  const broker = await brokerFor(fleet, port);
  const children: AgentProcess[] = [];
  let closing = false;
  let directory: string | undefined;
  let equipment: ReturnType<typeof startPlant> | undefined;
  try {
    directory = await mkdtemp(join(tmpdir(), 'wattmesh-'));
    const [fleetFile, keyFile] = [join(directory, 'fleet.yaml'), join(directory, 'fleet.key')];
    await writeFile(fleetFile, text);
    await writeFile(keyFile, key, { mode: 0o600 });
    for (const { id } of fleet.agents) {
      children.push(
        new AgentProcess(
          id,
          [
            fleetFile,
            '--no-serial',
            '--no-drivers',
            '--log-format=text',
            `--mqtt=${broker.url}`,
            `--key-file=${keyFile}`,
          ],
          log,
        ),
      );
    }
    const switchAgent = async (id: string, on: boolean): Promise<void> => {
      const child = children[fleet.agents.findIndex((agent) => agent.id === id)];
      await child.stop();
      if (on && !closing) child.start();
    };
    equipment = fleet.site && startPlant(fleet, fleet.site, children);
    await work({ url: broker.url, keyFile, plant: equipment?.plant, switchAgent });
  } finally {
    closing = true;
    equipment?.stop();
    await Promise.all(children.map((child) => child.stop()));
    await broker.close();
    if (directory) await rm(directory, { recursive: true, force: true });
  }
}

/** Takes the port that the fleet file names on this machine if it is free, so that other commands need no --mqtt. */
async function brokerFor({ brokers: [mqtt] }: FleetModel, port: number | undefined): Promise<EmbeddedBroker> {
  if (port !== undefined) {
    return startBroker(port).catch((error: Error) => {
      throw new Failure(`Cannot listen on port ${port}: ${error.message}`);
    });
  }
  const named = mqtt === undefined ? undefined : new URL(mqtt);
  if (named?.protocol !== 'mqtt:' || !['127.0.0.1', 'localhost'].includes(named.hostname)) return startBroker();
  return startBroker(Number(named.port || 1883)).catch(() => startBroker());
}
