import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import type { DeviceReading } from '../../hal/ports/driver.ts';
import type { AgentChannel } from '../../sim/equipment/live-plant.ts';

const GRACE_MS = 3000;

/** One agent in a process of its own, which can be stopped and started again. */
export class AgentProcess implements AgentChannel {
  private child: ChildProcess | undefined;
  private ended: Promise<unknown> = Promise.resolve();
  private stopping = false;
  private listening = false;
  private sending = false;
  private listener: (x: Record<string, number>) => void = () => {};

  constructor(
    private readonly id: string,
    private readonly options: readonly string[],
    private readonly log: (line: string) => void,
  ) {
    this.start();
  }

  get alive(): boolean {
    return this.child?.connected === true;
  }

  start(): void {
    if (this.alive) return;
    const { id } = this;
    // The channel closes if this process is killed, and the agent then stops by itself.
    const child = spawn(process.execPath, [process.argv[1], 'run', `--agent=${id}`, ...this.options], {
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    const note = (line: string): void => {
      if (!this.stopping) this.log(line);
    };
    this.child = child;
    this.stopping = this.listening = this.sending = false;
    createInterface({ input: child.stderr as Readable }).on('line', note);
    child.on('message', (x: Record<string, number>) => {
      this.listening = true;
      this.listener(x);
    });
    this.ended = new Promise((resolve) => {
      child.on('error', (error) => resolve(note(`${id}: ${error.message}`)));
      child.on('exit', (code, signal) => resolve(note(`${id}: The process ended with ${signal ?? `status ${code}`}.`)));
    });
  }

  /** A process that is still loading, or has stalled, gets no backlog of old readings. */
  send(readings: [string, DeviceReading][]): void {
    if (!this.alive || !this.listening || this.sending || readings.length === 0) return;
    this.sending = true;
    this.child?.send(readings, () => {
      this.sending = false;
    });
  }

  onSetpoints(listener: (x: Record<string, number>) => void): void {
    this.listener = listener;
  }

  async stop(): Promise<void> {
    const { child } = this;
    this.stopping = true;
    child?.kill('SIGTERM');
    const force = setTimeout(() => child?.kill('SIGKILL'), GRACE_MS);
    await this.ended;
    clearTimeout(force);
  }
}
