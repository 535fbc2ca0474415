import { once } from 'node:events';
import { createServer } from 'node:http';
import { resolve } from 'node:path';
import { json } from 'node:stream/consumers';
import mqtt from 'mqtt';
import { onTestFinished } from 'vitest';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { driverContract } from '../support/driver-contract.ts';
import { freePort } from '../support/processes.ts';
import { Bank, COMMON, DER, NO_VALUE, serve, sunspecBank } from '../support/registers.ts';

driverContract('sunspec', async () => {
  const bank = sunspecBank([COMMON, ...DER]);
  bank.set(bank.at[702] + 24, 11_000);
  const { bus, down, up } = await serve(bank);
  return {
    driver: { type: 'sunspec', bus },
    // In tens of watts, and negative for a draw.
    get commands() {
      const own = bank.writes.filter(([address]) => address === bank.at[704] + 22);
      return own.map(([, high, low]) => -((high << 16) | low) / 100);
    },
    show(kW, connected) {
      bank.set(bank.at[701] + 3, Number(connected));
      bank.set(bank.at[701] + 8, kW === undefined ? NO_VALUE : -Math.round(100 * kW));
    },
    down,
    up,
  };
});

driverContract('modbus', async () => {
  const bank = new Bank({ 10: [0, 0], 20: 0 });
  const { bus, down, up } = await serve(bank);
  return {
    driver: {
      type: 'modbus',
      bus,
      phases: 3,
      voltage: '230 V',
      power: { address: 10, scale: '1 W' },
      connected: { address: 11, is: [2, 3] },
      setpoint: { address: 20, scale: '0.1 A' },
    },
    get commands() {
      return bank.writes.map(([, tenths]) => (tenths * 3 * 230) / 1e4);
    },
    show: (kW, connected) => bank.set(10, [kW === undefined ? 0xffff : Math.round(1000 * kW), connected ? 3 : 1]),
    down,
    up,
  };
});

driverContract('mqtt', async () => {
  const port = await freePort();
  let broker = await startBroker(port);
  const client = await mqtt.connectAsync(broker.url, { reconnectPeriod: 20, queueQoSZero: false });
  const commands = [];
  let state = {};
  client.on('message', (_, payload) => commands.push(JSON.parse(payload).watts / 1000)).on('error', () => {});
  await client.subscribeAsync('car/set');
  const timer = setInterval(() => client.connected && client.publish('car/state', JSON.stringify(state)), 20);
  onTestFinished(async () => {
    clearInterval(timer);
    await client.endAsync(true);
    await broker.close();
  });
  return {
    driver: {
      type: 'mqtt',
      broker: broker.url,
      power: { topic: 'car/state', path: 'meter[0].watts', scale: '1 W' },
      connected: { topic: 'car/state', path: 'plug' },
      setpoint: { topic: 'car/set', scale: '1 W', payload: '{"watts":{value}}' },
    },
    commands,
    show(kW, connected) {
      state = { meter: [{ watts: kW === undefined ? 'unavailable' : 1000 * kW }], plug: connected ? 'ON' : 'OFF' };
    },
    down: () => broker.close(),
    async up() {
      broker = await startBroker(port);
    },
  };
});

driverContract('example module', async () => {
  const port = await freePort();
  const commands = [];
  let state = {};
  const server = createServer(async (request, response) => {
    if (request.method === 'PUT') commands.push((await json(request)).watts / 1000);
    response.end(JSON.stringify(state));
  });
  const up = () => once(server.listen(port, '127.0.0.1'), 'listening');
  const down = () => server.close().closeAllConnections();
  await up();
  onTestFinished(down);
  return {
    driver: { type: 'module', path: resolve('examples/http-driver.js'), options: { url: `http://127.0.0.1:${port}` } },
    commands,
    show(kW, plugged) {
      state = { watts: kW === undefined ? null : 1000 * kW, plugged };
    },
    down,
    up,
  };
});
