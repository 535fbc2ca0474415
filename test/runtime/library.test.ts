import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import * as library from '../../src/index.ts';
import { modelOf } from '../../src/model/fleet/handle.ts';
import { Operator } from '../../src/operator/operator.ts';
import { THREE_UNITS } from '../support/fleets.ts';
import { scratch } from '../support/processes.ts';

const { generateKey, InputError, loadFleet, runAgent, solve } = library;
const fleet = await loadFleet(THREE_UNITS);

test('the built package exports what is promised, and no more', async () => {
  expect(Object.keys(await import('../../dist/index.js')).sort()).toEqual([
    'InputError',
    'consensus',
    'generateKey',
    'loadFleet',
    'parseFleet',
    'runAgent',
    'runScenario',
    'solve',
    'sweep',
  ]);
});

test('solve takes parameters, and checks its options', async () => {
  expect((await solve(fleet, { parameters: { demand: 35 } })).x.pa).toBeCloseTo(25, 3);
  await expect(solve(fleet, { los: 0.1 })).rejects.toThrow('Did you mean "loss"?');
  await expect(solve(fleet, { parameters: { demand: Number.NaN } })).rejects.toThrow(InputError);
  await expect(solve(fleet, { loss: 0.9999, signal: AbortSignal.timeout(10) })).rejects.toThrow('aborted');
});

async function site() {
  const broker = await startBroker();
  onTestFinished(() => broker.close());
  const access = { mqtt: broker.url, key: generateKey() };
  const stateDir = scratch();
  const [x, logs] = [{}, []];
  const startAll = async () => {
    const options = {
      ...access,
      stateDir,
      onSetpoints: (own) => Object.assign(x, own),
      log: (line) => logs.push(line),
    };
    const agents = await Promise.all(fleet.agents.map((agent) => runAgent(fleet, { ...options, agent })));
    const stop = () => Promise.all(agents.map((agent) => agent.stop()));
    onTestFinished(stop);
    return stop;
  };
  const set = (demand, key = access.key) =>
    Operator.visit(modelOf(fleet), { ...access, key }, (operator) => operator.set(new Map([['demand', demand]])));
  const reaches = (pa, pb, pc) =>
    expect.poll(() => [x.pa, x.pb, x.pc]).toEqual([pa, pb, pc].map((value) => expect.closeTo(value, 4)));
  return { stateDir, logs, startAll, set, reaches };
}

test('agents follow a set, fall back on stopping, and remember it after a restart', async () => {
  const { startAll, set, reaches } = await site();
  const stop = await startAll();
  await reaches(50, 50, 20);
  await expect(set(60, generateKey())).rejects.toThrow('Nothing was changed');
  await set(165);
  await reaches(50, 75, 40);
  await stop();
  await reaches(0, 10, 0);
  await startAll();
  await reaches(50, 75, 40);
});

test('a damaged state file is set aside, and the neighbours fill the gap', async () => {
  const { stateDir, logs, startAll, set, reaches } = await site();
  const stop = await startAll();
  await reaches(50, 50, 20);
  await set(165);
  await reaches(50, 75, 40);
  await stop();
  const file = join(stateDir, readdirSync(stateDir)[1]);
  const damaged = readFileSync(file).map((byte, i, all) => (i === all.length - 35 ? byte ^ 1 : byte));
  writeFileSync(file, damaged);
  await startAll();
  await reaches(50, 75, 40);
  const [, aside] = /damaged\. It is now (\S+),/.exec(logs.join('\n'));
  expect(readFileSync(aside)).toEqual(damaged);
});
