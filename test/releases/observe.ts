// What a build of wattmesh shows to its users. `npm run pin` records it for a release, and release.test.ts compares.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { decode } from 'cbor-x';
import mqtt from 'mqtt';
import { list } from 'tar';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { freePort } from '../../src/hal/system/free-port.ts';
import { serveModbus } from '../../src/sim/equipment/modbus-server.ts';
import { COMMON, INVERTER, LIMITS, SETTINGS, sunspecBank } from '../support/banks.ts';

const unique = (lines) => [...new Set(lines)].sort();

/** One line for each field of a value, with its type. The items of a list share their lines. */
export function shapeOf(value, path = '') {
  if (Array.isArray(value)) return unique([`${path}: list`, ...value.flatMap((item) => shapeOf(item, `${path}[]`))]);
  if (typeof value !== 'object' || value === null) return [`${path}: ${value === null ? 'null' : typeof value}`];
  return unique([`${path}: map`, ...Object.entries(value).flatMap(([key, one]) => shapeOf(one, `${path}.${key}`))]);
}

/** One line for each key and each choice that a JSON Schema allows. */
function keysOf(root, kind) {
  const resolved = (schema) => (schema?.$ref ? resolved(root.definitions[schema.$ref.split('/').at(-1)]) : schema);
  const walk = (written, path) => {
    const schema = resolved(written);
    if (typeof schema !== 'object') return [];
    const { properties = {}, anyOf = [], oneOf = [], allOf = [], items, additionalProperties } = schema;
    const type = resolved(properties.type)?.const;
    const own = type === undefined ? path : `${path}(${type})`;
    return [
      ...(schema.enum ?? []).map((choice) => `${path} = ${choice}`),
      ...Object.entries(properties).flatMap(([key, one]) => [`${own}.${key}`, ...walk(one, `${own}.${key}`)]),
      ...[...anyOf, ...oneOf, ...allOf, items].flatMap((one) => walk(one, path)),
      ...walk(additionalProperties, `${path}.*`),
    ];
  };
  return unique(walk(root, kind));
}

async function until(find) {
  for (let tries = 0; tries < 600; tries++) {
    const found = await find().catch(() => undefined);
    if (found) return found;
    await sleep(100);
  }
  throw new Error(`It never held: ${find}`);
}

