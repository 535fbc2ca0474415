import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { TimerClock } from '../../src/hal/system/timer-clock.ts';

let stalledMs = 0;
beforeEach(() => {
  stalledMs = 0;
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'], now: 0 });
  vi.spyOn(performance, 'now').mockImplementation(() => Date.now() + stalledMs);
});
afterEach(() => vi.useRealTimers().restoreAllMocks());

test('a period that timers cannot hit does not drift', () => {
  const tick = vi.fn();
  const stop = new TimerClock().every(2.5, tick);
  vi.advanceTimersByTime(999);
  stop();
  vi.advanceTimersByTime(100);
  expect(tick).toHaveBeenCalledTimes(400);
});

test('a stall is counted and not made up for', () => {
  const clock = new TimerClock();
  const times = [];
  const periods = [];
  clock.every(10, (passed) => [times.push(performance.now()), periods.push(passed)]);
  vi.advanceTimersByTime(15);
  stalledMs = 95;
  vi.advanceTimersByTime(25);
  expect(times).toEqual([0, 10, 115, 125, 135]);
  expect(periods).toEqual([1, 1, 10, 1, 1]);
  expect(clock.overruns).toBe(1);
  expect(clock.lateness).toMatchObject({ p50: 0, worst: expect.closeTo(95, 0) });
});
