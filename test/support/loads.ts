// Loads and a meter behind HTTP, for real agents of any release. They share no code with the simulator's plant.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { generateKey } from '../../src/index.ts';
import { finish, scratch, start } from './processes.ts';

const DRIVER = `export default ({ equipment, options }) => {
  const call = async (init) => {
    const response = await fetch(options.url + '/' + equipment.name, init);
    if (!response.ok) throw new Error('It answers ' + response.status + '.');
    return response.json();
  };
  return { read: () => call(), write: (kW) => call({ method: 'PUT', body: String(kW) }) };
};`;
const REVERSION_MS = 2000;

/** A load takes its setpoint at once. `peak` is the most that all have drawn together, at any moment. */
async function serveLoads(reverts) {
  const feed = { kW: {}, peak: 0, refusing: new Set(), total: () => Object.values(feed.kW).reduce((a, b) => a + b, 0) };
  const timers = {};
  const server = createServer(async (request, response) => {
    const [name, body] = [request.url.slice(1), await text(request)];
    if (body && feed.refusing.has(name)) return response.writeHead(503).end();
    if (body) {
      feed.kW[name] = Number(body);
      feed.peak = Math.max(feed.peak, feed.total());
      clearTimeout(timers[name]);
      if (reverts) timers[name] = setTimeout(() => delete feed.kW[name], REVERSION_MS).unref();
    }
    return response.end(JSON.stringify({ power: name === 'grid.meter' ? feed.total() : (feed.kW[name] ?? 0) }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(feed, { url: `http://127.0.0.1:${server.address().port}` });
}

/** A feed, a broker, and the means to run boards with a load of 30 kW each. Board `a` has `load_a`. */
export async function feedOfLoads({ reverts = true } = {}) {
  const [directory, feed, broker] = [scratch(), await serveLoads(reverts), await startBroker()];
  onTestFinished(() => broker.close());
  const write = (name, content) => {
    writeFileSync(join(directory, name), content);
    return join(directory, name);
  };
  const driver = { type: 'module', path: write('driver.mjs', DRIVER), options: { url: feed.url } };
  const access = ['--key-file', write('fleet.key', generateKey())];
  const reversion = reverts ? `${REVERSION_MS} ms` : 'none';
  const load = { kind: 'load', circuit: 'grid', rating: '30 kW', responseTime: '300 ms', reversion, driver };
  const runs = {};
  const command = (program, ...words) => start(process.execPath, [program, ...words, ...access]);
  let files = 0;
  return {
    feed,
    runs,
    directory,
    /** Writes a site file. `reader` is its meter's `agent`, if it has one. */
    siteOf(ids, kW, reader) {
      const grid = { importLimit: `${kW} kW`, meter: reader && { agent: reader, driver } };
      const agents = Object.fromEntries([...ids].map((id) => [id, { devices: { [`load_${id}`]: load } }]));
      const site = { version: 1, tick: '25 ms', network: { mqtt: broker.url }, circuits: { grid }, agents };
      return write(`site-${files++}.json`, JSON.stringify(site));
    },
    /** Stops a board if it runs, and starts it with this file. */
    async install(id, file, { program = 'dist/wattmesh.js', stateDir = join(directory, 'state') } = {}) {
      runs[id]?.child.kill();
      await runs[id]?.ended;
      runs[id] = command(program, 'run', file, '--agent', id, ...(stateDir ? ['--state-dir', stateDir] : []));
      await expect.poll(() => runs[id].stderr).toContain('Connected');
    },
    operator: (words, program = 'dist/wattmesh.js') => finish(command(program, ...words)),
    /** Waits until each of these boards draws so much, and the others nothing. */
    draws: (ids, kW) =>
      expect
        .poll(() => [feed.total(), ...[...ids].map((id) => feed.kW[`load_${id}`])], { timeout: 60_000 })
        .toEqual([ids.length * kW, ...[...ids].map(() => kW)].map((value) => expect.closeTo(value, 0))),
  };
}
