import { describe, expect, test } from 'vitest';
import { sum } from '../support/fleets.ts';
import { battery, charger, DEPOT, DEPOT_INPUTS, play, setAt, siteOf } from '../support/scenarios.ts';

const depot = (duration, events, more) => play(DEPOT, { duration, inputs: DEPOT_INPUTS, events, ...more });
const switches = (setpoints) => setpoints.filter((value, i) => i > 0 && value > 0 !== setpoints[i - 1] > 0).length;

describe('with the default plant', () => {
  test('each step of the target settles to 2% within 3 s', async () => {
    const targets = [0, 40, -55, 145, 100, 105, -20];
    const run = await depot(
      '80 s',
      targets.map((kW, k) => setAt(10 + 10 * k, { 'grid.target': `${kW} kW` })),
      { network: { loss: 0.1 } },
    );
    for (let k = 1; k < targets.length; k++) {
      const error = run.furthest('grid.power', 13 + 10 * k, 20 + 10 * k, targets[k]);
      expect(error / Math.abs(targets[k] - targets[k - 1]), `step ${k}`).toBeLessThan(0.02);
    }
  });

  test.each([10, 20, 35, 44])('a load step to %d kW has the limit restored within 3 s', async (kW) => {
    const run = await depot('30 s', [setAt(10, { 'garage.load': `${kW} kW` })]);
    expect(run.peak('garage.power', 10, 11)).toBeGreaterThan(54);
    expect(run.peak('garage.power', 13)).toBeLessThan(50.5);
  });

  test('a change of dispatch never overloads a circuit by more than 1%', async () => {
    // The slow load must give way before the fast one may take its room, and the other way round.
    const loads = {
      slow: { kind: 'load', rating: '50 kW', ramp: '8 kW/s', cost: { linear: -1 } },
      fast: { kind: 'load', circuit: 'shed', rating: '50 kW', cost: { linear: -2 } },
    };
    const site = siteOf(loads, { importLimit: '50 kW' }, { shed: { parent: 'grid', importLimit: '0 kW' } });
    const events = [setAt(12, { 'shed.importLimit': '50 kW' }), setAt(30, { 'shed.importLimit': '0 kW' })];
    const run = await play(site, { duration: '45 s', events, network: { loss: 0.2 } });
    expect(run.peak('grid.power')).toBeLessThan(50.5);
    expect([run.at('slow.power', 11), run.at('fast.power', 29), run.at('slow.power', 45)]).toEqual(
      [50, 50, 50].map((kW) => expect.closeTo(kW, 0)),
    );
  });

  test('nor does an agent that comes back', async () => {
    const run = await depot('50 s', [
      { at: '10 s', isolate: 'bay2' },
      { at: '30 s', heal: true },
      { at: '40 s', restart: 'bay1' },
    ]);
    expect(run.peak('garage.power')).toBeLessThan(50.5);
    expect(run.at('charger1.power', 29)).toBeCloseTo(22, 1);
  });
});

test('slow, noisy meters and two seconds of dead time cause no lasting oscillation', async () => {
  const plant = { meterPeriod: '1 s', deadTime: '2 s', meterNoise: '1 %' };
  const run = await depot(
    '4 min',
    [setAt(20, { 'grid.target': '40 kW' }), setAt(60, { 'garage.load': '20 kW', 'grid.load': '90 kW' })],
    { plant },
  );
  // The meters' noise has a deviation of 0.4 kW and 0.5 kW.
  expect(run.furthest('grid.power', 30, 60, 40)).toBeLessThan(1.5);
  expect(run.furthest('grid.power', 75, 240, 40)).toBeLessThan(1.5);
  expect(run.furthest('garage.power', 75, 240, 50)).toBeLessThan(1.5);
  expect(run.furthest('battery1.power', 75, 240, 0)).toBeLessThan(1);
});

test('devices of equal cost share in proportion to their ratings', async () => {
  const run = await play(siteOf({ small: battery(10), large: battery(30) }, { target: '0 kW' }), {
    duration: '8 s',
    inputs: { 'grid.load': '20 kW' },
  });
  expect([run.at('small.power', 8), run.at('large.power', 8)]).toEqual([expect.closeTo(5, 1), expect.closeTo(15, 1)]);
});