/** `root` is a built clone, `release` a folder of this directory, and `scratch` an empty one. */
export function observer(root, release, scratch) {
  const program = resolve(root, 'dist/wattmesh.js');
  const file = (name) => join(release, 'files', name);
  const keyFile = join(release, 'fleet.key');
  // A failed command still prints its result.
  const text = async (...args) =>
    (await promisify(execFile)(process.execPath, [program, ...args]).catch((failure) => failure)).stdout;
  const json = async (...args) => JSON.parse(await text(...args, '--json'));

  async function flags() {
    const commands = [...(await text('--help')).matchAll(/^ {2}(?!help)(\w+) /gm)].map(([, name]) => name);
    const each = commands.map(async (name) => {
      const help = await text('help', name);
      const options = [...help.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)( [<[])?/gm)];
      return [help.split('\n')[0], ...options.map(([, flag, value = '']) => `${name} ${flag}${value}`)];
    });
    return (await Promise.all(each)).flat();
  }

  async function fileKeys() {
    const schemaOf = (kind) => JSON.parse(readFileSync(join(root, `firmware-config/schemas/${kind}.schema.json`)));
    return ['fleet', 'site', 'scenario'].flatMap((kind) => keysOf(schemaOf(kind), kind));
  }

  async function library() {
    const exported = await import(pathToFileURL(resolve(root, 'dist/index.js')).href);
    return Object.entries(exported).map(([name, value]) => `${name}: ${typeof value}`);
  }

  async function results() {
    const trace = join(scratch, 'trace.csv');
    writeFileSync(join(scratch, 'bad.yaml'), 'version: 1\nagnts: {}\n');
    const server = await serveModbus([sunspecBank([COMMON, INVERTER, SETTINGS, LIMITS])], 0);
    const printed = await Promise.all([
      json('solve', file('three-units.yaml'), '--set', 'demand=200'),
      json('solve', file('general.yaml'), '--steps', '2'),
      json('solve', file('depot.yaml')),
      json('check', file('depot.yaml'), join(scratch, 'bad.yaml')),
      json('sim', file('events.yaml'), '--trace', trace),
      json('probe', `tcp://127.0.0.1:${server.port}`),
    ]).finally(() => server.close());
    const names = ['solve', 'solve', 'solve', 'check', 'sim', 'probe'];
    const columns = readFileSync(trace, 'utf8').split('\n')[0].split(',');
    return unique([
      ...printed.flatMap((value, k) => shapeOf(value, names[k])),
      ...columns.map((name, k) => `trace column ${k}: ${name}`),
    ]);
  }

  async function bundle() {
    await text('bundle', file('site.yaml'), '--key-file', keyFile, '--agent', 'roof', '--out', scratch);
    const lines = [];
    const onReadEntry = (entry) => {
      if (!entry.path.includes('/lib/')) lines.push(entry.path);
      if (entry.path.endsWith('bundle.json'))
        void entry.concat().then((bytes) => lines.push(...shapeOf(JSON.parse(bytes), 'bundle.json')));
    };
    await list({ file: join(scratch, 'roof.tar.gz'), onReadEntry });
    return unique(lines);
  }

  /** Runs the three units on a broker of their own, with `scratch` as their state, for as long as `work` takes. */
  async function withFleet(work) {
    const broker = await startBroker();
    const client = await mqtt.connectAsync(broker.url);
    const messages = new Map();
    await client.on('message', (topic, payload) => messages.set(topic, payload)).subscribeAsync('#');
    const access = [file('three-units.yaml'), '--mqtt', broker.url, '--key-file', keyFile];
    const children = [];
    const start = (...args) => children.push(spawn(process.execPath, [program, ...args], { stdio: 'ignore' }));
    const http = await freePort();
    for (const agent of ['a', 'b', 'c']) {
      const serving = agent === 'a' ? ['--http', `${http}`] : [];
      start('run', ...access, '--agent', agent, '--state-dir', scratch, '--telemetry', '200ms', ...serving);
    }
    const status = () =>
      until(async () => {
        const found = await json('status', ...access);
        const settled = ({ state, outcome }) => state === 'dispatching' && outcome === 'optimal';
        return Object.values(found.agents).every(settled) && found;
      });
    try {
      await status();
      return await work({ access, client, messages, start, status, http });
    } finally {
      await Promise.all(children.map((child) => child.kill() && once(child, 'exit')));
      await client.endAsync(true);
      await broker.close();
    }
  }

  function running() {
    return withFleet(async ({ access, messages, start, status, http }) => {
      const port = await freePort();
      start('dashboard', ...access, '--port', `${port}`);
      const get = async (at, path) => (await fetch(`http://127.0.0.1:${at}${path}`)).text();
      await text('set', ...access, 'demand=150');
      const request = messages.get('wattmesh/three-units/request');
      await text('set', ...access, 'demand=140', '--for', '1h');
      const fleetStatus = await status();
      const update = await until(async () => {
        const found = JSON.parse(await get(port, '/api/update'));
        return found.samples.length > 0 && found.agents.a.state === 'dispatching' && found;
      });
      const report = messages.get('wattmesh/three-units/report/b');
      const telemetry = await until(async () => {
        const found = JSON.parse(messages.get('wattmesh/three-units/telemetry/b'));
        return found.expiries.demand && found.prices.balance && found;
      });
      const metrics = [...(await get(http, '/metrics')).matchAll(/^# TYPE (.*)/gm)].map(([, name]) => `metric ${name}`);
      const lines = [
        ...[...messages.keys()].map((topic) => `topic ${topic}`),
        ...shapeOf(fleetStatus, 'status'),
        ...shapeOf(telemetry, 'telemetry'),
        ...shapeOf(decode(request)[3], 'request'),
        ...shapeOf(decode(report)[3], 'report'),
        ...shapeOf(JSON.parse(await get(http, '/health')), '/health'),
        ...shapeOf(JSON.parse(await get(port, '/api/layout')), '/api/layout'),
        ...shapeOf(update, '/api/update'),
        ...metrics,
      ];
      const states = readdirSync(scratch).filter((name) => name.endsWith('.state'));
      // Dropped frames, and so their fields, come and go.
      return { lines: unique(lines.filter((line) => !/\.drops\W+\w+:|\.drops\[/.test(line))), request, report, states };
    });
  }

  return {
    json,
    withFleet,
    running,
    surfaces: { flags, fileKeys, library, results, bundle, running: async () => (await running()).lines },
  };
}
