import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { THREE_UNITS } from '../support/fleets.ts';
import { liveFleet, threeUnitsAt } from '../support/live-fleet.ts';
import { freePort, scratch, wattmesh } from '../support/processes.ts';
import { startMosquitto } from './support.ts';

/** A site's certificates, made by the commands in the manual. */
function certificates() {
  const directory = scratch();
  const [, script] = /```sh\n(openssl req[^`]*)```/.exec(readFileSync('docs/faults.md', 'utf8'));
  execFileSync('sh', ['-ec', script], { cwd: directory, stdio: 'pipe' });
  copyFileSync('firmware-config/mosquitto.acl', join(directory, 'mosquitto.acl'));
  const path = (name) => join(directory, name);
  const flagsOf = (who) => [
    '--mqtt-ca',
    path('ca.crt'),
    '--mqtt-cert',
    path(`${who}.crt`),
    '--mqtt-key',
    path(`${who}.key`),
  ];
  return { directory, path, flagsOf };
}

test('a fleet runs over TLS with the shipped ACL, which lets each speak only as itself', async () => {
  const { directory, path, flagsOf } = certificates();
  const port = await freePort();
  await startMosquitto(port, 'mosquitto-tls.conf', directory);
  const url = `mqtts://127.0.0.1:${port}`;
  const fleet = liveFleet(THREE_UNITS, url, flagsOf);
  for (const agent of 'abc') fleet.run(agent);
  await fleet.reaches(threeUnitsAt(50, 50, 20));
  expect((await fleet.set('demand=165')).code).toBe(0);

  // An agent's certificate cannot set, even with the fleet key; and without a certificate, or the CA, nobody connects.
  const setWith = (...flags) =>
    wattmesh('set', THREE_UNITS, 'demand=20', '--mqtt', url, '--key-file', fleet.keyFile, ...flags);
  expect(await setWith(...flagsOf('a'))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No agent answered'),
  });
  expect(await setWith('--mqtt-ca', path('ca.crt'))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Cannot reach'),
  });
  expect(await setWith(...flagsOf('operator').slice(2))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('certificate'),
  });
  await fleet.reaches(threeUnitsAt(50, 75, 40));

  const as = async (who) => {
    const [ca, cert, key] = ['ca.crt', `${who}.crt`, `${who}.key`].map((name) => readFileSync(path(name)));
    const client = await mqtt.connectAsync(url, { ca, cert, key });
    onTestFinished(() => client.endAsync(true));
    return client;
  };
  const [a, b] = [await as('a'), await as('b')];
  const heard = [];
  b.on('message', (topic) => heard.push(topic));
  await b.subscribeAsync('wattmesh/other/#');
  for (const topic of ['link/c/b', 'link/a/c', 'request', 'link/a/b'])
    await a.publishAsync(`wattmesh/other/${topic}`, 'x');
  await expect.poll(() => heard).toEqual(['wattmesh/other/link/a/b']);
});

test('an operator on a board sees and sets the whole fleet, although the ACL lets no agent ask', async () => {
  const { directory, path, flagsOf } = certificates();
  const port = await freePort();
  await startMosquitto(port, 'mosquitto-tls.conf', directory);
  const onBoard = (who) => (who === 'a' || who === 'operator' ? ['--control', path('control')] : []);
  const flags = (who) => [...flagsOf(who === 'operator' ? 'a' : who), ...onBoard(who)];
  const fleet = liveFleet(THREE_UNITS, `mqtts://127.0.0.1:${port}`, flags);
  for (const agent of 'abc') fleet.run(agent);
  await fleet.reaches(threeUnitsAt(50, 50, 20));
  expect((await fleet.set('demand=165')).code).toBe(0);
  await fleet.reaches(threeUnitsAt(50, 75, 40));
});