test('without costs, the sun goes before the battery, and the battery before fuel', async () => {
  const devices = {
    sun: { kind: 'pv', rating: '10 kW' },
    store: battery(10),
    diesel: { kind: 'generator', rating: '50 kW' },
  };
  const run = await play(siteOf(devices, { target: '0 kW' }), {
    duration: '20 s',
    inputs: { 'grid.load': '15 kW' },
    events: [setAt(10, { 'grid.load': '30 kW' })],
  });
  const powers = (second) => Object.keys(devices).map((name) => Math.round(run.at(`${name}.power`, second)));
  expect([powers(9), powers(20)]).toEqual([
    [10, 5, 0],
    [10, 10, 10],
  ]);
});

test('a limit comes before the target, and the shortfall is reported', async () => {
  const run = await play(siteOf({ store: battery(50) }, { importLimit: '30 kW', target: '45 kW' }), {
    duration: '10 s',
  });
  expect(run.at('grid.power', 10)).toBeCloseTo(30, 1);
  expect(run.shortfalls).toEqual({ 'grid.target': { kW: expect.closeTo(15, 2), seconds: 10 } });
});

test('a limit that cannot be kept gets the nearest dispatch, and is reported', async () => {
  const run = await play(siteOf({ store: battery(10) }, { importLimit: '30 kW' }), {
    duration: '10 s',
    inputs: { 'grid.load': '50 kW' },
  });
  expect([run.at('grid.power', 10), run.shortfalls.grid.kW]).toEqual([expect.closeTo(40, 1), expect.closeTo(10, 1)]);
});

test('a car that takes less than is offered keeps no room from the others', async () => {
  const devices = {
    car: charger({ circuit: 'shed', rating: '100 kW' }),
    heater: { kind: 'load', circuit: 'shed', rating: '50 kW' },
    store: battery(80),
  };
  const site = siteOf(devices, { target: '0 kW' }, { shed: { parent: 'grid', importLimit: '40 kW' } });
  const run = await play(site, { duration: '20 s', inputs: { 'car.available': '20 kW' } });
  expect(run.furthest('grid.power', 12, 20, 0)).toBeLessThan(0.3);
  expect(run.at('heater.power', 20)).toBeCloseTo(20, 0);
});

test('prices steer a site without a target, and set changes them', async () => {
  const run = await play(siteOf({ store: battery(10) }, { importPrice: 0.1 }), {
    duration: '16 s',
    inputs: { 'grid.load': '6 kW' },
    events: [setAt(8, { 'grid.importPrice': 0.3 })],
  });
  expect([run.at('store.power', 7), run.at('store.power', 16)]).toEqual([expect.closeTo(-10, 1), expect.closeTo(6, 1)]);
});

test('a written constraint binds the devices that it names', async () => {
  const site = {
    ...siteOf({ a: battery(30), b: battery(30) }, { target: '-40 kW' }),
    parameters: { gap: 10 },
    constraints: { apart: 'a - b >= gap' },
  };
  const run = await play(site, { duration: '8 s' });
  expect([run.at('a.power', 8), run.at('b.power', 8)]).toEqual([expect.closeTo(25, 1), expect.closeTo(15, 1)]);
});

