import { expect, onTestFinished, test, vi } from 'vitest';
import { parseFleet, runScenario } from '../../src/index.ts';
import { RowAccount } from '../../src/node/control/allowed/row-account.ts';
import { SiteControl } from '../../src/node/control/site-control.ts';
import { Session } from '../../src/node/session.ts';
import { startAgent } from '../../src/runtime/run-agent.ts';
import { battery, scenarioFile, siteOf } from '../support/scenarios.ts';

const ALONE = {
  version: 1,
  parameters: { demand: 40 },
  agents: { a: { variables: { p: { min: 0, max: 50, fallback: 5 } }, cost: 'p^2' } },
  constraints: { balance: 'p == demand' },
};

/** Plants a bug until the test ends. */
function plant(...where) {
  const bug = vi.spyOn(...where);
  onTestFinished(() => bug.mockRestore());
  return bug;
}

test('a setpoint that is no number never reaches a device: the agent falls back, says why, and restarts', async () => {
  const [written, lines] = [[], []];
  const { running, host } = await startAgent(parseFleet(JSON.stringify(ALONE)), {
    agent: 'a',
    insecure: true,
    onSetpoints: ({ p }) => written.push(p),
    log: (line) => lines.push(line),
  });
  onTestFinished(() => running.stop());
  host.agent.parameters.offer(0, 1, 30, 1e6);
  await expect.poll(() => running.x.p).toBeCloseTo(30);

  written.length = 0;
  plant(Session.prototype, 'advance').mockImplementationOnce(() => Float64Array.of(Number.NaN));
  await expect.poll(() => host.status().agents.a.cause).toContain('A setpoint is finite and in range.');
  expect([running.state, written]).toEqual(['fallback', [5]]);
  expect(lines).toContainEqual(expect.stringMatching(/safety check failed.*restarts/));

  // The override has outlasted the restart.
  await expect.poll(() => [running.state, running.x.p]).toEqual(['dispatching', expect.closeTo(30)]);
});

test.each([
  [
    'An agent dispatches only under a valid lease.',
    () => plant(Session.prototype, 'mayDispatch', 'get').mockReturnValue(true),
  ],
  [
    'A grant is within its room.',
    () =>
      plant(RowAccount.prototype, 'findBounds').mockImplementation(function () {
        this.load = Number.NaN;
      }),
  ],
])('a simulation stops at a bug that breaks the rule: %s', async (rule, bug) => {
  bug();
  const scenario = { duration: '10 s', events: [{ at: '3 s', network: { loss: 1 } }] };
  const site = { ...siteOf({ store: battery(10) }, { target: '-5 kW' }), timing: { timeout: '5 s' } };
  await expect(runScenario(scenarioFile(site, scenario))).rejects.toThrow(rule);
});

test('a site whose census has stalled stops dispatching, although its roll calls go on', async () => {
  const { decide } = SiteControl.prototype;
  const census = plant(SiteControl.prototype, 'decide');
  census.mockImplementation(function () {
    return census.mock.calls.length < 300 && decide.call(this);
  });
  const expectations = [
    { signal: 'store_board.state', is: 'dispatching', from: '1 s', to: '2 s' },
    { signal: 'store_board.state', is: 'fallback', from: '10 s' },
  ];
  const file = scenarioFile(siteOf({ store: battery(10) }), { duration: '12 s', expect: expectations });
  expect((await runScenario(file)).expectations.filter(({ passed }) => !passed)).toEqual([]);
});
