import { expect, test } from 'vitest';
import { runScenario } from '../../src/index.ts';
import { battery, outputsOf, scenarioFile, setAt, siteOf } from '../support/scenarios.ts';

const site = siteOf(
  { store: battery(5, { capacity: '100 kWh', efficiency: '100 %', cost: { linear: 0.05 } }) },
  { importPrice: 0.3 },
);
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

test("with a tracePeriod a row has its period's mean powers, and the charge at its start", async () => {
  const run = {
    duration: '250.3 s',
    tick: '100 ms',
    events: [setAt(33.3, { 'grid.load': '3 kW' }), setAt(150, { 'grid.target': '1 kW' })],
  };
  const [fine, coarse] = await Promise.all(
    [{}, { tracePeriod: '7 s' }].map((more) => runScenario(scenarioFile(site, { ...run, ...more }))),
  );
  const periods = (signal) =>
    Array.from({ length: 36 }, (_, row) => [...fine.trace[signal].slice(70 * row, 70 * row + 70)]);
  for (const signal of ['grid.power', 'store.power', 'store.setpoint'])
    expect([...coarse.trace[signal]]).toEqual(periods(signal).map((samples) => expect.closeTo(mean(samples), 12)));
  expect([...coarse.trace['store.soc']]).toEqual(periods('store.soc').map(([first]) => first));
  expect([...coarse.trace['grid.target'].slice(20, 23)]).toEqual([Number.NaN, 1, 1]);
});

test('expectations and the report still see a pulse that the trace averages away', async () => {
  const { trace, stdout, report } = await outputsOf(
    scenarioFile(site, {
      duration: '2 d',
      tick: '1 min',
      tracePeriod: '1 d',
      events: [setAt(100_000.3, { 'grid.load': '50 kW' }), setAt(100_000.5, { 'grid.load': '0 kW' })],
      expect: [{ signal: 'grid.power', max: '40 kW' }],
    }),
  );
  expect(stdout).toContain('It was 50 kW at 100000.3 s.');
  expect(trace.split('\n').map((line) => line.split(',', 2).join())).toEqual([
    'time,grid.power',
    '0,0',
    '86400,0.0001',
    '172800,0',
    '',
  ]);
  expect(report).toMatch(/>(50|60) kW</);
});

test('between long ticks a battery loses just what it gives, row by row', async () => {
  const { trace } = await runScenario(
    scenarioFile(site, { duration: '1 h', tick: '10 s', inputs: { 'grid.load': '2 kW' } }),
  );
  const [power, soc] = [trace['store.power'], trace['store.soc']];
  expect(power.at(-1)).toBeCloseTo(2, 2);
  // 100 kWh make a kWh one per cent.
  const errors = Array.from(
    { length: 36_000 },
    (_, row) => soc[row] - soc[row + 1] - (power[row] + power[row + 1]) / 2 / 36_000,
  );
  expect(errors.reduce((most, error) => Math.max(most, Math.abs(error)), 0)).toBeLessThan(1e-11);
});

test.each(['1 s', '15 s', '1 min'])("a tick of %s needs no change to a site's own times", async (tick) => {
  const timed = { ...site, timing: { timeout: '1 s', lease: '2 s', hold: '1 s' } };
  const expectations = [
    { signal: 'grid.power', near: '0 kW', within: '0.01 kW', from: '30 min' },
    { signal: 'gate.state', is: 'dispatching', from: '10 min' },
  ];
  const scenario = { duration: '3 h', tick, inputs: { 'grid.load': '2 kW' }, expect: expectations };
  expect((await runScenario(scenarioFile(timed, scenario))).expectations).toMatchObject([
    { passed: true },
    { passed: true },
  ]);
});

test.each([
  [{ duration: '367 d' }, /at most 366 d/],
  [{ duration: '1 h', tracePeriod: '250 ms' }, /a multiple of 100 ms/],
])('the scenario %j is refused', async (scenario, cause) => {
  await expect(runScenario(scenarioFile(site, scenario))).rejects.toThrow(cause);
});