describe('a device', () => {
  const pair = siteOf({ a: battery(50), b: battery(50) }, { target: '-20 kW' });

  test.each([
    ['more', -55],
    ['less', 25],
  ])('that ignores a setpoint for %s has its share moved, and gets it back', async (_, target) => {
    const events = [
      { at: '8 s', stick: 'a' },
      setAt(10, { 'grid.target': `${target} kW` }),
      { at: '25 s', restore: 'a' },
    ];
    const run = await play(pair, { duration: '45 s', events });
    expect(run.furthest('grid.power', 17, 25, target)).toBeLessThan(0.5);
    expect([run.at('a.power', 45), run.at('b.power', 45)]).toEqual([0, 1].map(() => expect.closeTo(-target / 2, 0)));
  });

  test('that falls silent is left to the meter', async () => {
    const run = await play(pair, { duration: '30 s', events: [{ at: '8 s', silence: 'a' }] });
    expect([run.furthest('grid.power', 12, 18, -20), run.at('a.power', 30), run.at('grid.power', 30)]).toEqual(
      [0, 0, -20].map((kW) => expect.closeTo(kW, 0)),
    );
  });

  test('that is a PV is probed for more when the sun returns, and curtailed when it must be', async () => {
    const site = siteOf(
      { sun: { kind: 'pv', rating: '100 kW' } },
      { exportLimit: '70 kW', importPrice: 0.3, exportPrice: 0.1 },
    );
    const events = [setAt(10, { 'sun.available': '60 kW' }), setAt(25, { 'sun.available': '100 kW' })];
    const run = await play(site, { duration: '40 s', inputs: { 'sun.available': '0 kW' }, events });
    expect([run.at('sun.power', 20), run.at('sun.power', 40)]).toEqual([expect.closeTo(60, 0), expect.closeTo(70, 0)]);
    expect(run.peak('grid.power', 0, 40, -1)).toBeLessThan(70.7);
  });

  test('keeps its ramp, while a faster one fills in', async () => {
    const site = siteOf(
      { diesel: { kind: 'generator', rating: '60 kW', ramp: '2 kW/s', cost: { linear: 0.1 } }, store: battery(60) },
      { target: '-40 kW' },
    );
    const run = await play(site, { duration: '60 s' });
    const setpoints = run.during('diesel.setpoint');
    expect(Math.max(...setpoints.slice(1).map((value, i) => Math.abs(value - setpoints[i])))).toBeLessThan(0.2001);
    expect(run.furthest('grid.power', 5, 60, -40)).toBeLessThan(3);
    expect(run.at('diesel.power', 60)).toBeCloseTo(60, 0);
  });

  test.each([
    ['-50 kW', '12 %', 10],
    ['50 kW', '88 %', 90],
  ])('that is a battery eases into its limit of charge, with a target of %s', async (target, soc, limit) => {
    const site = siteOf(
      { store: battery(50, { capacity: '5 kWh', chargeRating: '20 kW', minSoc: '10 %', maxSoc: '90 %' }) },
      { target },
    );
    const run = await play(site, { duration: '3 min', inputs: { 'store.soc': soc } });
    expect(run.during('store.soc').every((value) => value >= 10 && value <= 90)).toBe(true);
    expect(run.at('store.soc', 180)).toBeCloseTo(limit, 1);
    const powers = run.during('store.power', 4);
    expect(Math.max(...powers.slice(1).map((value, i) => Math.abs(value - powers[i])))).toBeLessThan(0.2);
  });
});

