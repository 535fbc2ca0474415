import { expect, test } from 'vitest';
import { explore } from '../support/explorers.ts';

const PROGRAM = 'test/explore/main.ts';

test('200 seeds of random faults break nothing', async () => {
  expect(await explore(PROGRAM, 'sound', [1, 200])).toMatchObject({ stdout: '200 passed, 0 failed\n', code: 0 });
});

test.each([
  [
    'half counts as a majority',
    [/restrict\.ts$/, '.length > members.length', '.length >= members.length'],
    /Two groups dispatch/,
  ],
  [
    'a lease does not allow for older promises',
    [/\/lease\.ts$/, 'promisedAt - DRIFT_MARGIN * order[Call.lead]', 'promisedAt'],
    /outlasts the promise/,
  ],
  [
    'a share is released early',
    [/stand-ins\.ts$/, 'wait.leasedTicks <= wait.releaseTicks', 'false'],
    /at its fallback, which it has not reached/,
  ],
])('it catches a planted bug: %s', async (name, bug, breach) => {
  const { stdout, code } = await explore(PROGRAM, name, [1, 100], bug);
  expect(code).toBe(1);
  expect(stdout).toMatch(breach);
  expect(stdout).toMatch(/Seed (\d+)\. .* Replay it with: npm run explore -- \1\n/);
});
