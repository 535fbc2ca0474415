// The program of a broker's thread. Only ever import it dynamically: then every bundle keeps it in a file of its own.
import { parentPort, workerData } from 'node:worker_threads';
import type { Account } from './accounts.ts';

export interface BrokerOrder {
  /** '' for every address. */
  readonly host: string;
  readonly port: number;
  readonly accounts: readonly Account[] | undefined;
}

export const WORKER_URL = import.meta.url;

/** A failure ends the thread, and its owner starts another. */
async function serve({ port, host, accounts }: BrokerOrder): Promise<void> {
  const { startBroker } = await import('./embedded-broker.ts');
  const broker = await startBroker(port, host, accounts);
  parentPort?.on('message', (next: Account[]) => broker.admit(next));
  parentPort?.postMessage('listening');
}

if (workerData?.wattmeshBroker) void serve(workerData.wattmeshBroker);
