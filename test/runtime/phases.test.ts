import { expect, onTestFinished, test } from 'vitest';
import { statusView } from '../../src/cli/view/status-view.ts';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { parseFleet, runAgent } from '../../src/index.ts';
import { modelOf } from '../../src/model/fleet/handle.ts';
import { statusOf } from '../../src/node/mesh/messages/status.ts';
import { Operator } from '../../src/operator/operator.ts';
import { boxOf } from '../support/drivers.ts';
import { running } from '../support/live-site.ts';
import { scratch, scratchFile, wattmesh } from '../support/processes.ts';
import { Bank, serve } from '../support/registers.ts';
import { battery, siteOf, wallbox } from '../support/scenarios.ts';

function every(ms, work) {
  const timer = setInterval(work, ms);
  onTestFinished(() => clearInterval(timer));
}

test('a one-phase car on a three-phase Modbus charger keeps 16 A, with a file that knows no phases', async () => {
  const bank = new Bank({ 0: [0, 0] });
  // IEC 61851: the charger signals a current, and the car takes that on the conductors that it has.
  const offer = () => bank.get(1)[0] / 10;
  const offers = [];
  every(50, () => {
    bank.set(0, Math.round(offer() >= 6 ? 230 * offer() : 0));
    offers.push(offer());
  });
  const driver = {
    type: 'modbus',
    bus: (await serve(bank)).bus,
    phases: 3,
    voltage: '230 V',
    power: { address: 0, scale: '1 W' },
    setpoint: { address: 1, scale: '0.1 A' },
  };
  const car = { kind: 'charger', rating: '11.04 kW', minPower: '4.14 kW', responseTime: '200 ms', reversion: '30 s' };
  await running(boxOf({ car: { ...car, driver } }, { importLimit: '17 kW' }));
  await expect.poll(() => offers.length, { timeout: 20_000 }).toBeGreaterThan(160);
  await expect.poll(() => offers.slice(-40), { timeout: 20_000 }).toEqual(Array(40).fill(16));
});

test("a program's currents guard a fuse, and a total alone is named as a fault", async () => {
  const site = boxOf(
    { car: wallbox({ phases: ['L2', 'L3', 'L1'] }) },
    { currentLimit: '25 A', meter: { agent: 'box' } },
  );
  const { agent, status, view } = await running(site);
  let hasCurrents = true;
  every(50, () => {
    const amperes = agent.x.car / 0.69;
    const currents = [2, 15 + amperes, -4];
    agent.report('car', { power: 0.23 * amperes, currents: [amperes, 0, 0], connected: true });
    agent.report('grid.meter', { power: 0.23 * (13 + amperes), ...(hasCurrents && { currents }) });
  });
  await expect.poll(status).toMatchObject({
    readings: { 'grid.L2': expect.closeTo(25, 0), 'grid.L3': -4, 'car.L2': expect.closeTo(10, 0), 'car.L1': 0 },
    devices: { car: { mode: 'auto', activity: 'on' } },
    binding: ['grid.L2'],
  });
  expect(await view()).toMatch(/grid +25.0 A +2.0 A +2[45].\d A +-4.0 A/);
  hasCurrents = false;
  await expect.poll(status).toMatchObject({ faults: { 'grid.meter': expect.stringContaining('only a total') } });
});

test("set reaches a device's board through its neighbours, is saved there, and never raises a fuse", async () => {
  const broker = await startBroker();
  onTestFinished(() => broker.close());
  const site = siteOf({ car: wallbox(), store: battery(5) }, { currentLimit: '25 A' });
  const text = JSON.stringify({ ...site, network: { mqtt: broker.url } });
  const [fleet, file, stateDir] = [parseFleet(text), scratchFile('site.json', text), scratch()];
  const run = async (agent) => {
    const one = await runAgent(fleet, { agent, insecure: true, stateDir });
    onTestFinished(() => one.stop());
    return one;
  };
  const visit = (work) => Operator.visit(modelOf(fleet), { insecure: true }, work);
  const status = () => visit(async (operator) => statusOf(modelOf(fleet), await operator.survey(), []));
  const others = [await run('gate'), await run('store_board')];
  await expect.poll(async () => (await status()).agents.gate.group).toBe(2);
  const [taken, raised, unknown] = await Promise.all(
    [['car.mode=solar', 'store.reserve=30%', 'grid.currentLimit=16A'], ['grid.currentLimit=32A'], ['car.mode=eco']].map(
      (values) => wattmesh('set', file, ...values, '--insecure'),
    ),
  );
  expect([taken.code, raised.code, unknown.code]).toEqual([0, 2, 2]);
  expect([raised.stderr, unknown.stderr]).toEqual([expect.stringContaining('25 A'), expect.stringContaining('solar')]);

  const first = await run('car_board');
  await expect.poll(status).toMatchObject({
    devices: { car: { mode: 'solar' } },
    parameters: { 'store.reserve': 30, 'grid.currentLimit': 16 },
  });
  await Promise.all([first, ...others].map((agent) => agent.stop()));
  await run('car_board');
  await expect.poll(status).toMatchObject({ devices: { car: { mode: 'solar' } } });
  expect(statusView(modelOf(fleet), await status())).toContain('car.mode = solar');
  await visit((operator) => operator.unset(['car.mode']));
  await expect.poll(status).toMatchObject({ devices: { car: { mode: 'auto' } } });
});
