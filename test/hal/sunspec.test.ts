import { describe, expect, test } from 'vitest';
import { Asleep } from '../../src/hal/drivers/errors.ts';
import { BATTERY, driverOf, PV } from '../support/drivers.ts';
import {
  COMMON,
  DER,
  INVERTER,
  LIMITS,
  NO_VALUE,
  SETTINGS,
  STORAGE,
  serve,
  sunspecBank,
} from '../support/registers.ts';

async function connect(device, models, keys = {}, base = undefined) {
  const bank = sunspecBank([COMMON, ...models], base);
  const driver = await driverOf(device, { type: 'sunspec', bus: (await serve(bank)).bus, ...keys });
  /** The writes to one model, by offset. */
  const writes = (id) => bank.writes.splice(0).map(([address, ...words]) => [address - bank.at[id], ...words]);
  return { bank, driver, writes };
}

const FLOAT_2500 = [0x451c, 0x4000];

describe('reading', () => {
  test.each([0, 40_000, 50_000])('finds the base at %d, and walks past unknown models', async (base) => {
    const { driver } = await connect(PV, [[64_110, 300], [11, 0], INVERTER], {}, base);
    expect((await driver.read()).power).toBe(4.321);
  });

  test.each([
    ...[101, 102, 103].map((id) => [PV, id, 50, { 12: [250, 1] }]),
    ...[111, 112, 113].map((id) => [PV, id, 60, { 20: FLOAT_2500 }]),
    [PV, 701, 153, { 8: 25_000, 114: -1 }],
    ...[201, 202, 203, 204].map((id) => ['meter', id, 105, { 16: 25, 20: 2 }]),
    ...[211, 212, 213, 214].map((id) => ['meter', id, 124, { 26: FLOAT_2500 }]),
  ])('reads the power %#', async (device, ...model) => {
    expect((await (await connect(device, [model])).driver.read()).power).toBe(2.5);
  });

  test.each([STORAGE, [713, 7, { 2: 555, 6: -1 }], [802, 62, { 9: 5550, 54: -2 }]])(
    'reads the charge from model %d',
    async (...model) => {
      expect((await (await connect(BATTERY, [INVERTER, model])).driver.read()).soc).toBe(55.5);
    },
  );

  test('takes a value and its scale factor from one request, every time', async () => {
    const { bank, driver } = await connect(PV, [INVERTER]);
    await driver.read();
    bank.set(bank.at[103] + 12, [-5, 1]);
    bank.reads.length = 0;
    expect((await driver.read()).power).toBe(-0.05);
    expect(bank.reads).toHaveLength(1);
  });

  test('a sleeping inverter gives no power and no fault, even if it refuses commands', async () => {
    const { bank, driver } = await connect(PV, [[103, 50, { 12: [NO_VALUE, NO_VALUE] }], SETTINGS, LIMITS]);
    bank.filter = () => undefined;
    expect(await driver.read()).toEqual({ power: 0 });
    await expect(driver.write(5)).rejects.toBeInstanceOf(Asleep);
    bank.set(bank.at[103] + 12, [100, 0]);
    await driver.read();
    await expect(driver.write(5)).rejects.toThrow('refuses to write');
  });

  test.each([
    [PV, [103, 50, { 12: [NO_VALUE, 0], 36: 4 }]],
    ['meter', [203, 105, { 16: NO_VALUE, 20: 0 }]],
    ['meter', [203, 105, { 16: 100, 20: NO_VALUE }]],
    ['meter', [213, 124, { 26: [0x7fc0, 0] }]],
  ])('a missing power is otherwise no reading %#', async (device, model) => {
    await expect((await connect(device, [model])).driver.read()).rejects.toThrow('gives no power');
  });

  test('sign turns the reading round, and nth picks among meters', async () => {
    const meters = [1, 2].map((kW) => [203, 105, { 16: kW, 20: 3 }]);
    expect((await (await connect('meter', meters, { sign: -1, nth: 2 })).driver.read()).power).toBe(-2);
  });

  test('a map that has moved is found again, and is never misread', async () => {
    const { bank, driver } = await connect(PV, [INVERTER]);
    await driver.read();
    bank.words = sunspecBank([COMMON, [160, 48, { 12: [9, 3] }], INVERTER]).words;
    for (const _ of [1, 2]) await expect(driver.read()).rejects.toThrow('no longer where it was');
    expect((await driver.read()).power).toBe(4.321);
  });

  test('passes over a model that is never filled, or that the device refuses to show', async () => {
    const { bank, driver } = await connect(BATTERY, [[701, 153, { 8: NO_VALUE }], INVERTER, [713, 7], STORAGE]);
    bank.words.delete(bank.at[713] + 1);
    expect(await driver.read()).toMatchObject({ power: 4.321, soc: 55.5 });
  });

  test('says what the device lacks', async () => {
    await expect((await connect('meter', [INVERTER])).driver.read()).rejects.toThrow(
      /no model to read a meter.*has 1, 103/,
    );
    await expect((await connect(PV, [], {}, 7)).driver.read()).rejects.toThrow('no SunSpec marker');
    await expect((await connect(PV, [INVERTER])).driver.write(1)).rejects.toThrow('no model that can control a pv');
  });

  test('warns where the fleet file does not fit the device', async () => {
    const warning = async (device) =>
      (await (await connect(device, [INVERTER, SETTINGS, LIMITS])).driver.read()).warning;
    expect(await warning(PV)).toBeUndefined();
    expect(await warning({ ...PV, rating: '15 kW' })).toBe('Its rating is 15 kW, but it reports 10 kW.');
    expect(await warning({ ...PV, rating: '5 kW', fallback: '5 kW' })).toContain('a fallback of 10 kW');
    expect(await warning({ ...PV, fallback: '0 kW' })).toContain('reverts to full output');
  });
});

