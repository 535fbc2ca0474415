import { expect, test } from 'vitest';
import { scoreOf } from '../../src/sim/recording/score.ts';

const ROWS = 360;
// A square wave of 50 kW about a base load, with a half period of 100 s, as means over 10 s.
const wave = (shiftSeconds, gain = 1) =>
  Array.from(
    { length: ROWS },
    (_, row) => 500 + gain * (Math.floor((10 * row - shiftSeconds + 200) / 100) % 2 ? 50 : -50),
  );
const scored = (power) => scoreOf(wave(0), power);

test('a perfect response scores 1, and one of half the size loses half its precision', () => {
  expect(scored(wave(0)).score).toBeCloseTo(1, 12);
  expect(scored(wave(0, 0.5))).toEqual({
    score: expect.closeTo(2.5 / 3),
    correlation: expect.closeTo(1),
    delay: 1,
    precision: 0.5,
  });
});

test('a response 20 s late loses 20 / 300 of its delay, and is wrong by twice the signal a fifth of the time', () => {
  expect(scored(wave(20))).toMatchObject({
    correlation: expect.closeTo(1, 2),
    delay: expect.closeTo(280 / 300, 2),
    precision: expect.closeTo(0.6, 9),
  });
});

test('no response scores 0, and a constant target has no score', () => {
  expect(scored(wave(0, 0)).score).toBe(0);
  expect(scoreOf(wave(0, 0), wave(0))).toBeUndefined();
});
