import { Worker } from 'node:worker_threads';
import type { Log } from '../../ports/log.ts';
import type { Account } from './accounts.ts';
import type { BrokerOrder } from './broker-worker.ts';

const RESTART_MS = 2000;
const HEAP_MB = { maxYoungGenerationSizeMb: 8, maxOldGenerationSizeMb: 128 } as const;

/** A broker in a thread of its own, so that its work never makes a tick late. It is started again if it fails. */
export class BrokerThread {
  /** Why it does not run now. */
  fault: string | undefined;
  private worker: Worker | undefined;
  private restart: NodeJS.Timeout | undefined;
  private closed = false;

  private constructor(
    private readonly program: URL,
    private order: BrokerOrder,
    private readonly log: Log,
  ) {
    this.spawn();
  }

  static async start(order: BrokerOrder, log: Log): Promise<BrokerThread> {
    return new BrokerThread(new URL((await import('./broker-worker.ts')).WORKER_URL), order, log);
  }

  admit(accounts: readonly Account[]): void {
    this.order = { ...this.order, accounts };
    this.worker?.postMessage(accounts);
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.restart);
    await this.worker?.terminate();
  }

  private spawn(): void {
    const { order } = this;
    this.worker = new Worker(this.program, {
      workerData: { wattmeshBroker: order },
      resourceLimits: HEAP_MB,
      execArgv: [],
    });
    this.worker.on('message', () => {
      this.fault = undefined;
      this.log(`Its broker listens on port ${order.port}.`, 'info');
    });
    this.worker.on('error', ({ message }: Error) => {
      const fault = `It cannot run its broker on port ${order.port}: ${message}`;
      if (fault !== this.fault) this.log(fault);
      this.fault = fault;
    });
    this.worker.on('exit', () => {
      if (!this.closed) this.restart = setTimeout(() => this.spawn(), RESTART_MS);
    });
  }
}
