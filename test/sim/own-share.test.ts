import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ownShare } from '../../src/model/fleet/own-share.ts';
import { DEFAULT_PLANT } from '../../src/model/scenario/schema.ts';
import { metersOf } from '../../src/model/site/site.ts';
import { Agent } from '../../src/node/agent.ts';
import { ViewBuilder } from '../../src/node/mesh/membership/views.ts';
import { Mac } from '../../src/node/mesh/wire/mac.ts';
import { SimulatedNetwork } from '../../src/sim/network.ts';
import { Random } from '../../src/sim/random.ts';
import { Plant } from '../../src/sim/scenario/plant.ts';
import { modelFrom, oneEach } from '../support/fleets.ts';
import { battery, siteOf } from '../support/scenarios.ts';

/** The setpoints after so many ticks, with each agent loaded from its own text. */
function setpointsOf(texts, ticks) {
  const fleets = texts.map((text) => modelFrom(text));
  const [{ graph, site }] = fleets;
  const network = new SimulatedNetwork(graph, new Random(1), 0);
  const plant = site && new Plant(site, DEFAULT_PLANT, 10, new Random(1));
  const agents = fleets.map((fleet, k) => {
    const board = {
      link: network.linkOf(k),
      devices: { write() {} },
      sensors: plant?.sensorsOf(plant.devicesOf(k), metersOf(plant.site, k)),
      mac: new Mac(new Uint8Array(32)),
      boot: k + 1,
    };
    return new Agent(new ViewBuilder(fleet), k, board);
  });
  for (let tick = 0; tick < ticks; tick++) {
    for (const agent of agents) {
      agent.tick();
      for (const [k, device] of plant?.devicesOf(agent.index).entries() ?? [])
        device.hear(agent.dispatcher.setpoints, k);
    }
    network.advance();
    plant?.step();
  }
  expect(agents.map(({ dispatcher }) => dispatcher.state)).toEqual(agents.map(() => 'dispatching'));
  return agents.flatMap(({ dispatcher }) => [...dispatcher.setpoints]);
}

const ranges = [0, 1, 2].map(() => ({ min: 0.5, max: 10 }));
const withFuel = oneEach(ranges, ['x1^2', '2*x2^2', 'fuel*x3^2'], ['x1 + x2 + x3 == 9'], {
  version: 1,
  links: 'line',
  parameters: { fuel: 3 },
});
const mixed = oneEach(ranges, ['x1^2', 'pwl(x2, 0,0, 2,1.234, 10,41.234)', 'x3^2'], ['x1*x2 + x3 >= 12'], {
  version: 1,
  links: 'line',
});
const cheap = battery(10, { cost: { linear: 0.01 } });

test.each([
  ['a dispatch', readFileSync('firmware-config/ieee30.yaml', 'utf8')],
  ['a parameter that only one cost uses', JSON.stringify(withFuel)],
  ['the same under the penalty method', JSON.stringify({ ...withFuel, solver: { method: 'gradient' } })],
  ['a pwl cost in a mixed term', JSON.stringify(mixed)],
  [
    'a site with one dear device',
    JSON.stringify(
      siteOf(
        { a: cheap, b: { ...cheap, rating: '5 kW' }, c: battery(5, { cost: { linear: 91.234 } }) },
        { target: '-18 kW' },
      ),
    ),
  ],
])('agents that know only their own costs dispatch %s as the whole fleet does', (_, text) => {
  const whole = modelFrom(text);
  const shares = whole.agents.map((_, agent) => ownShare(text, whole, agent));
  expect(shares[0]).not.toContain('1.234');
  expect(setpointsOf(shares, 2000)).toEqual(
    setpointsOf(
      shares.map(() => text),
      2000,
    ).map((value) => expect.closeTo(value, 5)),
  );
});
