import { describe, expect, test } from 'vitest';
import { ModuleDriver } from '../../src/hal/drivers/module/module-driver.ts';
import { ReadingCheck } from '../../src/hal/drivers/reading-check.ts';
import { WritePolicy } from '../../src/hal/drivers/write-policy.ts';
import { Random } from '../../src/sim/random.ts';

const battery = { name: 'store', kind: 'battery', min: -10, max: 10, fallback: 0, reversionMs: 10_000 };

/** The [time, power] of each write, for a setpoint that is looked at every `stepMs`. */
function writesOf(pacing, wantedAt, durationMs, stepMs = 25, afterEach = () => {}) {
  const policy = new WritePolicy(battery, { period: 200, ...pacing });
  const writes = [];
  for (let now = 0; now < durationMs; now += stepMs) {
    const wanted = wantedAt(now);
    const power = policy.next(wanted, now);
    if (power !== undefined) {
      policy.begin(now);
      policy.confirm(power);
      writes.push([now, power]);
    }
    afterEach(wanted, writes.at(-1)[1]);
  }
  return writes;
}

describe('writing', () => {
  test('refreshes at half the reversion time, and ignores changes within the deadband', () => {
    const writes = writesOf({ deadband: 0.1 }, (now) => 5 + 0.04 * Math.sin(now), 16_000);
    expect(writes.map(([time]) => time)).toEqual([0, 5000, 10_000, 15_000]);
  });

  test('keeps to the least interval, and goes to zero from within the deadband', () => {
    expect(writesOf({ writeInterval: 1000 }, (now) => now / 1000, 3000)).toEqual([
      [0, 0],
      [1000, 1],
      [2000, 2],
    ]);
    expect(writesOf({ deadband: 1 }, (now) => (now < 500 ? 0.5 : 0), 1000)).toEqual([
      [0, 0.5],
      [500, 0],
    ]);
  });

  test('a persistent register keeps to its budget, and never holds more than is wanted', () => {
    const random = new Random(1);
    let wanted = 0;
    const wander = () => {
      wanted = Math.max(-10, Math.min(10, wanted + random.next() - 0.5));
      return wanted;
    };
    let excess = 0;
    const writes = writesOf({ writesPerDay: 500 }, wander, 86_400_000, 1000, (asked, held) => {
      excess = Math.max(excess, held - Math.max(0, asked), Math.min(0, asked) - held);
    });
    expect(writes.length).toBeGreaterThan(450);
    expect(writes.length).toBeLessThanOrEqual(506);
    expect(excess).toBeLessThanOrEqual(0.5);
  });

  test('a persistent register is not refreshed', () => {
    expect(writesOf({ writesPerDay: 500 }, () => 5, 600_000)).toEqual([[0, 5]]);
  });
});

describe('a reading', () => {
  test.each([
    [battery, { power: 4000, soc: 50 }, 'Check the scale and sign'],
    [{ ...battery, kind: 'pv', min: 0 }, { power: -6 }, 'Check the scale and sign'],
    [battery, { power: 1, soc: 805 }, 'a charge of 805 %'],
    [battery, { power: 1 }, 'no state of charge'],
    [battery, { power: '1', soc: 50 }, 'no power'],
    [battery, undefined, 'no power'],
  ])('that cannot be true is refused %#', (equipment, reading, cause) => {
    expect(() => new ReadingCheck(equipment, 20).accept(reading, 0)).toThrow(cause);
  });

  /** Ten minutes in which 20 kWh discharge at 6 kW, and the charge comes in whole points. */
  const alarmAfter = (power, jump = 0) => {
    const check = new ReadingCheck(battery, 20);
    const alarms = Array.from({ length: 600 }, (_, second) => {
      check.accept({ power, soc: Math.round(50 - second / 120 + (second > 10 ? jump : 0)) }, 1000 * second);
      return check.alarm;
    });
    return alarms.find(Boolean);
  };

  test('whose power contradicts the charge raises an alarm, but a corrected estimate does not', () => {
    expect(alarmAfter(-6)).toContain('contradicts its state of charge');
    expect([alarmAfter(6), alarmAfter(6, 8)]).toEqual([undefined, undefined]);
  });
});

test('a driver module that hangs is closed and opened anew', async () => {
  const events = [];
  const open = () => {
    const hangs = events.push('open') === 1;
    return { read: () => (hangs ? new Promise(() => {}) : { power: 1 }), close: () => events.push('close') };
  };
  const driver = new ModuleDriver(open, {}, 20);
  await expect(driver.read()).rejects.toThrow('no answer in 20 ms');
  expect([await driver.read(), events]).toEqual([{ power: 1 }, ['open', 'close', 'open']]);
});
