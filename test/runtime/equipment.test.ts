import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseFleet, runAgent } from '../../src/index.ts';
import { BATTERY, boxOf, CHARGER, PV, parseSite } from '../support/drivers.ts';
import { running } from '../support/live-site.ts';
import { freePort, wattmesh } from '../support/processes.ts';
import { COMMON, DER, INVERTER, LIMITS, SETTINGS, serve, sunspecBank } from '../support/registers.ts';

test('probe prints what it found and a block that loads, and writes nothing', async () => {
  const bank = sunspecBank([COMMON, [64_001, 5], INVERTER, SETTINGS, LIMITS]);
  const { bus } = await serve(sunspecBank([]), bank);
  const [json, text] = await Promise.all(
    [['--json'], []].map((flags) => wattmesh('probe', bus, '--unit', '2', ...flags)),
  );
  expect(JSON.parse(json.stdout)).toMatchObject({
    manufacturer: 'Acme',
    model: 'Sun 10',
    models: [1, 64_001, 103, 121, 123],
    power: 4321,
    rating: 10_000,
  });
  expect(text.stdout).toContain('model 123, with a reversion timer');
  const block = parse(text.stdout.slice(text.stdout.indexOf('driver:')));
  expect(parseSite(boxOf({ one: { ...PV, ...block } })).site.devices[0].driver).toMatchObject({
    type: 'sunspec',
    unit: 2,
  });
  expect(bank.writes).toEqual([]);
});

test('probe tells a bad address from a device that is not there', async () => {
  const [bad, absent] = await Promise.all([
    wattmesh('probe', 'inverter'),
    wattmesh('probe', `tcp://127.0.0.1:${await freePort()}`),
  ]);
  expect(bad).toMatchObject({ code: 2, stderr: expect.stringContaining('tcp://HOST:PORT') });
  expect(absent).toMatchObject({ code: 1, stderr: expect.stringContaining('ECONNREFUSED') });
});

test('a retained reading is not fresh, a live one ages, and status shows the cause', async () => {
  const driver = { type: 'mqtt', power: { topic: 'grid/watts', scale: '1 W' } };
  const site = boxOf({ sun: PV }, { meter: { agent: 'box', maxAge: '500 ms', driver } });
  const { status, say, view } = await running(site, {}, { 'grid/watts': '9000' });
  await expect
    .poll(view)
    .toContain('grid.meter: Nothing has come on "grid/watts" yet. A retained message does not count.');
  await say('grid/watts', '1500', { readings: { 'grid.power': 1.5 } });
  await expect
    .poll(status)
    .toMatchObject({ faults: { 'grid.meter': 'Nothing has come on "grid/watts" for over 0.5 s.' } });
  expect((await status()).readings).toEqual({});
});

test('a target from a topic ends with its age limit, and silence never raises a limit', async () => {
  const from = (topic) => ({ agent: 'box', topic, scale: '1 kW', maxAge: '1 s' });
  const topics = { target: from('target'), importLimit: from('limit') };
  const { status, say, view } = await running(boxOf({ car: CHARGER }, { importLimit: '20 kW', topics }));
  await say('limit', '4.2', { parameters: { 'grid.importLimit': 4.2 } });
  await say('target', '-3', { parameters: { 'grid.target': -3 } });
  await expect.poll(async () => (await status()).parameters).not.toHaveProperty(['grid.target']);
  expect(await view()).toContain('grid.importLimit = 4.2 until further notice');
  await say('limit', '-1', {
    parameters: { 'grid.importLimit': 4.2 },
    faults: { 'grid.importLimit': expect.stringContaining('cannot be') },
  });
  await say('limit', '500', { parameters: { 'grid.importLimit': 20 } });
});

test('a dry run shows the setpoint that it would give, for as long as it runs, and writes nothing', async () => {
  const bank = sunspecBank([COMMON, ...DER, [713, 7, { 2: 50, 6: 0 }]]);
  const store = { ...BATTERY, responseTime: '100 ms', driver: { type: 'sunspec', bus: (await serve(bank)).bus } };
  const { agent, status } = await running(boxOf({ store }, { target: '-8 kW' }), { dryRun: true });
  await expect.poll(() => agent.x.store).toBeCloseTo(8);
  await sleep(500);
  expect(await status()).toMatchObject({
    agents: { box: { dryRun: true, x: { store: expect.closeTo(8) } } },
    readings: { 'store.power': 4.32, 'store.soc': 50 },
  });
  await agent.stop();
  expect(bank.writes).toEqual([]);
});

test('once its meter is lost, a charger is told its fallback and never the old setpoint again', async () => {
  const [charger, meter] = [sunspecBank([COMMON, ...DER]), sunspecBank([[203, 105, { 16: 0, 20: 0 }]])];
  charger.set(charger.at[701] + 8, 0);
  const { bus } = await serve(charger, meter);
  const site = boxOf(
    { car: { ...CHARGER, rating: '10 kW', driver: { type: 'sunspec', bus } } },
    { meter: { agent: 'box', maxAge: '500 ms', driver: { type: 'sunspec', bus, unit: 2 } } },
  );
  const { agent } = await running({ ...site, timing: { hold: '100 ms' } });
  const tensOfWatts = () => 0x10000 - charger.get(charger.at[704] + 23)[0];
  await expect.poll(tensOfWatts).toBe(1000);
  meter.silent = true;
  await expect.poll(() => [agent.state, tensOfWatts()]).toEqual(['fallback', 414]);
});

test('a driver module that does not load stops the agent from starting', async () => {
  const site = boxOf({ car: { ...CHARGER, reversion: 'none', driver: { type: 'module', path: 'absent.js' } } });
  const fleet = parseFleet(JSON.stringify(site));
  await expect(runAgent(fleet, { agent: 'box', insecure: true })).rejects.toThrow(
    'absent.js: The driver module does not load',
  );
});
