import { expect, test } from 'vitest';
import { statusView } from '../../src/cli/view/status-view.ts';
import { statusOf } from '../../src/node/mesh/messages/status.ts';
import { modelFrom, oneEach } from '../support/fleets.ts';

test('rounding noise in a price shows as 0, but a true price beside a penalty does not', () => {
  const fleet = modelFrom(oneEach([{ min: 0, max: 9 }], ['x1^2'], ['x1 <= 1', 'x1 <= 2', 'x1 <= 3']));
  const status = { ...statusOf(fleet, new Map(), []), prices: { c3: -7e-15, c2: 5, c1: 9e8 } };
  expect(statusView(fleet, status)).toContain('price of c1 = 900000000\nprice of c2 = 5\nprice of c3 = 0');
});
