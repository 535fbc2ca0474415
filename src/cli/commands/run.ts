import { once } from 'node:events';
import type { DeviceReading } from '../../hal/ports/driver.ts';
import type { Address } from '../../hal/system/http.ts';
import { feedWatchdog } from '../../hal/system/watchdog.ts';
import { modelOf } from '../../model/fleet/handle.ts';
import { undriven } from '../../model/site/site.ts';
import { whenCrashed } from '../../runtime/crashes.ts';
import { watchKeyFile } from '../../runtime/key-watch.ts';
import { type LogFlags, openLog } from '../../runtime/logger.ts';
import { checkedSetUp, type StartedAgent, startAgent } from '../../runtime/run-agent.ts';
import { loadFleet } from '../../sim/library/load-fleet.ts';
import { type AccessFlags, accessOf } from './arguments.ts';
import { interruption } from './interruption.ts';

interface RunFlags extends AccessFlags, LogFlags {
  readonly agent: string;
  readonly stateDir?: string;
  readonly serial: boolean;
  readonly drivers: boolean;
  readonly dryRun?: boolean;
  readonly verify?: boolean;
  readonly http?: Address;
  /** In ms. */
  readonly telemetry?: number;
}

const LINGER_MS = 1000;

export async function runCommand(file: string, flags: RunFlags): Promise<void> {
  const interrupted = interruption();
  const { agent, stateDir, serial, drivers, dryRun, keyFile, http, telemetry: telemetryMs } = flags;
  const fleet = await loadFleet(file);
  const log = openLog(fleet.name, agent, flags);
  for (const warning of fleet.warnings) log(warning);
  // Under `up`, the parent process is the equipment.
  const onSetpoints =
    !drivers && process.send ? (x: object): void => void (process.connected && process.send?.(x, () => {})) : undefined;
  const options = {
    ...(await accessOf(flags)),
    agent,
    stateDir,
    serial,
    drivers,
    dryRun,
    telemetryMs,
    log,
    onSetpoints,
  };

  if (flags.verify) {
    const { hosted, model } = checkedSetUp(fleet, options);
    if (hosted) await (await import('../../runtime/own-broker.ts')).readLogins(model);
    return;
  }

  // The port is taken first, so that a clash stops the agent before it has touched a device.
  let started: StartedAgent | undefined;
  const server =
    http &&
    (await (await import('../../runtime/health-server.ts')).serveAgent(modelOf(fleet), http, () => started?.host));
  const crashed = whenCrashed(modelOf(fleet), () => started?.host.hasCrashed === true, log);
  try {
    started = await startAgent(fleet, options);
    const { running, host } = started;
    if (onSetpoints) {
      process.on('message', (readings: [string, DeviceReading][]) => {
        for (const [name, reading] of readings) running.report(name, reading);
      });
    }
    process.channel?.unref();
    if (server) log(`Serving /health and /metrics at ${server.url}.`, 'info');
    if (dryRun) log('This is a dry run. Nothing is written to any device.');
    for (const device of drivers ? undriven(modelOf(fleet).site, fleet.agents.indexOf(agent.normalize())) : [])
      log(`${device} has no driver, so it gives no readings and gets no setpoints.`, 'warn', { device });
    if (keyFile === undefined) log('Running without a key. Anyone who can reach a link controls this agent.');
    const stopWatching = keyFile === undefined ? undefined : watchKeyFile(keyFile, running.setKey, log);
    const stopFeeding = feedWatchdog(() => host.isTicking);
    if (!interrupted.aborted) await Promise.race([once(interrupted, 'abort'), crashed]);
    stopWatching?.();
    stopFeeding();
    await running.stop();
    if (host.unconfirmed.length > 0) {
      log(`Stopped, but these may still hold their last setpoint: ${host.unconfirmed.join(', ')}.`);
      process.exitCode = 1;
    }
  } finally {
    await server?.close();
    // Nor may a timer that it left keep the process alive.
    setTimeout(() => process.exit(), LINGER_MS).unref();
  }
}