describe('chargers', () => {
  const names = ['c1', 'c2', 'c3'];
  const three = (grid) => siteOf(Object.fromEntries(names.map((name) => [name, charger()])), grid);
  const powers = (run, second) => names.map((name) => Math.round(10 * run.at(`${name}.power`, second)) / 10);

  test('are off or above their least power, and do not flap when only two fit', async () => {
    const run = await play(three({ importLimit: '9 kW' }), {
      duration: '5 min',
      tick: '20 ms',
      plant: { meterNoise: '1 %' },
    });
    for (const name of names) {
      expect(run.during(`${name}.setpoint`).filter((kW) => kW > 0 && kW < 4.2)).toEqual([]);
      expect(switches(run.during(`${name}.setpoint`))).toBeLessThanOrEqual(1);
    }
    expect(powers(run, 300).filter((kW) => kW > 4)).toHaveLength(2);
  });

  test('switch off for a load, and on again after it', async () => {
    const run = await play(three({ importLimit: '30 kW' }), {
      duration: '90 s',
      events: [setAt(10, { 'grid.load': '24 kW' }), setAt(20, { 'grid.load': '0 kW' })],
    });
    expect([powers(run, 19).sort(), powers(run, 90)]).toEqual([
      [0, 0, 6],
      [10, 10, 10],
    ]);
    expect(run.peak('grid.power', 13)).toBeLessThan(30.3);
  });

  test('follow cars that come, go and take less than is offered', async () => {
    const events = [
      setAt(15, { 'c3.available': '22 kW' }),
      setAt(30, { 'c1.available': '6 kW' }),
      setAt(45, { 'c2.available': '0 kW' }),
    ];
    const run = await play(three({ importLimit: '30 kW' }), {
      duration: '60 s',
      inputs: { 'c3.available': '0 kW' },
      events,
    });
    expect([powers(run, 14), powers(run, 29), powers(run, 60)]).toEqual([
      [15, 15, 0],
      [10, 10, 10],
      [6, 0, 22],
    ]);
    expect(sum(powers(run, 44))).toBeGreaterThan(29);
    expect(run.peak('grid.power')).toBeLessThan(30.3);
  });

  test('try ever more rarely on a surplus that is too small', async () => {
    const site = siteOf({ car: charger({ cost: { linear: -0.2 } }) }, { importPrice: 0.3, exportPrice: 0.05 });
    const run = await play(site, { duration: '30 min', tick: '100 ms', inputs: { 'grid.load': '-1 kW' } });
    expect(switches(run.during('car.setpoint'))).toBeLessThanOrEqual(12);
  });
});

describe('leases', () => {
  test('stay with the meter, even in a minority', async () => {
    const site = siteOf({ a: battery(50), b: battery(50), c: battery(50), d: battery(50) }, { target: '-20 kW' });
    const run = await play(site, { duration: '30 s', events: [{ at: '8 s', isolate: ['gate', 'a_board'] }] });
    expect(['a', 'b', 'grid'].map((name) => Math.round(run.at(`${name}.power`, 30)))).toEqual([20, 0, -20]);
  });

  test('end with a stale meter, and return with it', async () => {
    const run = await depot('40 s', [
      { at: '10 s', silence: 'grid.meter' },
      { at: '25 s', restore: 'grid.meter' },
    ]);
    expect(['solar', 'battery1', 'charger1'].map((name) => run.at(`${name}.setpoint`, 16))).toEqual([40, 0, 4.2]);
    expect(run.at('charger1.power', 40)).toBeCloseTo(15, 1);
  });

  test('leave room for a dead battery to stop discharging', async () => {
    const site = siteOf(
      { store: battery(40, { cost: { linear: 0.01 } }), heater: { kind: 'load', rating: '80 kW' } },
      { importLimit: '30 kW' },
    );
    const run = await play(site, { duration: '40 s', events: [{ at: '10 s', crash: 'store_board' }] });
    expect([run.at('heater.power', 9), run.at('heater.power', 40)]).toEqual([
      expect.closeTo(70, 0),
      expect.closeTo(30, 0),
    ]);
    expect(run.peak('grid.power')).toBeLessThan(30.3);
  });

  test('without a meter count a dead device at its setpoint until it has reverted', async () => {
    const heater = { kind: 'load', rating: '20 kW' };
    const site = siteOf({ a: heater, b: heater, c: heater }, { meter: undefined, importLimit: '30 kW' });
    const run = await play(site, { duration: '35 s', events: [{ at: '10 s', crash: 'a_board' }] });
    expect([run.at('b.power', 19), run.at('b.power', 35)]).toEqual([expect.closeTo(10, 1), expect.closeTo(15, 1)]);
    expect(run.peak('grid.power')).toBeLessThan(30.3);
  });
});

