import { createHash } from 'node:crypto';
import { copyFile, mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import manifest from '../../../package.json' with { type: 'json' };
import { fileError } from '../../model/files.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { ownShare } from '../../model/fleet/own-share.ts';
import { rewriteFleet } from '../../model/fleet/rewrite.ts';
import { InputError } from '../../model/input-error.ts';
import { shipped } from '../shipped.ts';
import { writeModule } from './runtime.ts';

export interface Deployment {
  readonly fleet: FleetModel;
  /** Of the fleet file. */
  readonly text: string;
  readonly key: string | undefined;
  readonly insecure: boolean;
  /** In place of the file's. */
  readonly brokers: readonly string[] | undefined;
  /** The directory of the agents' logins. */
  readonly credentials: string | undefined;
}

const BUNDLE_FORMAT_VERSION = 1;
const HEADING =
  "# One agent's copy of the fleet file, without the others' costs and drivers. Change the original, and bundle again.\n";

/** Safe in a path, a unit and a shell on any system, and distinct for each agent. */
export function shortName(id: string): string {
  if (/^[a-z0-9][a-z0-9_-]{0,39}$/.test(id)) return id;
  const plain = id
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^a-z0-9]/g, '')
    .slice(0, 24);
  return `${plain || 'agent'}-${createHash('sha256').update(id).digest('hex').slice(0, 8)}`;
}

/** Writes what only this agent gets. */
export async function writeAgentFiles(directory: string, agent: number, deployment: Deployment): Promise<void> {
  const { fleet, text, key, insecure, brokers, credentials } = deployment;
  const { id } = fleet.agents[agent];
  const name = shortName(id);
  const put = (file: string, content: string): Promise<void> => writeFile(join(directory, file), content);
  await mkdir(join(directory, 'secrets'), { recursive: true });

  // Each file that the agent's drivers name, by its path in the bundle.
  const named = new Map<string, string>();
  const whole = brokers ? rewriteFleet(text, fleet.file, (copy) => copy.set('network', { mqtt: brokers })) : text;
  const share = ownShare(whole, brokers ? { ...fleet, hostedBrokers: [] } : fleet, agent, (_, ownBlocks) => {
    for (const [k, block] of ownBlocks.entries()) {
      const places = {
        passwordFile: `secrets/password-${k}`,
        caFile: `secrets/ca-${k}.crt`,
        path: `drivers/module-${k}.mjs`,
      };
      for (const [field, place] of Object.entries(places)) {
        if (!block.has(field) || (field === 'path' && block.get('type') !== 'module')) continue;
        named.set(place, resolve(dirname(fleet.file), String(block.get(field))));
        block.set(field, place);
      }
    }
  });
  await put('fleet.yaml', HEADING + share);
  for (const [place, source] of [...named, ...(credentials === undefined ? [] : await loginOf(id, credentials))]) {
    if (place.startsWith('drivers/')) await writeModule(source, join(directory, place));
    else
      await copyFile(source, join(directory, place)).catch((error: unknown) =>
        Promise.reject(fileError(source, error)),
      );
  }
  if (key !== undefined) await put('secrets/fleet.key', key);

  const facts = {
    version: BUNDLE_FORMAT_VERSION,
    wattmesh: manifest.version,
    fleet: fleet.name,
    agent: id,
    name,
    insecure,
  };
  await put('bundle.json', `${JSON.stringify(facts, null, 2)}\n`);
  for (const file of ['wattmesh.mjs', 'install.sh', 'wattmesh.service']) {
    // A checkout on Windows may have given the templates its line ends.
    const template = (await readFile(shipped(`firmware-config/board/${file}`), 'utf8')).replaceAll('\r', '');
    await put(
      file.replace('.service', `-${name}.service`),
      template.replace(/^# .*@NAME@.*\n/, '').replaceAll('@NAME@', name),
    );
  }
}

/** The names are looked up in a listing, so that no agent's id can lead out of the directory. */
async function loginOf(id: string, directory: string): Promise<[place: string, source: string][]> {
  const present = await readdir(directory).catch((error: unknown) => Promise.reject(fileError(directory, error)));
  const wanted = {
    'client.crt': `${id}.crt`,
    'client.key': `${id}.key`,
    password: `${id}.password`,
    'ca.crt': 'ca.crt',
  };
  const found = Object.entries(wanted).flatMap(([place, file]): [string, string][] => {
    const listed = present.find((one) => one.normalize() === file);
    return listed === undefined ? [] : [[`secrets/${place}`, join(directory, listed)]];
  });
  if (id === 'ca')
    throw new InputError({ file: directory, message: 'An agent called "ca" would get the key of the CA.' });
  if (found.some(([place]) => place !== 'secrets/ca.crt') || present.length === found.length) return found;
  throw new InputError({
    file: directory,
    message: `It has no login for "${id}": ${id}.crt and ${id}.key, or ${id}.password.`,
  });
}
