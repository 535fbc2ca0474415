import { relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readDecoded } from '../../model/files.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { modelOf } from '../../model/fleet/handle.ts';
import { generateKey } from '../../model/keys.ts';
import { NONE } from '../../model/site/circuit-settings.ts';
import { ViewBuilder } from '../../node/mesh/membership/views.ts';
import { serveDashboard } from '../../operator/dashboard/server.ts';
import { Watcher } from '../../operator/dashboard/watcher.ts';
import { Operator } from '../../operator/operator.ts';
import { parseFleet } from '../../sim/library/load-fleet.ts';
import { Demonstration } from '../demo/demonstration.ts';
import { type LocalFleet, withLocalFleet } from '../demo/local-fleet.ts';
import { shipped } from '../shipped.ts';
import { LiveView } from '../view/live-view.ts';
import { statusView } from '../view/status-view.ts';
import { accessOf, warn } from './arguments.ts';
import { interruption } from './interruption.ts';

const DEMO_FLEET = shipped('firmware-config/depot.yaml');
const REFRESH_MS = 200;
const LOG_MS = 2000;

export async function upCommand(
  given: string | undefined,
  flags: { readonly port?: number; readonly dashboardPort?: number; readonly keyFile?: string },
): Promise<void> {
  const interrupted = interruption();
  const file = given ?? relative('.', DEMO_FLEET);
  const { text, warning } = await readDecoded(file);
  const parsed = parseFleet(text, file);
  const fleet = modelOf(parsed);
  warn([warning ?? [], parsed.warnings].flat());
  // What would stop every agent is better said once.
  new ViewBuilder(fleet);
  const key = (await accessOf(flags)).key ?? generateKey();
  const view = new LiveView();
  // Ctrl-C reaches the agents too, and their last words are no news.
  const log = (line: string): void => {
    if (!interrupted.aborted) view.log(line);
  };
  await withLocalFleet(fleet, { text, key, port: flags.port, log }, async (local) => {
    // While the agents start, a slow machine may take seconds to connect, so this operator has no deadline.
    const operator = new Operator(fleet, { mqtt: local.url, key });
    let dashboard: Awaited<ReturnType<typeof serveDashboard>> | undefined;
    try {
      const watcher = new Watcher(fleet, operator);
      const settings = { host: '127.0.0.1', port: flags.dashboardPort, switchAgent: local.switchAgent };
      dashboard = await serveDashboard(fleet, watcher, settings);
      view.open(
        `${headingOf(fleet, { ...local, keyFile: flags.keyFile ?? local.keyFile })}\nThe dashboard is at ${dashboard.url}`,
      );
      const demonstration =
        given === undefined && local.plant ? new Demonstration(local.plant, operator, log) : undefined;
      await watch(fleet, watcher, view, demonstration, interrupted);
    } finally {
      view.close();
      await Promise.all([dashboard?.close(), operator.close()]);
    }
  });
}

async function watch(
  fleet: FleetModel,
  watcher: Watcher,
  view: LiveView,
  demonstration: Demonstration | undefined,
  interrupted: AbortSignal,
): Promise<void> {
  let shownAt = 0;
  for (; !interrupted.aborted; await sleep(REFRESH_MS)) {
    const status = await watcher.refresh();
    if (interrupted.aborted) return;
    const agents = Object.values(status.agents);
    const dispatching = agents.every(({ state }) => state === 'dispatching');
    await demonstration?.advance(dispatching, status.parameters['grid.target'] ?? NONE);
    // A site never stands still, so a log gets a picture of it now and then.
    const due = fleet.site
      ? performance.now() > shownAt + LOG_MS
      : !dispatching || agents.every(({ outcome }) => outcome !== 'solving');
    if (due) shownAt = performance.now();
    view.show([statusView(fleet, status), ...(demonstration ? [demonstration.caption] : [])].join('\n\n'), due);
  }
}

function headingOf({ name, file, agents, parameters, site }: FleetModel, { url, keyFile }: LocalFleet): string {
  const [first] = parameters;
  const change = site ? `${site.circuits[0].name}.target=5kW` : first && `${first.name}=${first.value}`;
  const words = change ? ['set', file, change] : ['status', file];
  const command = [...words, '--mqtt', url, '--key-file', keyFile].map(shellWord).join(' ');
  return `${name}: ${agents.length} agents, each in its own process. Ctrl-C stops them all. From another terminal:\nnpx wattmesh ${command}`;
}

function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
