import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { ReadingCheck } from '../../src/hal/drivers/reading-check.ts';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { equipmentOf, meterOf } from '../../src/node/equipment.ts';
import { DriverFactory } from '../../src/runtime/field/driver-factory.ts';
import { TopicBrokers } from '../../src/runtime/field/topic-brokers.ts';
import { boxOf, PV, parseSite } from '../support/drivers.ts';
import { Bank, COMMON, serve, sunspecBank } from '../support/registers.ts';

const meterSite = (driver) => boxOf({ one: PV }, { currentLimit: '63 A', meter: { agent: 'box', driver } });

/** The driver of the site's meter, or else of its device. */
function open(written) {
  const fleet = parseSite(written);
  const { site } = fleet;
  const brokers = new TopicBrokers(fleet, {});
  const factory = new DriverFactory('site.json', brokers, false);
  onTestFinished(() => factory.close().then(() => brokers.close()));
  const { meter } = site.circuits[0];
  return meter
    ? factory.make(meter.driver, meterOf(site, 0), 2000)
    : factory.make(site.devices[0].driver, equipmentOf(site.devices[0]), 2000);
}

const near = (values) => values.map((value) => expect.closeTo(value, 4));
const floats = (values) =>
  values.flatMap((value) => {
    const bytes = Buffer.alloc(4);
    bytes.writeFloatBE(value);
    return [bytes.readUInt16BE(0), bytes.readUInt16BE(2)];
  });

test("a Modbus meter's unsigned currents take the sign of each phase's power", async () => {
  // As in Eastron's SDM630: currents from register 6, and powers from 12.
  const { bus } = await serve(new Bank({ 6: floats([10, 21.5, 3, 2200, -4900, 650]) }));
  const list = (first, scale) => [0, 2, 4].map((k) => ({ address: first + k, type: 'float32', scale }));
  const driver = await open(meterSite({ type: 'modbus', bus, currents: list(6, '1 A'), power: list(12, '1 W') }));
  expect(await driver.read()).toEqual({ power: expect.closeTo(-2.05), currents: near([10, -21.5, 3]) });
});

test('so do those of an MQTT meter', async () => {
  const broker = await startBroker();
  const client = await mqtt.connectAsync(broker.url);
  onTestFinished(() => client.endAsync(true).then(() => broker.close()));
  const list = (key, scale) => [...'abc'].map((phase) => ({ topic: 'em', path: `${phase}_${key}`, scale }));
  const driver = await open(
    meterSite({ type: 'mqtt', broker: broker.url, currents: list('current', '1 A'), power: list('act_power', '1 W') }),
  );
  const status = { a_current: 4, a_act_power: -900, b_current: 1, b_act_power: 120, c_current: 8, c_act_power: 1800 };
  await expect
    .poll(() => client.publishAsync('em', JSON.stringify(status)).then(() => driver.read()))
    .toMatchObject({ currents: [-4, 1, 8] });
});

test.each([
  [[203, 105, { 1: [100, 215, 30, -1], 16: [-205, 220, -490, 65, 1] }]],
  [[213, 124, { 2: floats([10, 21.5, 3]), 26: floats([-2050, 2200, -4900, 650]) }]],
])('and those of a SunSpec meter %#', async (model) => {
  const driver = await open(meterSite({ type: 'sunspec', bus: (await serve(sunspecBank([COMMON, model]))).bus }));
  expect(await driver.read()).toEqual({ power: expect.closeTo(-2.05), currents: near([10, -21.5, 3]) });
});

test('a SunSpec meter without a power for each phase is doubted, until the file vouches for it', async () => {
  const { bus } = await serve(
    sunspecBank([[203, 105, { 1: [100, -215, 30, -1], 16: [-205, 0x8000, 0x8000, 0x8000, 1] }]]),
  );
  const read = async (more) => (await open(meterSite({ type: 'sunspec', bus, ...more }))).read();
  expect((await read()).warning).toContain('signedCurrents');
  expect(await read({ signedCurrents: true })).toEqual({ power: -2.05, currents: near([10, -21.5, 3]) });
});

test('a one-phase SunSpec inverter gives its one current, and only under a fuse', async () => {
  const { bus } = await serve(sunspecBank([COMMON, [101, 50, { 1: 1250, 4: -2, 12: [2800, 0], 36: 4 }]]));
  const one = { kind: 'pv', rating: '3 kW', fallback: '3 kW', phases: ['L2'], driver: { type: 'sunspec', bus } };
  const read = async (grid) => (await (await open(boxOf({ one }, grid))).read()).currents;
  expect([await read({ currentLimit: '25 A' }), await read({})]).toEqual([[12.5], undefined]);
});

test.each([[[1, 2]], [[1, 2, Number.NaN]], ['1,2,3']])("a module's currents %j are refused", (currents) => {
  const check = new ReadingCheck(meterOf(parseSite(meterSite()).site, 0));
  expect(() => check.accept({ power: 1, currents }, 0)).toThrow('list of 3 numbers');
});
