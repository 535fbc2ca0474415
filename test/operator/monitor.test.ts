import { request } from 'node:http';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { THREE_UNITS } from '../support/fleets.ts';
import { liveFleet, threeUnitsAt } from '../support/live-fleet.ts';
import { freePort, startWattmesh } from '../support/processes.ts';

async function threeUnits(flagsOf) {
  const broker = await startBroker();
  onTestFinished(() => broker.close());
  return { broker, fleet: liveFleet(THREE_UNITS, broker.url, flagsOf) };
}

test('an agent logs JSON, is quiet while all is well, and tells of its health by HTTP and MQTT', async () => {
  const url = `http://127.0.0.1:${await freePort()}`;
  const { broker, fleet } = await threeUnits((who) =>
    who === 'a' ? ['--http', new URL(url).port, '--telemetry', '200ms'] : [],
  );
  const client = await mqtt.connectAsync(broker.url);
  onTestFinished(() => client.endAsync(true));
  const telemetry = [];
  await client
    .on('message', (_, payload) => telemetry.push(JSON.parse(payload)))
    .subscribeAsync('wattmesh/three-units/telemetry/a');
  const health = () =>
    fetch(`${url}/health`).then(
      async (response) => [response.status, await response.json()],
      () => [],
    );

  const a = fleet.run('a');
  await expect
    .poll(health)
    .toEqual([503, { status: 'failing', problems: { a: expect.stringContaining('1 of 3 agents') } }]);
  for (const id of ['b', 'c']) fleet.run(id);
  await fleet.reaches(threeUnitsAt(50, 50, 20));
  expect(await health()).toEqual([200, { status: 'ok', problems: {} }]);

  const metrics = await (await fetch(`${url}/metrics`)).text();
  expect(metrics).toContain('wattmesh_state{fleet="three-units",agent="a",state="dispatching"} 1\n');
  expect(Number(/^wattmesh_setpoint\{.*name="pa"\} (.*)/m.exec(metrics)[1])).toBeCloseTo(50, 3);

  const logged = a.stderr.length;
  await fleet.set('demand=130');
  await expect
    .poll(() => telemetry.at(-1))
    .toMatchObject({ version: 1, agent: 'a', state: 'dispatching', outcome: 'optimal', parameters: { demand: 130 } });
  // A busy machine may lose a link for a moment, which is worth a line.
  if (!a.stderr.slice(logged).includes('"warn"')) expect(a.stderr.slice(logged)).toBe('');
  expect(a.stderr.trim().split('\n').map(JSON.parse)).toContainEqual(
    expect.objectContaining({ level: 'info', fleet: 'three-units', agent: 'a', msg: `Connected to ${broker.url}.` }),
  );
});

test('the dashboard changes the fleet only with its token, from its own origin and name', async () => {
  const { broker, fleet } = await threeUnits();
  for (const id of ['a', 'b', 'c']) fleet.run(id);
  const run = startWattmesh('dashboard', THREE_UNITS, '--port', '0', '--mqtt', broker.url, '--key-file', fleet.keyFile);
  await expect.poll(() => run.stdout).toContain('token=');
  const [, origin, token] = /(http:\/\/127\.0\.0\.1:\d+)\/#token=(\w+)/.exec(run.stdout);
  await fleet.reaches(threeUnitsAt(50, 50, 20));
  const post = (path, body, headers) =>
    new Promise((resolve, reject) => {
      const sent = request(origin + path, { method: 'POST', headers }, (response) =>
        resolve(response.resume().statusCode),
      );
      sent.on('error', reject).end(JSON.stringify(body));
    });
  const authorization = `Bearer ${token}`;
  const demand = (value) => ({ name: 'demand', value });

  expect([
    await post('/api/set', demand('1'), {}),
    await post('/api/set', demand('1'), { authorization: 'Bearer wrong' }),
    await post('/api/set', demand('1'), { authorization, origin: 'http://other.example' }),
    await post('/api/set', demand('1'), { authorization, origin: 'null' }),
    await post('/api/set', demand('1'), { authorization, host: 'other.example', origin: 'http://other.example' }),
    await post('/api/set', demand('much'), { authorization }),
    await post('/api/set', demand('1'.repeat(20_000)), { authorization }),
    await post('/api/agent', { id: 'a', on: false }, { authorization }),
  ]).toEqual([401, 401, 403, 403, 403, 400, 413, 404]);
  expect((await fleet.status()).parameters).toEqual({ demand: 120 });
  expect(await post('/api/set', demand('130'), { authorization, origin })).toBe(200);
  expect((await fleet.status()).parameters).toEqual({ demand: 130 });
  await expect.poll(async () => (await fetch(`${origin}/health`)).status).toBe(200);
  run.child.kill('SIGINT');
  expect(await run.ended).toBe(0);
});
