import { setTimeout as sleep } from 'node:timers/promises';
import { readText } from '../../model/files.ts';
import { modelOf } from '../../model/fleet/handle.ts';
import { InputError } from '../../model/input-error.ts';
import { serveDashboard } from '../../operator/dashboard/server.ts';
import { Watcher } from '../../operator/dashboard/watcher.ts';
import { Operator } from '../../operator/operator.ts';
import { type AccessFlags, accessOf, fleetFrom, warn } from './arguments.ts';
import { interruption } from './interruption.ts';

interface DashboardFlags extends AccessFlags {
  readonly port?: number;
  readonly host: string;
  readonly allowHost?: readonly string[];
  readonly tokenFile?: string;
}

const REFRESH_MS = 500;

export async function dashboardCommand(file: string, flags: DashboardFlags): Promise<void> {
  const interrupted = interruption();
  const { port, host, allowHost: names, tokenFile } = flags;
  const fleet = modelOf(await fleetFrom(file));
  const token = tokenFile === undefined ? undefined : (await readText(tokenFile)).trim();
  if (token !== undefined && !/^[!-~]{16,200}$/.test(token))
    throw new InputError({ file: tokenFile, message: 'A token is one word of 16 to 200 ASCII characters.' });
  const operator = new Operator(fleet, await accessOf(flags));
  try {
    const watcher = new Watcher(fleet, operator);
    const server = await serveDashboard(fleet, watcher, { host, port, names, token });
    if (!/^(127\.|localhost$|::1$)/.test(host))
      warn(['Anyone on this network can read the dashboard, and its token travels unencrypted.']);
    // A lasting token is not for logs.
    console.log(`The dashboard is at ${token ? server.url.replace(/=.*/, '=TOKEN') : server.url}`);
    for (; !interrupted.aborted; await sleep(REFRESH_MS)) await watcher.refresh();
    await server.close();
  } finally {
    await operator.close();
  }
}
