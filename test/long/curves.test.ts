import { expect, test } from 'vitest';
import { expectAgreement } from '../support/random-dispatch.ts';

const SEEDS = Number(process.env.WATTMESH_SEEDS ?? 150);

test('the curve sweep agrees with newton and with the merit order, in a few sweeps', () => {
  const sweeps = Array.from({ length: SEEDS }, (_, k) => expectAgreement(41 + k)).filter(Boolean);
  expect(sweeps.length).toBeGreaterThan(0.8 * SEEDS);
  expect(Math.max(...sweeps)).toBeLessThanOrEqual(5);
});
