import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../../src/hal/system/free-port.ts';

const PATIENCE_MS = 30_000;

/** Programs and a directory that last as long as one measure. */
export class Rig {
  readonly directory = mkdtempSync(join(tmpdir(), 'wattmesh-bench-'));
  private readonly children: ChildProcess[] = [];
  private failure: Error | undefined;

  static async use<Result>(work: (rig: Rig) => Promise<Result>): Promise<Result> {
    const rig = new Rig();
    const close = (): void => rig.close();
    process.on('exit', close);
    try {
      return await work(rig);
    } finally {
      process.off('exit', close);
      close();
    }
  }

  start(program: string, args: readonly string[], options: SpawnOptions = { stdio: 'ignore' }): ChildProcess {
    const child = spawn(program, args, options).on('error', (error) => {
      this.failure = new Error(`Cannot run ${program}: ${error.message}. .ci/run installs it.`);
    });
    this.children.push(child);
    return child;
  }

  file(name: string, content: string): string {
    writeFileSync(join(this.directory, name), content);
    return join(this.directory, name);
  }

  async until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
    for (const deadline = performance.now() + PATIENCE_MS; !(await holds()); await sleep(5)) {
      if (this.failure) throw this.failure;
      if (performance.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
    }
  }

  /** Starts Mosquitto with the shipped configuration, and returns its URL. */
  async mosquitto(): Promise<string> {
    const port = await freePort();
    const config = this.file(
      'mosquitto.conf',
      onLoopback(readFileSync('firmware-config/mosquitto.conf', 'utf8'), port),
    );
    this.start('mosquitto', ['-c', config], { stdio: 'ignore', env: { PATH: `${process.env.PATH}:/usr/sbin` } });
    await this.until('Mosquitto', () => isListening(port));
    return `mqtt://127.0.0.1:${port}`;
  }

  private close(): void {
    for (const child of this.children) child.kill('SIGKILL');
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 3 });
  }
}

export function onLoopback(mosquittoConfig: string, port: number): string {
  return `user ${userInfo().username}\n${mosquittoConfig.replace(/listener \d+/, `listener ${port} 127.0.0.1`)}`;
}

export function isListening(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => resolve(false));
  });
}

/** From Linux's /proc, which counts hundredths of a second. */
export function cpuSecondsOf({ pid }: ChildProcess): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
    .replace(/^.*\) /s, '')
    .split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

export function residentMebibytesOf({ pid }: ChildProcess): number {
  return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}