describe('control', () => {
  test('704 is preferred, gets its fallback and timer first, and then only setpoints', async () => {
    const { driver, writes } = await connect({ ...PV, fallback: '2 kW' }, [INVERTER, SETTINGS, LIMITS, ...DER]);
    await driver.write(7.509);
    expect(writes(704)).toEqual([
      [24, 0, 200],
      [28, 1],
      [29, 0, 10],
      [22, 0, 750],
      [21, 1],
      [20, 1],
    ]);
    await driver.write(3);
    expect(writes(704)).toEqual([[22, 0, 300]]);
  });

  test('704 takes a percentage if it has no watts, and a limit if it has neither', async () => {
    const withScales = (scales) => [...DER.slice(0, 2), [704, 65, { 12: Array(21).fill(0), 52: scales }]];
    const percent = await connect(PV, withScales([-1, NO_VALUE, -1]));
    await percent.driver.write(2.5);
    expect(percent.writes(704)).toEqual([
      [27, 1000],
      [28, 1],
      [29, 0, 10],
      [26, 250],
      [20, 1],
    ]);
    const limit = await connect(PV, withScales([0, NO_VALUE, NO_VALUE]));
    await limit.driver.write(2.59);
    expect(limit.writes(704)).toEqual([
      [14, 100],
      [15, 1],
      [16, 0, 10],
      [13, 25],
      [12, 1],
    ]);
  });

  test('123 replaces a leftover timer, and never asks for more than 100 %', async () => {
    const { driver, writes } = await connect(PV, [INVERTER, SETTINGS, LIMITS]);
    await driver.write(2.5);
    expect(writes(123)).toEqual([
      [4, 0],
      [5, 10],
      [3, 2500],
      [7, 1],
    ]);
    await driver.write(10.4);
    expect(writes(123)).toEqual([
      [3, 10_000],
      [7, 1],
    ]);
  });

  test('124 charges at -100 %, by the scale factor of the moment', async () => {
    const { bank, driver, writes } = await connect(BATTERY, [INVERTER, STORAGE]);
    await driver.write(-10);
    expect(writes(124)).toEqual([
      [13, 10],
      [10, 0x10000 - 10_000, 10_000],
      [3, 3],
    ]);
    bank.set(bank.at[124] + 23, 0);
    await driver.write(5);
    expect(writes(124)[0]).toEqual([10, 50, 0x10000 - 50]);
    bank.set(bank.at[124] + 23, -3);
    await expect(driver.write(5)).rejects.toThrow('50000 does not fit');
    expect(writes(124)).toEqual([]);
  });

  test('the second inverter of a chain gets a percentage of its own rating, in its own model', async () => {
    const small = [121, 30, { 0: 3000, 20: 0 }];
    const { driver, writes } = await connect(PV, [INVERTER, small, LIMITS, COMMON, INVERTER, SETTINGS, LIMITS], {
      nth: 2,
    });
    await driver.write(1.6);
    expect(writes(123)).toContainEqual([3, 1600]);
  });

  test('a timer that cannot be read is written again after any failure', async () => {
    const { bank, driver, writes } = await connect(PV, [INVERTER, SETTINGS, [123, 24, { 3: 0, 7: 1, 21: -2 }]], {
      readBack: false,
    });
    bank.filter = (address, words) => (address === bank.at[123] + 5 ? [0xffff] : words);
    const setsTimer = async () => driver.write(5).then(() => writes(123).some(([offset]) => offset === 5));
    expect([await setsTimer(), await setsTimer()]).toEqual([true, false]);
    bank.silent = true;
    await expect(driver.write(5)).rejects.toThrow();
    bank.silent = false;
    expect(await setsTimer()).toBe(true);
  });

  test('a setpoint that does not stay is a fault', async () => {
    const { bank, driver } = await connect(PV, [INVERTER, SETTINGS, LIMITS]);
    bank.filter = (address, words) => (address === bank.at[123] + 3 ? [25] : words);
    await expect(driver.write(2.5)).rejects.toThrow('WMaxLimPct holds 25 after 2500 was written.');
  });

  test('nothing is commanded if the timer does not stay', async () => {
    const { bank, driver, writes } = await connect(PV, [INVERTER, SETTINGS, LIMITS]);
    bank.filter = (address, words) => (address === bank.at[123] + 5 ? [0] : words);
    await expect(driver.write(2.5)).rejects.toThrow('WMaxLimPct_RvrtTms holds 0');
    expect(writes(123).map(([offset]) => offset)).toEqual([4, 5]);
  });

  test("a device that shows no timer is commanded only on the fleet file's word", async () => {
    const models = [INVERTER, SETTINGS, [123, 24, { 3: 0, 7: 1, 21: -2 }]];
    const refused = await connect(PV, models);
    await expect(refused.driver.write(5)).rejects.toThrow('might never revert');
    const timeless = await connect({ ...PV, reversion: 'none' }, models);
    const blind = await connect(PV, models, { readBack: false });
    for (const { driver } of [timeless, blind]) await driver.write(5);
    expect([refused, timeless, blind].map(({ writes }) => writes(123))).toEqual([
      [],
      [
        [3, 5000],
        [7, 1],
      ],
      [
        [5, 10],
        [3, 5000],
        [7, 1],
      ],
    ]);
  });
});
