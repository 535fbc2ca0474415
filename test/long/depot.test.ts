import { expect, test } from 'vitest';
import { outputsOf } from '../support/scenarios.ts';

const FAULTS = 'firmware-config/depot-faults.yaml';

test('the depot passes its faults, and one seed always gives the same trace', async () => {
  const [first, again, other] = [
    await outputsOf(FAULTS),
    await outputsOf(FAULTS),
    await outputsOf(FAULTS, '--seed', '2'),
  ];
  expect(first).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('11 passed, 0 failed') });
  expect([again.trace === first.trace, other.trace === first.trace]).toEqual([true, false]);
  const rows = first.trace.trimEnd().split('\n');
  expect(rows[0]).toMatch(
    /^time,grid\.power,grid\.target,garage\.power,garage\.target,solar\.setpoint,solar\.power,battery1\.setpoint,battery1\.power,battery1\.soc,/,
  );
  expect([rows.length, rows[1], rows[302]]).toEqual([
    2402,
    expect.stringMatching(/^0,65,,5,,40,0,0,0,50,/),
    expect.stringMatching(/^30\.1,[^,]+,40,/),
  ]);
  expect(first.report).not.toMatch(/<script|src=|href=/);
});
