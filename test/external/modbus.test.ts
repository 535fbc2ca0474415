import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Bus } from '../../src/hal/drivers/modbus/bus.ts';
import { BATTERY, CHARGER, driverOf, PV } from '../support/drivers.ts';
import { freePort, scratchFile, start, wattmesh } from '../support/processes.ts';
import { COMMON, DER, INVERTER, LIMITS, SETTINGS, STORAGE, sunspecBank } from '../support/registers.ts';
import { socatCable } from './support.ts';

const classic = sunspecBank([COMMON, INVERTER, SETTINGS, LIMITS, STORAGE]);
const der = sunspecBank([COMMON, ...DER, [713, 7, { 2: 80, 6: 0 }]]);
const UNITS = {
  1: { hr: Object.fromEntries(classic.words) },
  2: { hr: Object.fromEntries(der.words) },
  3: { ir: { 344: 0x4000, 345: 0x451c }, di: { 7: 1 }, co: { 400: 0 }, hr: { 300: 0, 1210: 0, 1211: 0 } },
};

describe.each(['TCP', 'RTU'])('pymodbus over %s', (medium) => {
  async function server() {
    const [ours, theirs] = medium === 'TCP' ? [undefined, String(await freePort())] : (await socatCable()).paths;
    const bus = ours ?? `tcp://127.0.0.1:${theirs}`;
    const file = scratchFile('registers.json', JSON.stringify(UNITS));
    const run = start('/usr/bin/python3', ['test/external/modbus_server.py', theirs, file]);
    await expect.poll(async () => (await wattmesh('probe', bus, '--json')).stdout || run.stderr).toContain('"Acme"');
    const received = () =>
      run.stdout
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    return { bus, hasHad: (writes) => expect.poll(received).toEqual(writes) };
  }

  test('gets a limit through model 123', async () => {
    const { bus, hasHad } = await server();
    const driver = await driverOf(PV, { type: 'sunspec', bus });
    expect((await driver.read()).power).toBe(4.321);
    await driver.write(3.75);
    const at = classic.at[123];
    await hasHad([
      [16, at + 4, 0],
      [16, at + 5, 10],
      [16, at + 3, 3750],
      [16, at + 7, 1],
    ]);
  });

  test('gets a charge of -100 % through model 124', async () => {
    const { bus, hasHad } = await server();
    await (await driverOf(BATTERY, { type: 'sunspec', bus })).write(-10);
    const at = classic.at[124];
    await hasHad([
      [16, at + 13, 10],
      [16, at + 10, 0xd8f0, 0x2710],
      [16, at + 3, 3],
    ]);
  });

  test('gets watts through model 704', async () => {
    const { bus, hasHad } = await server();
    const driver = await driverOf(
      { ...BATTERY, fallback: '1 kW', reversion: '1 min' },
      { type: 'sunspec', bus, unit: 2 },
    );
    expect(await driver.read()).toMatchObject({ power: 4.32, soc: 80 });
    await driver.write(-5);
    const at = der.at[704];
    await hasHad([
      [16, at + 24, 0, 100],
      [16, at + 28, 1],
      [16, at + 29, 0, 60],
      [16, at + 22, 0xffff, 0xfe0c],
      [16, at + 21, 1],
      [16, at + 20, 1],
    ]);
  });

  test('serves all four tables to a register map', async () => {
    const { bus, hasHad } = await server();
    const driver = await driverOf(
      { ...CHARGER, reversion: '30 s' },
      {
        type: 'modbus',
        bus,
        unit: 3,
        phases: 3,
        voltage: '230 V',
        power: { address: 344, table: 'input', type: 'float32', wordOrder: 'low-first', scale: '1 W' },
        connected: { address: 7, table: 'discrete' },
        setpoint: { address: 1210, type: 'float32', scale: '1 A' },
        enable: { address: 400, table: 'coil' },
        heartbeat: { address: 300, value: 0x55 },
      },
    );
    expect(await driver.read()).toEqual({ power: 2.5, connected: true });
    await driver.write(6.9);
    await driver.keepAlive();
    await hasHad([
      [16, 1210, 0x4120, 0],
      [5, 400, 1],
      [6, 300, 0x55],
    ]);
  });
});

describe('a serial bus', () => {
  /** Units that answer a read of one register with its address, after `delayOf(address)` ms. */
  async function line(delayOf) {
    const cable = await socatCable();
    const answer = async () => {
      const port = await cable.open(1);
      port.stream
        .on('error', () => {})
        .on('data', async (request) => {
          await sleep(delayOf(request.readUInt16BE(2)));
          const reply = [request[0], 3, 2, request[2], request[3]];
          const crc = reply.reduce(
            (sum, byte) => [...Array(8)].reduce((r) => (r >> 1) ^ (r & 1 ? 0xa001 : 0), sum ^ byte),
            0xffff,
          );
          port.stream.write(Buffer.from([...reply, crc & 0xff, crc >> 8]));
        });
      onTestFinished(() => port.close());
    };
    await answer();
    const bus = new Bus({ path: cable.paths[0], baud: 115_200, parity: 'none', stopBits: 1 });
    onTestFinished(() => bus.close());
    return { bus, cable, answer };
  }

  test('drops a late reply, also one that comes while another unit is in use', async () => {
    const { bus } = await line((address) => ({ 1: 450, 2: 400 })[address] ?? 0);
    for (const busy of [false, true]) {
      await expect(bus.unit(1, 300).read('holding', 1, 1)).rejects.toThrow('does not answer');
      if (busy) expect(await bus.unit(2, 5000).read('holding', 3, 1)).toEqual([3]);
      expect(await bus.unit(1, 5000).read('holding', 2, 1)).toEqual([2]);
    }
  });

  test('comes back after its adapter was unplugged', async () => {
    const { bus, cable, answer } = await line(() => 0);
    const read = () =>
      bus
        .unit(1, 300)
        .read('holding', 9, 1)
        .catch(({ message }) => message);
    await expect.poll(read).toEqual([9]);
    await cable.unplug();
    await expect.poll(read).toContain('Cannot reach');
    await cable.plug();
    await answer();
    await expect.poll(read).toEqual([9]);
  });
});
