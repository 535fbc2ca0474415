import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Bus } from '../../src/hal/drivers/modbus/bus.ts';
import { decodeNumber, encodeNumber } from '../../src/hal/drivers/modbus/numbers.ts';
import { BATTERY, CHARGER, driverOf, fieldOf, PV } from '../support/drivers.ts';
import { Bank, serve } from '../support/registers.ts';

// The words are from Python's struct.
test.each([
  ['uint16', 'high-first', [0xfffe], 65_534],
  ['int16', 'high-first', [0xff38], -200],
  ['uint32', 'high-first', [0x0001, 0x86a0], 100_000],
  ['int32', 'low-first', [0x7960, 0xfffe], -100_000],
  ['float32', 'low-first', [0x4000, 0x451c], 2500],
  ['float64', 'high-first', [0x40a3, 0x8800, 0, 0], 2500],
])('%s, %s', (type, wordOrder, words, value) => {
  expect([decodeNumber(words, { type, wordOrder }), encodeNumber(value, { type, wordOrder })]).toEqual([value, words]);
});

test.each([
  ['uint16', [0xffff], -1],
  ['int16', [0x8000], 32_768],
  ['uint32', [0xffff, 0xffff], 2 ** 32],
  ['int32', [0x8000, 0], Number.NaN],
  ['float32', [0x7fc0, 0], 1e39],
])('%s has a mark for missing, and a range', (type, missing, beyond) => {
  expect(decodeNumber(missing, { type })).toBeUndefined();
  expect(() => encodeNumber(beyond, { type })).toThrow('does not fit');
});

/** A Modbus TCP server that answers a read of one register with its address, after `delayOf(address)` ms or never. */
async function slowServer(delayOf, hangsUp = false) {
  const seen = { open: 0, mostOpen: 0 };
  const server = createServer((socket) => {
    onClose.push(() => socket.destroy());
    socket
      .on('error', () => {})
      .on('data', (request) => {
        const delay = delayOf(request.readUInt16BE(8));
        seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
        if (delay === undefined) return;
        setTimeout(() => {
          seen.open--;
          socket.write(Buffer.from([...request.subarray(0, 4), 0, 5, request[6], 3, 2, ...request.subarray(8, 10)]));
          if (hangsUp) socket.end();
        }, delay);
      });
  }).listen(0, '127.0.0.1');
  const onClose = [() => server.close()];
  await once(server, 'listening');
  const { port } = server.address();
  const bus = new Bus({ host: '127.0.0.1', port });
  onTestFinished(async () => {
    await bus.close();
    for (const close of onClose) close();
  });
  return { bus, seen, url: `tcp://127.0.0.1:${port}` };
}

describe('a bus', () => {
  test('carries one request at a time, whatever the unit', async () => {
    const { bus, seen } = await slowServer((address) => 12 - address);
    const addresses = [1, 2, 3, 4, 5, 6];
    const replies = await Promise.all(addresses.map((address) => bus.unit(address, 5000).read('holding', address, 1)));
    expect([replies.flat(), seen.mostOpen]).toEqual([addresses, 1]);
  });

  test('never takes a late reply for the next request', async () => {
    const { bus } = await slowServer((address) => (address === 1 ? 150 : 200));
    await expect(bus.unit(1, 50).read('holding', 1, 1)).rejects.toThrow('Unit 1 at tcp://127.0.0.1');
    expect(await bus.unit(1, 5000).read('holding', 2, 1)).toEqual([2]);
  });

  test('goes on with a device that hangs up after each reply', async () => {
    const unit = (await slowServer(() => 0, true)).bus.unit(1, 5000);
    for (const address of [1, 2, 3]) expect(await unit.read('holding', address, 1)).toEqual([address]);
  });

  test('spares its other units from waiting for one that stays silent', async () => {
    const { bus, seen } = await slowServer((address) => (address === 0 ? undefined : 0));
    for (let k = 0; k < 10; k++)
      await expect(bus.unit(2, 300).read('holding', 0, 1)).rejects.toThrow('does not answer');
    expect([seen.open, await bus.unit(1, 5000).read('holding', 7, 1)]).toEqual([2, [7]]);
  });

  test('that hangs holds up no other, and its fault stays its own', async () => {
    const hung = await slowServer(() => undefined);
    const sound = await serve(new Bank({ 0: [7, 0] }));
    const pvAt = (bus) => ({
      ...PV,
      reversion: '10 s',
      driver: {
        type: 'modbus',
        bus,
        period: '10 ms',
        power: { address: 0, scale: '1 kW' },
        setpoint: { address: 1, scale: '1 W' },
      },
    });
    const field = await fieldOf({ dead: pvAt(hung.url), live: pvAt(sound.bus) });
    await expect.poll(field.faults).toEqual({ dead: `Unit 1 at ${hung.url} does not answer.` });
    expect(field.readings.live.length).toBeGreaterThan(hung.seen.open + 2);
  });
});

