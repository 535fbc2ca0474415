import { cp, mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { create } from 'tar';
import { brokersOf, usesBroker } from '../../model/access.ts';
import { fileError, readText } from '../../model/files.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { modelOf } from '../../model/fleet/handle.ts';
import { isLoopback } from '../../model/fleet/network.ts';
import { driverWarnings } from '../../model/fleet/weak-points.ts';
import { printable } from '../../model/format.ts';
import { InputError } from '../../model/input-error.ts';
import { suggest } from '../../model/suggest.ts';
import { ViewBuilder } from '../../node/mesh/membership/views.ts';
import { loadFleet } from '../../sim/library/load-fleet.ts';
import { type Deployment, shortName, writeAgentFiles } from '../bundle/agent-files.ts';
import { writeRuntime } from '../bundle/runtime.ts';
import { formatTable } from '../view/format.ts';
import { type AccessFlags, accessOf, fleetFrom, warn } from './arguments.ts';

interface BundleFlags extends AccessFlags {
  readonly out: string;
  readonly agent?: readonly string[];
  readonly credentials?: string;
}

export async function bundleCommand(file: string, flags: BundleFlags): Promise<void> {
  const loaded = await fleetFrom(file);
  const fleet = modelOf(loaded);
  new ViewBuilder(fleet);
  const agents = (flags.agent ?? loaded.agents).map((id) => {
    if (loaded.agents.includes(id.normalize())) return loaded.agents.indexOf(id.normalize());
    throw new InputError({ file, message: `"${id}" is no agent. ${suggest(id, loaded.agents)}` });
  });
  const { key, mqtt } = await accessOf(flags);
  const insecure = flags.insecure === true;
  const needsBroker = mqtt !== undefined || fleet.brokers.length > 0;
  const brokers = needsBroker ? brokersOf(fleet, { mqtt }) : [];
  warn([
    ...cautions(fleet, brokers),
    ...(key === undefined && !insecure
      ? ['The bundles hold no key. Pass --key-file, or give the key to install.sh on each board.']
      : []),
  ]);
  const text = await readText(file);
  const deployment = {
    fleet,
    text,
    key,
    insecure,
    brokers: mqtt === undefined ? undefined : brokers,
    credentials: flags.credentials,
  };
  const archives = await writeArchives([...new Set(agents)], deployment, flags.out);
  const [first] = archives.map(([id]) => shortName(id));
  console.log(printable(formatTable(['agent', 'archive'], archives)));
  console.log(`\nCopy each to its board, and there:\n  tar xzf ${first}.tar.gz && sudo sh ${first}/install.sh`);
}

function cautions(fleet: FleetModel, brokers: readonly string[]): string[] {
  const { file, site, agents } = fleet;
  const urls = brokers.map((url) => new URL(url));
  const undriven = site?.devices.every(({ driver }) => !driver) && site.circuits.every(({ meter }) => !meter?.driver);
  return [
    urls.length === 0 &&
      agents.some((_, agent) => usesBroker(fleet, agent)) &&
      `${file}: It names no broker, so its boards cannot meet. Add network.brokers or network.mqtt, or pass --mqtt URL.`,
    agents.length > 1 &&
      urls.some(({ hostname }) => isLoopback(hostname)) &&
      'The broker is on loopback, where each board would look for its own. Give its address as the boards see it, in the fleet file or --mqtt.',
    urls.some(({ password }) => password !== '') &&
      "The password in the broker's URL goes to every board. Use --credentials.",
    undriven === true && `${file}: No device has a driver, so the boards would control nothing.`,
    ...driverWarnings(fleet),
  ].filter((caution) => caution !== false);
}

/** Returns each agent's id and archive. An archive is replaced only once it is whole. */
async function writeArchives(agents: readonly number[], deployment: Deployment, out: string): Promise<string[][]> {
  const work = await mkdtemp(join(tmpdir(), 'wattmesh-'));
  try {
    const runtime = join(work, '.runtime');
    await writeRuntime(runtime);
    const archives: string[][] = [];
    for (const agent of agents) {
      const { id } = deployment.fleet.agents[agent];
      const [name, own] = [shortName(id), join(work, shortName(id))];
      await cp(runtime, own, { recursive: true });
      await writeAgentFiles(own, agent, deployment);
      await loadFleet(join(own, 'fleet.yaml'));
      const archive = join(out, `${name}.tar.gz`);
      await pack(work, name, archive).catch((error: unknown) => Promise.reject(fileError(archive, error)));
      await rm(own, { recursive: true });
      archives.push([id, archive]);
    }
    return archives;
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}

async function pack(cwd: string, name: string, archive: string): Promise<void> {
  const entries = (await readdir(join(cwd, name), { recursive: true })).map((path) => join(name, path)).sort();
  await mkdir(join(archive, '..'), { recursive: true });
  const options = { cwd, file: `${archive}.part`, mode: 0o600, gzip: true, portable: true, noDirRecurse: true };
  await create({ ...options, onWriteEntry: setMode }, [name, ...entries]);
  await rename(options.file, archive);
}

/** The modes do not depend on the machine that packs. */
function setMode({ path, stat }: { path: string; stat?: { mode: number; isDirectory(): boolean } }): void {
  const runs = stat?.isDirectory() || /\/(install\.sh|wattmesh\.mjs)$/.test(path);
  const mode = (runs ? 0o755 : 0o644) & (/^[^/]+\/(secrets|fleet\.yaml)/.test(path) ? 0o700 : 0o777);
  if (stat) stat.mode = (stat.mode & ~0o7777) | mode;
}
