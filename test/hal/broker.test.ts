import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { MqttConnection } from '../../src/hal/links/mqtt/connection.ts';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { matches } from '../../src/hal/links/mqtt/topics.ts';
import { generateKey, parseFleet, runAgent } from '../../src/index.ts';
import { modelOf } from '../../src/model/fleet/handle.ts';
import { statusOf } from '../../src/node/mesh/messages/status.ts';
import { Operator } from '../../src/operator/operator.ts';
import { boxOf, PV, parseSite } from '../support/drivers.ts';
import { freePort, scratchFile } from '../support/processes.ts';

async function clientOf(url, options) {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 0, ...options });
  onTestFinished(() => client.endAsync(true));
  return client;
}

// The examples of MQTT 3.1.1, section 4.7.1.
test.each([
  ['sport/tennis/player1/#', 'sport/tennis/player1', true],
  ['sport/tennis/player1/#', 'sport/tennis/player1/score/wimbledon', true],
  ['sport/tennis/+', 'sport/tennis/player1/ranking', false],
  ['sport/+', 'sport', false],
  ['sport/+', 'sport/', true],
  ['+/+', '/finance', true],
  ['+', '/finance', false],
])('the filter %s on %s is %s', (filter, topic, expected) => expect(matches(filter, topic)).toBe(expected));

test("a meter's login at a board's broker reaches only its own topics, and outlasts the fleet key", async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const url = `mqtt://${address}`;
  const driver = { type: 'mqtt', power: { topic: 'shelly/watts', scale: '1 W' } };
  const topics = { target: { agent: 'box', topic: 'site/target', scale: '1 kW', maxAge: '1 min' } };
  const logins = {
    shelly: { passwordFile: scratchFile('shelly.password', 'secret\n'), topics: ['shelly/#', '+/+/request'] },
  };
  const site = {
    ...boxOf({ sun: PV }, { meter: { agent: 'box', driver }, topics }),
    network: { brokers: { box: address }, logins },
  };
  const [fleet, key, next] = [parseFleet(JSON.stringify(site)), generateKey(), generateKey()];
  const agent = await runAgent(fleet, { agent: 'box', key });
  onTestFinished(() => agent.stop());
  const status = (signing) =>
    Operator.visit(modelOf(fleet), { key: signing }, async (operator) =>
      statusOf(modelOf(fleet), await operator.survey(), []),
    );
  await expect.poll(() => status(key)).toMatchObject({ agents: { box: { group: 1 } } });

  await expect(clientOf(url)).rejects.toThrow(/refused/);
  await expect(clientOf(url, { username: 'shelly', password: 'guess' })).rejects.toThrow(/refused/);
  const [meter, heard] = [await clientOf(url, { username: 'shelly', password: 'secret' }), new Set()];
  await meter.on('message', (topic) => heard.add(topic)).subscribeAsync('#');
  agent.setKey(next);
  const says = async () => {
    await meter.publishAsync('site/target', '9');
    await meter.publishAsync('shelly/watts', '1500');
    return status(next);
  };
  await expect.poll(says).toMatchObject({ readings: { 'grid.power': 1.5 } });
  expect((await says()).parameters).not.toHaveProperty(['grid.target']);
  expect([...heard]).toEqual(['shelly/watts']);
  await expect(status(key)).rejects.toThrow('Cannot reach the broker');
});

test("a broker whose port is taken is a fault, and not the agent's end", async () => {
  const squatter = await startBroker();
  const site = { ...boxOf({ sun: PV }), network: { brokers: { box: squatter.url.replace('mqtt://', '') } } };
  const lines = [];
  const agent = await runAgent(parseFleet(JSON.stringify(site)), {
    agent: 'box',
    insecure: true,
    log: (line) => lines.push(line),
  });
  onTestFinished(() => agent.stop());
  await expect.poll(() => lines.join()).toMatch(/cannot run its broker.*EADDRINUSE/);
  await squatter.close();
  await expect.poll(() => lines.join()).toContain('Its broker listens');
  expect(agent.state).toBe('dispatching');
});

test.each([
  [{ brokers: { bax: '10.0.0.1:1883' } }, 'Did you mean "box"'],
  [{ brokers: { box: '10.0.0.1' } }, 'and a port'],
  [{ brokers: { box: 'mqtt://10.0.0.1:1883' } }, 'and a port'],
  [{ brokers: { box: '10.0.0.1:99999' } }, 'and a port'],
  [{ logins: { meter: { passwordFile: 'p', topics: ['a'] } } }, 'Add network.brokers'],
  [{ brokers: { box: 'box:1' }, logins: { meter: { passwordFile: 'p', topics: ['a/#/b'] } } }, 'Expected a topic'],
])('the network %j is refused', (network, words) => {
  expect(() => parseSite({ ...boxOf({ sun: PV }), network })).toThrow(words);
});

test('a client that has stopped reading, as on a board without power, stalls nobody else', async () => {
  const broker = await startBroker();
  onTestFinished(() => broker.close());
  const [dead, live, sender] = await Promise.all([0, 1, 2].map(() => clientOf(broker.url)));
  await Promise.all([dead.on('error', () => {}).subscribeAsync('dead'), live.subscribeAsync('live')]);
  dead.stream.unpipe().pause();
  for (let k = 0; k < 400; k++) sender.publish('dead', Buffer.alloc(64 * 1024));
  sender.publish('live', 'still there');
  const arrival = once(live, 'message', { signal: AbortSignal.timeout(30_000) });
  expect(String((await arrival)[1])).toBe('still there');
});

test('frames are dropped, not queued, while the broker does not keep up', async () => {
  const broker = await startBroker();
  onTestFinished(() => broker.close());
  const sockets = [];
  const relay = createServer((socket) => {
    const upstream = connect(Number(new URL(broker.url).port), '127.0.0.1');
    sockets.push(socket, upstream);
    for (const one of sockets) one.on('error', () => {});
    socket.pipe(upstream).pipe(socket);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const connection = new MqttConnection(
    `mqtt://127.0.0.1:${relay.address().port}`,
    () => ({}),
    () => {},
  );
  onTestFinished(() => connection.close().then(() => [relay.close(), sockets.map((socket) => socket.destroy())]));
  const heard = [];
  connection.subscribe('count', (payload) => heard.push(String(payload)));
  await connection.ready;
  const send = (word, count) => Array.from({ length: count }, () => connection.publish('count', Buffer.from(word)));
  const arrives = (word) => expect.poll(() => send(word, 1) && heard).toContain(word);
  const startedAt = performance.now();
  await arrives('before');
  const quickestMs = performance.now() - startedAt;
  sockets[0].pause();
  send('queued', 60);
  await sleep(quickestMs + 200);
  send('late', 60);
  sockets[0].resume();
  await arrives('after');
  expect([heard.includes('queued'), heard.includes('late')]).toEqual([true, false]);
});