describe('a site that may not export', () => {
  const sun = { kind: 'pv', rating: '30 kW' };
  const withLoad = (grid) =>
    siteOf({ sun, heater: { kind: 'load', rating: '22 kW' } }, { exportLimit: '0 kW', importPrice: 0.3, ...grid });

  test('finds the sun again after a cloud', async () => {
    const site = siteOf({ sun, store: battery(20) }, { exportLimit: '0 kW', importPrice: 0.3 });
    const inputs = { 'grid.load': '4 kW', 'sun.available': '2 kW' };
    const run = await play(site, { duration: '50 s', inputs, events: [setAt(20, { 'sun.available': '28 kW' })] });
    expect([run.at('store.power', 19), run.at('sun.power', 50)]).toEqual([expect.closeTo(2, 0), expect.closeTo(24, 0)]);
    expect(run.peak('grid.power', 0, 50, -1)).toBeLessThan(0.1);
  });

  test('does not raise its PV for a load whose agent has just restarted', async () => {
    const events = [
      { at: '10 s', crash: 'heater_board' },
      { at: '12 s', restart: 'heater_board' },
    ];
    const run = await play(withLoad(), { duration: '25 s', inputs: { 'grid.load': '5 kW' }, events });
    expect(run.peak('grid.power', 0, 25, -1)).toBeLessThan(0.3);
    expect(run.at('sun.power', 25)).toBeCloseTo(27, 0);
  });

  test('does not break its import limit to prepare for a load that may stop', async () => {
    const scenario = {
      duration: '25 s',
      inputs: { 'grid.load': '5 kW' },
      events: [{ at: '10 s', crash: 'heater_board' }],
    };
    expect((await play(withLoad({ importLimit: '20 kW' }), scenario)).peak('grid.power')).toBeLessThan(20.2);
  });
});

test.each([undefined, { agent: 'gate' }])(
  'a silent charger keeps its share until it has reverted, with the meter %j',
  async (meter) => {
    const site = siteOf({ a: charger(), b: charger() }, { meter, importLimit: '12 kW' });
    const run = await play(site, { duration: '60 s', events: [{ at: '10 s', silence: 'a' }] });
    expect(run.peak('grid.power')).toBeLessThan(12.12 + (meter ? 0.1 : 0));
    expect(run.at('b.power', 60)).toBeCloseTo(12, 0);
  },
);

test("a battery's fallback stops at its least charge", async () => {
  const site = siteOf({ store: battery(10, { capacity: '1 kWh', fallback: '2 kW' }) }, { target: '-5 kW' });
  const run = await play(site, {
    duration: '10 min',
    tick: '100 ms',
    inputs: { 'store.soc': '20 %' },
    events: [{ at: '10 s', silence: 'grid.meter' }],
  });
  expect(run.at('store.soc', 600)).toBeCloseTo(5, 1);
  expect(-run.peak('store.soc', 0, 600, -1)).toBeGreaterThanOrEqual(5);
});

describe('readings that come through drivers', () => {
  const polled = { type: 'sunspec', bus: 'tcp://192.0.2.1', period: '200 ms' };
  const devices = { a: battery(50), b: battery(80), car: charger() };
  const site = siteOf(devices, { exportLimit: '60 kW', meter: { agent: 'gate', driver: polled } });

  test.each([
    ['200 ms', '200 ms'],
    ['1 s', '1 s'],
    ['200 ms', '1 s'],
    ['1 s', '200 ms'],
  ])(
    'settle a target without overshoot, with devices read every %s and a meter of %s',
    async (devicePeriod, meterPeriod) => {
      const run = await play(site, {
        duration: '30 s',
        plant: { devicePeriod, meterPeriod },
        inputs: { 'grid.load': '20 kW', 'grid.target': '40 kW' },
        events: [setAt(15, { 'grid.target': '-60 kW' })],
      });
      expect(run.furthest('grid.power', 18, 30, -60)).toBeLessThan(2);
      expect(run.peak('grid.power', 0, 30, -1)).toBeLessThan(60.6);
    },
  );
});

test('a lost device with no reversion timer keeps its share for ever', async () => {
  const site = siteOf(
    { a: charger({ reversion: 'none' }), b: charger(), c: charger() },
    { meter: undefined, importLimit: '30 kW' },
  );
  const run = await play(site, { duration: '60 s', events: [{ at: '10 s', crash: 'a_board' }] });
  expect([run.at('a.power', 60), run.at('b.power', 60)]).toEqual([expect.closeTo(10, 1), expect.closeTo(10, 1)]);
});
