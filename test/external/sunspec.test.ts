import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { Bus } from '../../src/hal/drivers/modbus/bus.ts';
import { SunSpecDevice } from '../../src/hal/drivers/sunspec/device.ts';
import { COMMON, MODELS } from '../../src/hal/drivers/sunspec/models.ts';
import { SunSpecEmulator } from '../../src/sim/equipment/sunspec-emulator.ts';
import { driverOf } from '../support/drivers.ts';
import { wattmesh } from '../support/processes.ts';
import { Bank, serve } from '../support/registers.ts';
import { dataPath } from './support.ts';

/** A model's published points by name, each with its offset. */
function definition(id) {
  const { points } = JSON.parse(readFileSync(dataPath('sunspec', `model_${id}.json`), 'utf8')).group;
  const offsets = points.map((_, k) => points.slice(2, k).reduce((sum, { size }) => sum + size, 0));
  return Object.fromEntries(points.slice(2).map((point, k) => [point.name, { ...point, at: offsets[k + 2] }]));
}

const PUBLISHED = readdirSync(dataPath('sunspec')).flatMap((name) => /^model_(\d+)/.exec(name)?.[1] ?? []);

test.each(PUBLISHED.filter((id) => id !== '1'))('the points of model %s are where its definition has them', (id) => {
  const points = definition(id);
  const expected = Object.keys(MODELS[id]).map((name) => {
    const { at, type, sf } = points[name];
    return { name, at, type: type.replace(/enum|bitfield/, 'uint'), scaleAt: points[sf]?.at };
  });
  expect(Object.values(MODELS[id])).toEqual(expected);
});

test('the texts of model 1 are where its definition has them', () => {
  const points = definition(1);
  expect(Object.values(COMMON)).toEqual(Object.keys(COMMON).map((name) => [points[name].at, points[name].size]));
});

test.each(['battery', 'meter'])('an emulated %s marks each point that it lacks as its type asks', async (kind) => {
  const unit = new SunSpecEmulator({ name: 'one', kind, min: 0, max: 10, fallback: 0 });
  unit.show({ power: 1, soc: 50 });
  const { models } = await SunSpecDevice.discover({ read: async (_, address, count) => unit.read(address, count) });
  for (const { id, address } of models.slice(1)) {
    const points = definition(id);
    const used = Object.keys(MODELS[id]).flatMap((name) => [name, points[name].sf]);
    for (const { name, type, at, size } of Object.values(points).filter((point) => !used.includes(point.name))) {
      const [first, rest] = /^(int|sunssf)/.test(type)
        ? [0x8000, 0]
        : /^(acc|string)/.test(type)
          ? [0, 0]
          : [0xffff, 0xffff];
      expect(unit.read(address + at, size), `${id} ${name}`).toEqual([first, ...Array(size - 1).fill(rest)]);
    }
  }
});

/** Serves a recorded device, and gives the values published beside its registers. */
async function recorded(name) {
  const [{ input, blocks }] = parse(readFileSync(dataPath('sunspec', 'devices', `${name}.yaml`), 'utf8')).tests;
  const words = input[0].rawValues
    .replace(/#.*/g, '')
    .trim()
    .split(/\s+/)
    .map((hex) => Number.parseInt(hex, 16));
  const bank = new Bank({ 40000: words });
  const models = blocks.flatMap(({ id, expected }) =>
    /^Model \d+$/.test(id) ? [[Number(id.slice(6)), expected]] : [],
  );
  return { bank, published: new Map(models), ...(await serve(bank)) };
}

test.each([
  ['SunSpec2025', 3680, 17],
  ['SunSpec2025Night', null, 17],
  ['SunSpecEmulatedDer', 9800, 16],
])('%s decodes to its published values', async (name, power, count) => {
  const { bus, bank, published } = await recorded(name);
  const found = JSON.parse((await wattmesh('probe', bus, '--json')).stdout);
  const { Mn, Md, Vr, SN } = published.get(1);
  expect(found).toMatchObject({ manufacturer: Mn[0], model: Md[0], version: Vr[0], serial: SN[0], power });
  expect(found.models).toEqual(expect.arrayContaining([...published.keys()]));
  expect([found.models.length, bank.writes]).toEqual([count, []]);

  const line = new Bus({ host: '127.0.0.1', port: Number(new URL(bus).port) });
  const device = await SunSpecDevice.discover(line.unit(1, 5000));
  for (const model of device.models.filter(({ id }) => id in MODELS)) {
    const block = await device.read(model);
    for (const point of Object.values(MODELS[model.id])) {
      const [text] = published.get(model.id)[point.name];
      const { symbols, type } = definition(model.id)[point.name];
      // Bits are published as the list of those that are set.
      const plain = text ? Number(text) : type.startsWith('bitfield') ? 0 : undefined;
      const expected = symbols?.find((one) => one.name === text)?.value ?? plain;
      expect(block.value(point), `${model.id} ${point.name}`).toBe(expected);
    }
  }
  await line.close();
});

test.each([
  ['SunSpec2025', 3.68],
  ['SunSpec2025Night', 0],
])('the driver reads %s and leaves it alone since it shows no timer', async (name, power) => {
  const { bus, bank } = await recorded(name);
  const driver = await driverOf({ kind: 'pv', rating: '3.68 kW', fallback: '3.68 kW' }, { type: 'sunspec', bus });
  await expect(driver.write(1)).rejects.toThrow('shows no WMaxLimPct_RvrtTms');
  expect([await driver.read(), bank.writes]).toMatchObject([{ power }, []]);
});
