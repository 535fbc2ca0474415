import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runScenario } from '../../src/index.ts';
import { scratchFile, wattmesh } from '../support/processes.ts';
import { battery, DEPOT, outputsOf, play, scenarioFile, setAt, siteOf } from '../support/scenarios.ts';

const FAULTS = 'firmware-config/depot-faults.yaml';

test('a wrong expectation fails, in the status, the text, the JSON and the JUnit', async () => {
  const text = readFileSync(FAULTS, 'utf8').replace('depot.yaml', DEPOT).replace('near: 21.6 kW', 'near: 19 kW');
  const { code, stdout, junit, report } = await outputsOf(scratchFile('wrong.yaml', text), '--json');
  expect([code, JSON.parse(stdout).expectations.filter(({ passed }) => !passed)]).toMatchObject([
    1,
    [{ line: 29, detail: expect.stringMatching(/^It was 21\.\d+ kW at 170 s/) }],
  ]);
  expect(junit).toMatch(/tests="11" failures="1"[\s\S]*<failure message="It was 21/);
  expect(report).toContain('10 passed, 1 failed');
});

test('names stay text in the trace, the report and the JUnit', async () => {
  const name = '=<b>,"x"&';
  const file = scenarioFile(siteOf({ [name]: battery(5) }), {
    duration: '1 s',
    expect: [{ signal: `${name}.power`, min: '9 kW' }],
  });
  const { trace, report, junit } = await outputsOf(file);
  expect(trace).toContain(`,"'=<b>,""x""&.power",`);
  expect(report + junit).not.toContain('<b>');
});

test('a trace that cannot be written does not cost the verdicts', async () => {
  const file = scenarioFile(siteOf({ store: battery(5) }), { duration: '1 s' });
  expect(await wattmesh('sim', file, '--trace', join(file, 'trace.csv'))).toMatchObject({
    code: 2,
    stdout: expect.stringContaining('0 passed, 0 failed'),
    stderr: expect.stringContaining('This is a file, not a directory'),
  });
});

const site = siteOf({ store: battery(50) });

test('grace forgives a stretch up to its length, and states can be expected', async () => {
  const { expectations } = await play(site, {
    duration: '20 s',
    events: [setAt(5, { 'grid.load': '90 kW' }), setAt(7, { 'grid.load': '0 kW' }), { at: '15 s', crash: 'gate' }],
    expect: [
      ...['2 s', '1.5 s'].map((grace) => ({ signal: 'grid.power', max: '80 kW', grace })),
      ...['15 s', '16 s'].map((to) => ({ signal: 'gate.state', is: 'dispatching', from: '2 s', to })),
      { signal: 'grid.score', min: 0 },
    ],
  });
  expect(expectations.map(({ passed }) => passed)).toEqual([true, false, true, false, false]);
});

test('a series holds each value until the next, scaled and offset', async () => {
  const files = {
    'load.csv': Buffer.from('\uFEFFZeit;W\r\n8:00:00;100,5\r\n8:00:01;200\r\n8:00:04;-50\r\n', 'utf16le'),
  };
  const run = await play(
    siteOf({ sun: { kind: 'pv', rating: '1 kW' } }),
    { duration: '6 s', inputs: { 'sun.available': 0, 'grid.load': { csv: 'load.csv', scale: '2 W', offset: '1 kW' } } },
    files,
  );
  expect([0.9, 1, 3.9, 4].map((second) => run.at('grid.power', second))).toEqual(
    [1.201, 1.4, 1.4, 0.9].map((kW) => expect.closeTo(kW, 9)),
  );
});

test.each([
  [{ inputs: { 'grid.lod': '1 kW' } }, /scenario\.json:\d+: .*Did you mean "grid.load"/],
  [{ inputs: { 'grid.load': 5 } }, /is no power/],
  [{ inputs: { 'store.soc': '150 %' } }, /from 0 % to 100 %/],
  [{ inputs: { 'grid.load': { csv: 'short.csv' } } }, /no column of times/],
  [{ inputs: { 'grid.load': { csv: 'short.csv', period: '1 s' } } }, /lasts 2 s, but the scenario needs 10 s/],
  [{ inputs: { 'grid.load': { csv: 'absent.csv' } } }, /absent\.csv: There is no such file/],
  [{ events: [{ at: '11 s', heal: true }] }, /after the end/],
  [{ events: [{ at: '1 s', crash: 'gat' }] }, /Did you mean "gate"/],
  [{ events: [{ at: '1 s' }] }, /does nothing/],
  [{ expect: [{ signal: 'grid.power' }] }, /Give it "near"/],
  [{ expect: [{ signal: 'grid.power', near: '1 kW' }] }, /go together/],
  [{ expect: [{ signal: 'grid.power', max: '1 kW', from: '9 s', grace: '2 s' }] }, /could never fail/],
  [{ fleet: join(process.cwd(), 'firmware-config/three-units.yaml') }, /needs a fleet in the site form/],
])('the scenario %j is refused', async (part, cause) => {
  await expect(
    runScenario(scenarioFile(site, { duration: '10 s', ...part }, { 'short.csv': '1\n2\n' })),
  ).rejects.toThrow(cause);
});