describe('a register map', () => {
  const AMPERES = { phases: 3, voltage: '230 V' };
  const connect = async (device, map, blocks) => {
    const bank = new Bank(blocks);
    const block = { type: 'modbus', bus: (await serve(bank)).bus, ...map };
    return { bank, driver: await driverOf(device === 'meter' ? device : { reversion: '30 s', ...device }, block) };
  };

  test('sums the phases, and gives no reading if one fails', async () => {
    const power = [0, 1, 2].map((address) => ({ address, scale: '1 mA' }));
    const { bank, driver } = await connect('meter', { ...AMPERES, power }, { 0: [16_000, 10_000, 4000] });
    expect((await driver.read()).power).toBeCloseTo(6.9, 9);
    bank.set(1, 0xffff);
    await expect(driver.read()).rejects.toThrow('Register 1 is marked as having no value.');
  });

  test("follows a battery's signs and scales", async () => {
    const map = {
      power: { address: 0, type: 'int16', scale: '10 W', sign: -1 },
      soc: { address: 1, scale: '0.1 %' },
      setpoint: { address: 2, type: 'int16', scale: '0.01 %', sign: -1 },
    };
    const { bank, driver } = await connect(BATTERY, map, { 0: [250, 805, 0] });
    expect(await driver.read()).toEqual({ power: -2.5, soc: expect.closeTo(80.5, 9) });
    await driver.write(10);
    expect(bank.get(2)).toEqual([0x10000 - 10_000]);
  });

  const charger = {
    ...AMPERES,
    power: { address: 0, scale: '1 W' },
    setpoint: { address: 1, scale: '1 A' },
    enable: { address: 2 },
    timer: { address: 3 },
    fallback: { address: 4, scale: '0.1 A' },
    heartbeat: { address: 5 },
  };

  test("arms a charger's watchdog first, rounds its current down, and switches it off for zero", async () => {
    const { bank, driver } = await connect(CHARGER, charger, { 0: Array(6).fill(0) });
    for (const kW of [11, 4.14, 0]) await driver.write(kW);
    for (const _ of [1, 2]) await driver.keepAlive();
    expect(bank.writes).toEqual([
      [4, 60],
      [3, 30],
      [1, 15],
      [2, 1],
      [1, 6],
      [2, 0],
      [5, 1],
      [5, 2],
    ]);
  });

  test('rounds to the steps that a charger takes', async () => {
    const setpoint = { address: 1, scale: '0.1 A', step: 10 };
    const { bank, driver } = await connect(CHARGER, { ...AMPERES, power: charger.power, setpoint }, { 0: [0, 0] });
    await driver.write(7.5);
    expect(bank.get(1)).toEqual([100]);
  });

  test('spends none of its writesPerDay on writes that are refused', async () => {
    const bank = new Bank({ 0: Array(6).fill(0) });
    let refusals = 0;
    bank.filter = (address, words) => (address === 1 && ++refusals <= 5 ? undefined : words);
    const driver = { type: 'modbus', bus: (await serve(bank)).bus, ...charger, writesPerDay: 10 };
    const field = await fieldOf({ car: { ...CHARGER, reversion: '2 s', driver } });
    field.setpoints[0] = 11;
    await expect.poll(() => bank.get(1)).toEqual([15]);
  });

  test('sends no heartbeat for a setpoint that it could not replace', async () => {
    const bank = new Bank({ 0: Array(6).fill(0) });
    const driver = { type: 'modbus', bus: (await serve(bank)).bus, ...charger };
    const field = await fieldOf({ car: { ...CHARGER, reversion: '2 s', driver } });
    field.setpoints[0] = 11;
    await expect.poll(() => bank.get(5)).toEqual([1]);
    bank.filter = (address, words) => (address === 1 ? [15] : words);
    field.setpoints[0] = 4.14;
    await expect.poll(field.faults).toEqual({ car: 'Cannot write: Register 1 holds 15 after 6 was written.' });
    const beats = bank.get(5);
    await expect.poll(() => bank.writes.filter(([address]) => address === 1).length).toBeGreaterThan(6);
    expect(bank.get(5)).toEqual(beats);
    expect(field.logged.join()).not.toContain('works again');
  });
});
