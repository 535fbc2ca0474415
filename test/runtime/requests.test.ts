import { join } from 'node:path';
import mqtt from 'mqtt';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { loadFleet, runAgent } from '../../src/index.ts';
import { modelOf } from '../../src/model/fleet/handle.ts';
import { codecFor } from '../../src/node/mesh/messages/codec.ts';
import { statusOf } from '../../src/node/mesh/messages/status.ts';
import { Operator } from '../../src/operator/operator.ts';
import { THREE_UNITS } from '../support/fleets.ts';
import { scratch } from '../support/processes.ts';

const fleet = await loadFleet(THREE_UNITS);
const model = modelOf(fleet);

async function brokerOf() {
  const broker = await startBroker();
  onTestFinished(() => broker.close());
  const access = { mqtt: broker.url, insecure: true };
  const run = async (agent, more) => {
    const running = await runAgent(fleet, { ...access, agent, ...more });
    onTestFinished(() => running.stop());
    return running;
  };
  const visit = (work, more) => Operator.visit(model, { ...access, ...more }, work);
  const status = (more) => visit(async (operator) => statusOf(model, await operator.survey(), []), more);
  const answers = (agent) => expect.poll(async () => (await status()).agents[agent].state).not.toBe('offline');
  return { url: broker.url, run, visit, status, answers };
}

test('a request that is not fully understood is refused whole, with the reason', async () => {
  const { url, run, status, answers } = await brokerOf();
  await run('a');
  await answers('a');
  const [codec, client, reports] = [codecFor(model, [new Uint8Array(0)]), await mqtt.connectAsync(url), {}];
  onTestFinished(() => client.endAsync(true));
  client.on('message', (_, bytes) =>
    Object.assign(reports, { [codec.decodeReport(bytes).nonce]: codec.decodeReport(bytes) }),
  );
  await client.subscribeAsync('wattmesh/three-units/report/a');
  const ask = async (nonce, more) => {
    await client.publishAsync('wattmesh/three-units/request', Buffer.from(codec.encodeRequest({ nonce, ...more })));
    await expect.poll(() => reports[nonce]).toBeDefined();
    return reports[nonce];
  };
  const demand = { name: 'demand', version: 9e12, value: 77 };
  const set = { boots: [(await ask('survey')).boot], settings: [demand] };
  const requests = {
    onlyIf: { set, onlyIf: 1 },
    startsInMs: { set: { ...set, startsInMs: 5 } },
    unit: { set: { ...set, settings: [{ ...demand, unit: 'W' }] } },
    other: { set: { ...set, settings: [demand, { ...demand, name: 'other' }] } },
  };
  for (const [word, request] of Object.entries(requests)) expect((await ask(word, request)).refusal).toContain(word);
  expect((await status()).parameters).toEqual({ demand: 120 });
  expect((await ask('sound', { set })).parameters).toMatchObject([{ value: 77, source: 'set' }]);
});

test("a change from an operator's wrong clock loses to a later one that the other side of a partition took", async () => {
  const { run, visit, status, answers } = await brokerOf();
  const stateDir = scratch();
  for (const [agent, demand, aheadMs] of [
    ['a', 70, 1e10],
    ['b', 80, 0],
  ]) {
    const alone = await run(agent, { stateDir });
    await answers(agent);
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + aheadMs);
    await visit((operator) => operator.set(new Map([['demand', demand]]))).finally(() => clock.mockRestore());
    await alone.stop();
  }
  const agents = await Promise.all([...'abc'].map((agent) => run(agent, { stateDir })));
  await expect.poll(() => agents.flatMap(({ x }) => Object.values(x)).reduce((a, b) => a + b)).toBeCloseTo(80, 3);
  expect(await status()).toMatchObject({ parameters: { demand: 80 }, sources: { demand: 'set' } });
});

test("an operator on one board's socket sees and sets the whole fleet", async () => {
  const { run, visit, status } = await brokerOf();
  const control = join(scratch(), 'control');
  const [, , c] = await Promise.all([run('a', { control }), run('b'), run('c')]);
  await expect.poll(() => status({ control })).toMatchObject({ agents: { c: { state: 'dispatching' } } });
  expect(await visit((operator) => operator.set(new Map([['demand', 165]])), { control })).toMatchObject({ live: 3 });
  await expect.poll(() => c.x.pc).toBeCloseTo(40, 3);
});
