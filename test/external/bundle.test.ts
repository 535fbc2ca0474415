import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generateKey } from '../../src/index.ts';
import { PV } from '../support/drivers.ts';
import { finish, freePort, scratch, start, wattmesh } from '../support/processes.ts';

const ODD = 'Dach "Süd"; $(touch x) %h/..';

/** Bundles a site in which each agent has secrets of its own, and unpacks it. */
async function bundled(withKey) {
  const directory = scratch();
  const at = (...parts) => join(directory, ...parts);
  const topic = (name) => ({ topic: name, scale: '1 W' });
  const broker = `mqtt://127.0.0.1:${await freePort()}`;
  const device = (linear, driver) => ({ ...PV, circuit: 'grid', reversion: '10 s', cost: { linear }, driver });
  const site = {
    version: 1,
    network: { mqtt: broker },
    circuits: { grid: {} },
    agents: {
      shed: {
        devices: {
          a: device(0.1234, {
            type: 'mqtt',
            broker,
            user: 'u',
            passwordFile: 'shelly.txt',
            power: topic('a'),
            setpoint: topic('b'),
          }),
        },
      },
      [ODD]: {
        devices: { b: device(0.5678, { type: 'module', path: 'own.js', options: { token: 'secret-of-roof' } }) },
      },
    },
  };
  mkdirSync(at('logins'));
  const files = {
    'site.json': JSON.stringify(site),
    'fleet.key': generateKey(),
    'shelly.txt': 'secret-of-shed',
    'own.js':
      "import { kW } from './part.js'; export default () => ({ read: async () => { throw new Error('reads ' + kW); } });",
    'part.js': 'export const kW = 4321;',
    'logins/shed.password': 'login-of-shed',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(at(name), text);
  const flags = ['--out', at('out'), ...(withKey ? ['--key-file', at('fleet.key')] : [])];
  expect(
    (await wattmesh('bundle', at('site.json'), ...flags, '--credentials', at('logins'), '--agent', 'shed')).code,
  ).toBe(0);
  expect((await wattmesh('bundle', at('site.json'), ...flags, '--agent', ODD)).code).toBe(0);
  const names = readdirSync(at('out')).map((name) => name.replace('.tar.gz', ''));
  for (const name of names) execFileSync('tar', ['xzf', at('out', `${name}.tar.gz`), '-C', directory]);
  return { at, names, key: files['fleet.key'] };
}

test("a bundle holds its own agent's costs and secrets and no other's, and runs where it is unpacked", async () => {
  const { at, names } = await bundled(true);
  expect(names).toEqual([expect.stringMatching(/^dachsudtouchxh-[0-9a-f]{8}$/), 'shed']);
  const found = (name) => {
    const paths = readdirSync(at(name), { recursive: true }).map((path) => at(name, path));
    const all = paths
      .filter((path) => statSync(path).isFile())
      .map((path) => readFileSync(path, 'latin1'))
      .join();
    return ['0.1234', 'secret-of-shed', 'login-of-shed', '0.5678', 'secret-of-roof'].filter((text) =>
      all.includes(text),
    );
  };
  expect(names.map(found)).toEqual([
    ['0.5678', 'secret-of-roof'],
    ['0.1234', 'secret-of-shed', 'login-of-shed'],
  ]);
  expect(statSync(at('out', 'shed.tar.gz')).mode & 0o077).toBe(0);
  for (const file of ['install.sh', `wattmesh-${names[0]}.service`])
    expect(readFileSync(at(names[0], file), 'utf8')).not.toMatch(/touch x|@NAME@/);

  const run = start(process.execPath, [at(names[0], 'wattmesh.mjs'), 'run'], { cwd: '/' });
  await expect.poll(() => run.stderr).toContain('b: reads 4321');
  run.child.kill();
  expect(await run.ended).toBe(0);
});

test('install.sh needs a key, upgrades in place, keeps that key, and leaves the old version if the new one is broken', async () => {
  const { at, key } = await bundled(false);
  const install = (...args) =>
    finish(start('sh', [at('shed', 'install.sh'), ...args], { env: { ...process.env, DESTDIR: at('root') } }));
  const installed = (...parts) => at('root/opt/wattmesh/shed', ...parts);
  expect(await install()).toMatchObject({ code: 1, stderr: expect.stringContaining('A fleet key is needed') });
  expect((await install(at('fleet.key'))).code).toBe(0);
  expect(existsSync(at('root/etc/systemd/system/wattmesh-shed.service'))).toBe(true);

  writeFileSync(installed('left-over'), '');
  expect((await install()).code).toBe(0);
  expect([existsSync(installed('left-over')), readFileSync(installed('secrets/fleet.key'), 'utf8')]).toEqual([
    false,
    key,
  ]);
  expect(statSync(installed('secrets/fleet.key')).mode & 0o777).toBe(0o640);

  writeFileSync(at('shed', 'fleet.yaml'), 'version: 1');
  expect(await install()).toMatchObject({ code: 1, stderr: expect.stringContaining('Nothing was changed') });
  expect(readFileSync(installed('fleet.yaml'), 'utf8')).toContain('0.1234');
});
