import { spawn } from 'node:child_process';

/**
 * Tells systemd that the agent is ready, and then that it still ticks, until the returned function is called. Node cannot
 * send such a message, and starting a program stalls the loop. So one shell stays, and starts `systemd-notify` for each line.
 */
export function feedWatchdog(isTicking: () => boolean, env = process.env): () => void {
  if (!env.NOTIFY_SOCKET) return () => {};
  const shell = spawn('sh', ['-c', 'while read -r line; do systemd-notify "$line"; done'], {
    env,
    stdio: ['pipe', 'ignore', 'inherit'],
  });
  // If it fails, systemd misses its messages and restarts the service.
  for (const emitter of [shell, shell.stdin]) emitter.on('error', () => {});
  shell.stdin.write('READY=1\n');
  const periodMs = Number(env.WATCHDOG_USEC) / 1000 / 3;
  const timer =
    periodMs > 0 ? setInterval(() => isTicking() && shell.stdin.write('WATCHDOG=1\n'), periodMs) : undefined;
  return () => {
    clearInterval(timer);
    shell.stdin.end();
  };
}
