// Boards with different files, and meters with several readers, on either side of a partition.
import { expect, test } from 'vitest';
import { play } from '../support/scenarios.ts';

const load = { kind: 'load', circuit: 'grid', rating: '30 kW', reversion: '2 s', responseTime: '1 s' };
const siteOf = (ids, readers) => ({
  version: 1,
  tick: '50 ms',
  circuits: { grid: { importLimit: '30 kW', meter: readers && { agent: [...readers] } } },
  agents: Object.fromEntries([...ids].map((id) => [id, { devices: { [`load_${id}`]: load } }])),
});
const renew = (second, file, ids, more) => ({
  at: `${second} s`,
  install: { file, agents: [...ids] },
  restart: [...ids],
  ...more,
});

/** The scenario's own file is `site.json`. Returns the kW of each board at each of these seconds. */
async function draws(site, other, events, seconds) {
  const run = await play(site, { duration: `${seconds.at(-1)} s`, events }, { 'other.json': JSON.stringify(other) });
  expect(run.peak('grid.power')).toBeLessThan(30.15);
  return seconds.map((second) => Object.keys(site.agents).map((id) => Math.round(run.at(`load_${id}.power`, second))));
}

test('three new boards that cannot hear the old two do not dispatch beside them', async () => {
  const events = [
    renew(0, 'other.json', 'abc', { crash: ['d', 'e'] }),
    { at: '10 s', isolate: ['a', 'b'] },
    renew(10, 'site.json', 'cde'),
    { at: '25 s', restart: 'c' },
    renew(50, 'site.json', 'b', { heal: true }),
    // The forgotten board no longer counts, so the loss of another stops nobody.
    { at: '80 s', crash: 'b' },
  ];
  expect(await draws(siteOf('abcde'), siteOf('abc'), events, [50, 80, 110])).toEqual([
    [15, 15, 0, 0, 0],
    [0, 7.5, 7.5, 7.5, 7.5].map((kW) => expect.toSatisfy((seen) => Math.abs(seen - kW) <= 0.5)),
    [0, 0, 10, 10, 10],
  ]);
});

test('a fleet that shrinks waits for the boards that were taken out, and not for ever', async () => {
  const events = [renew(10, 'other.json', 'ab'), { at: '40 s', crash: ['c', 'd', 'e'] }];
  expect(await draws(siteOf('abcde'), siteOf('ab'), events, [40, 70])).toEqual([
    [0, 0, 10, 10, 10],
    [15, 15, 0, 0, 0],
  ]);
});

test('a spare reader waits for the only reader of the old file, even if that is cut off', async () => {
  const events = [
    renew(0, 'other.json', 'abc'),
    renew(10, 'site.json', 'bc', { isolate: 'a' }),
    renew(40, 'site.json', 'a', { heal: true }),
    { at: '60 s', crash: 'a' },
  ];
  expect(await draws(siteOf('abc', 'ab'), siteOf('abc', 'a'), events, [40, 60, 90])).toEqual([
    [30, 0, 0],
    [10, 10, 10],
    [0, 15, 15],
  ]);
});

test.each([
  ['abc', 'a', [0, 15, 15]],
  ['abc', 'b', [15, 0, 15]],
  ['abcd', 'ac', [0, 0, 0, 0]],
])('with readers a and b among %s, and %s cut off, only a majority dispatches', async (ids, cut, expected) => {
  expect(await draws(siteOf(ids, 'ab'), {}, [{ at: '10 s', isolate: [...cut] }], [40])).toEqual([expected]);
});

test.each(['30 kW', '31 kW', '32 kW', '33 kW'])(
  'new boards that are a majority by themselves, of %s, do not dispatch beside the old',
  async (rating) => {
    const seven = siteOf('abcdefg');
    seven.agents.g.devices.load_g = { ...load, rating };
    const events = [renew(0, 'other.json', 'abc', { crash: [...'defg'] }), { at: '10 s', restart: [...'defg'] }];
    const [kW] = await draws(seven, siteOf('abc'), events, [40]);
    expect(kW.reduce((a, b) => a + b)).toBeGreaterThan(27);
  },
);

test('a forgotten board does not keep the rest from replacing a dead reader', async () => {
  const events = [{ at: '5 s', crash: 'a' }, renew(10, 'other.json', 'bc')];
  expect(await draws(siteOf('abcd', 'a'), siteOf('bcd', 'b'), events, [50])).toEqual([[0, 15, 15, 0]]);
});

test("a forgotten board's share is not handed out if its fallback was higher", async () => {
  const before = siteOf('abc');
  before.agents.c.devices.load_c = { ...load, fallback: '10 kW' };
  const events = [renew(10, 'other.json', 'ab'), renew(40, 'other.json', 'c')];
  expect((await draws(before, siteOf('abc'), events, [40, 60]))[1]).toEqual([10, 10, 10]);
});

test.each([{ restart: 'a' }, { crash: 'a' }])(
  'a meter that was found reversed is not believed again after %j',
  async (event) => {
    const events = [
      { at: '0 s', reverse: 'grid.meter' },
      { at: '60 s', ...event },
    ];
    const run = await play(siteOf('abc', 'ab'), { duration: '2 min', inputs: { 'grid.load': '10 kW' }, events });
    expect(run.faults.map(({ from }) => from < 60)).toEqual([true, false]);
    expect(run.peak('grid.power', 55)).toBeLessThan(30);
  },
);

test('a file that does not fit the plant is refused', async () => {
  await expect(draws(siteOf('ab'), siteOf('ac'), [renew(1, 'other.json', 'a')], [2])).rejects.toThrow(
    'has no agent "c"',
  );
  await expect(draws(siteOf('ab'), siteOf('a'), [renew(1, 'other.json', 'b')], [2])).rejects.toThrow(
    '"b" is no agent of other.json',
  );
});
