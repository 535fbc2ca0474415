// A real agent, on real time, with a battery and a meter that speak SunSpec over Modbus TCP.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { BATTERY, boxOf } from '../support/drivers.ts';
import { running } from '../support/live-site.ts';
import { COMMON, DER, serve, sunspecBank } from '../support/registers.ts';

const STEP_MS = 100;

/** `readingOf` gives the meter's kW from the true imports, newest last. The battery's registers are in tens of watts. */
async function houseWith(readingOf) {
  const inverter = sunspecBank([COMMON, ...DER, [713, 7, { 2: 50, 6: 0 }]]);
  const meter = sunspecBank([[203, 105, { 16: 0, 20: 3 }]]);
  const house = { load: 3, battery: 0, imports: [] };
  const step = () => {
    const asked = ((inverter.get(inverter.at[704] + 23)[0] << 16) >> 16) / 100;
    house.battery += 0.3 * (asked - house.battery);
    house.imports.push(house.load - house.battery);
    const watts = 1000 * readingOf(house.imports);
    const exponent = Math.abs(watts) < 30_000 ? 0 : 3;
    inverter.set(inverter.at[701] + 8, Math.round(100 * house.battery) & 0xffff);
    meter.set(meter.at[203] + 16, Math.round(watts / 10 ** exponent) & 0xffff);
    meter.set(meter.at[203] + 20, exponent);
  };
  step();
  const timer = setInterval(step, STEP_MS);
  onTestFinished(() => clearInterval(timer));
  const { bus } = await serve(inverter, meter);
  const site = boxOf(
    { store: { ...BATTERY, driver: { type: 'sunspec', bus } } },
    { importLimit: '8 kW', target: '0 kW', meter: { agent: 'box', driver: { type: 'sunspec', bus, unit: 2 } } },
  );
  const since = (count) => house.imports.slice(count);
  const settled = () => expect.poll(() => Math.abs(house.imports.at(-1))).toBeLessThan(0.03);
  return { house, since, settled, ...(await running(site)) };
}

test.each([
  ['frozen', ([first]) => first, 'frozen'],
  ['reversed', (imports) => -imports.at(-1), 'sign: -1'],
])('a %s meter is named in the status, and the battery falls back', async (_, readingOf, words) => {
  const { agent, status, house } = await houseWith(readingOf);
  await expect
    .poll(status, { timeout: 60_000 })
    .toMatchObject({ faults: { 'grid.meter': expect.stringContaining(words) } });
  await expect.poll(() => [agent.state, agent.x.store]).toEqual(['fallback', 0]);
  await expect.poll(() => house.imports.at(-1)).toBeCloseTo(house.load, 1);
});

test('a meter that is 2 s late settles without swinging', async () => {
  const { house, since, settled, status } = await houseWith((imports) => imports.at(-21) ?? imports[0]);
  await settled();
  await sleep(5000);
  const stepped = house.imports.length;
  house.load++;
  await sleep(2 * STEP_MS);
  await settled();
  await sleep(5000);
  expect(Math.min(...since(stepped))).toBeGreaterThan(-0.1);
  expect((await status()).faults).toEqual({});
});

test('a reading of 4 MW is ignored, and counted', async () => {
  let spikeEnds = 0;
  const { house, since, settled, status } = await houseWith((imports) =>
    imports.length < spikeEnds ? 4000 : imports.at(-1),
  );
  await settled();
  const before = house.imports.length;
  spikeEnds = before + 5;
  await expect.poll(status).toMatchObject({ spikes: { 'grid.meter': 1 }, faults: {} });
  await sleep(1000);
  expect(Math.max(...since(before).map(Math.abs))).toBeLessThan(0.1);
});
