import { Presence } from '../../src/node/mesh/membership/membership.ts';
import { Impairments } from '../../src/sim/network.ts';
import { Random } from '../../src/sim/random.ts';
import { Simulation } from '../../src/sim/simulation.ts';
import { greatestDifference, meritOrder, modelFrom, oneEach, randomUnits, sum } from '../support/fleets.ts';

/** A link that kept failing is quarantined for 21 timeouts. The consensus estimator needs thousands of steps. */
const SETTLING_SECONDS = { newton: 70, nesterov: 200, gradient: 5000 };

/** Two to nine units in one or two balances, on any kind of graph. A slack limit makes the constraints overlap. */
function randomSite(random, seed) {
  const solver = [{ method: 'nesterov' }, { method: 'gradient', estimator: 'consensus' }][random.below(16)] ?? {};
  const count = 2 + random.below(solver.method ? 3 : 8);
  let { units } = randomUnits(count, seed, { linearShare: 0.3 });
  // The penalty method is for optima away from the edge of the range.
  if (solver.method) units = units.map(({ linear }) => ({ min: 0, max: 100, quadratic: 0.2, linear: linear / 4 }));
  const everyone = [...units.keys()];
  const split = count > 3 && random.next() < 0.4 ? 1 + random.below(count - 1) : count;
  const groups = [everyone.slice(0, split), everyone.slice(split)].filter(({ length }) => length > 0);
  const limited = random.next() < 0.4 && !solver.estimator ? everyone.filter(() => random.next() < 0.6) : [];
  const total = (agents) => agents.map((agent) => `x${agent + 1}`).join(' + ');
  const demandOf = (group) => {
    const share = solver.method ? 0.4 + 0.2 * random.next() : 0.05 + 0.9 * random.next();
    return sum(group.map((agent) => units[agent].min + share * (units[agent].max - units[agent].min)));
  };
  const id = (agent) => `a${agent + 1}`;
  const anyGraph = () =>
    everyone.slice(1).flatMap((agent) => [0, 1].slice(random.below(2)).map(() => [id(agent), id(random.below(agent))]));
  // A ripple too small to move the optimum makes the curve sweep hand over to newton.
  const ripple = (i) => (seed % 10 === 0 && i === count - 1 ? ` + 1e-9*sin(x${i + 1})` : '');
  const content = oneEach(
    units.map(({ min, max }) => ({ min, max })),
    units.map(({ quadratic, linear }, i) => `${quadratic}*x${i + 1}^2 + ${linear}*x${i + 1}${ripple(i)}`),
    [
      ...groups.map((group, g) => `${total(group)} == d${g}`),
      ...(limited.length > 0 ? [`${total(limited)} <= ${1 + sum(limited.map((agent) => units[agent].max))}`] : []),
    ],
    {
      solver,
      timing: [{ timeout: '2 s', lease: '6 s' }, { hold: '200 ms' }][random.below(5)] ?? {},
      tick: ['10 ms', '25 ms', '50 ms'][random.below(3)],
      links: ['auto', 'ring', 'line'][random.below(5)] ?? anyGraph(),
      parameters: Object.fromEntries(groups.map((group, g) => [`d${g}`, demandOf(group)])),
    },
  );
  return { fleet: modelFrom(content), units, groups, demandOf, memberships: [...groups, limited] };
}

function randomFault(random, { fleet, groups, demandOf }, simulation) {
  const { network, agents } = simulation;
  const agent = random.below(agents.length);
  const peer = fleet.graph[agent][random.below(fleet.graph[agent].length)];
  const g = random.below(groups.length);
  const faults = {
    crash: () => simulation.powerOff(agent),
    restart: () => simulation.powerOn(agent),
    'restart the dead': () => agents.map((one, index) => one ?? simulation.powerOn(index)),
    'cut one way': () => network.setCut(agent, peer, true),
    'cut both ways': () => [network.setCut(agent, peer, true), network.setCut(peer, agent, true)],
    partition: () => network.partition([...agents.keys()].filter(() => random.next() < 0.5)),
    repartition: () => [network.heal(), faults.partition()],
    heal: () => network.heal(),
    storm: () =>
      Object.assign(network.impairments, {
        loss: 0.7 * random.next() ** 2,
        duplication: 0.2 * random.next(),
        corruption: 0.1 * random.next(),
        delayTicks: random.below(3),
        jitterTicks: random.below(8),
      }),
    calm: () => Object.assign(network.impairments, new Impairments()),
    set: () => agents[agent]?.parameters.offer(g, simulation.ticks + 1, demandOf(groups[g])),
  };
  const name = Object.keys(faults)[random.below(Object.keys(faults).length)];
  faults[name]();
  return `${name} (a${agent + 1}, a${peer + 1})`;
}

/** What must hold at every tick. */
function breachOf({ fleet, memberships }, { agents, setpoints, clockRates }) {
  for (const [v, { min, max, name }] of fleet.variables.entries()) {
    if (agents[v] && !(setpoints[v][0] >= min && setpoints[v][0] <= max)) return `${name} is ${setpoints[v][0]}.`;
  }
  for (const [c, members] of memberships.entries()) {
    const dispatching = members.filter((agent) => agents[agent]?.dispatcher.state === 'dispatching');
    const views = new Set(dispatching.map((agent) => agents[agent].session.view.id));
    if (views.size > 1) return `Two groups dispatch c${c + 1}.`;
  }
  // In the network's ticks. A board that is off makes the longest promise when it starts.
  const left = (agent, until) => (until - agent.leaseClock.now) / clockRates[agent.index];
  for (const agent of agents) {
    if (agent?.dispatcher.state !== 'dispatching') continue;
    const lease = left(agent, agent.session.lease.validUntil);
    const hasty = agent.session.view.members.find(
      (one) => agents[one] && left(agents[one], agents[one].leaseClock.promisedUntil) < lease,
    );
    if (hasty !== undefined) return `The lease of a${agent.index + 1} outlasts the promise of a${hasty + 1}.`;
    for (const v of agent.session.view.standIns) {
      const released = agent.membership.gossip.statusOf(agent.membership.keyOf(v)) === Presence.released;
      const away = !agent.session.view.roles.has(v) && ['holding', 'dispatching'].includes(agents[v]?.dispatcher.state);
      if (released && away) return `a${agent.index + 1} counts x${v + 1} at its fallback, which it has not reached.`;
    }
  }
  return undefined;
}

function isOptimal({ units, groups }, { agents, setpoints, finished }) {
  const { values } = agents[0].parameters;
  const agreed = agents.every(
    ({ parameters, dispatcher }) => dispatcher.state === 'dispatching' && parameters.values.join() === values.join(),
  );
  if (!finished || !agreed) return false;
  return groups.every((group, g) => {
    const expected = meritOrder(
      group.map((agent) => units[agent]),
      values[g],
    ).x;
    return (
      greatestDifference(
        group.map((agent) => setpoints[agent][0]),
        expected,
      ) < 0.02
    );
  });
}

/** Runs one random fleet through one random schedule of faults. Returns what went wrong, or undefined. */
export function explore(seed, log = () => {}) {
  const random = new Random(seed);
  const site = randomSite(random, seed);
  const simulation = new Simulation(site.fleet, { seed });
  const ticksIn = (seconds) => Math.ceil((1000 * seconds) / site.fleet.tickMs);
  for (const agent of simulation.agents.keys()) simulation.clockRates[agent] = 1 + 0.04 * (random.next() - 0.5);
  log(
    JSON.stringify({
      ...site.fleet.solver,
      tickMs: site.fleet.tickMs,
      graph: site.fleet.graph,
      constraints: site.memberships,
    }),
  );

  let picture = '';
  const run = (ticks) => {
    for (let tick = 0; tick < ticks; tick++) {
      simulation.tick();
      const now = simulation.agents
        .map((agent) => (agent ? `${agent.dispatcher.state}/${agent.session.view.members.length}` : 'off'))
        .join(' ');
      if (now !== picture) log(`${simulation.ticks}: ${now}`);
      picture = now;
      const breach = breachOf(site, simulation);
      if (breach) return `Tick ${simulation.ticks}: ${breach}`;
    }
    return undefined;
  };

  for (let faults = 3 + random.below(10); faults > 0; faults--) {
    const breach = run(ticksIn(7 * random.next() ** 3));
    if (breach) return breach;
    log(`${simulation.ticks}: ${randomFault(random, site, simulation)}`);
  }
  const breach = run(ticksIn(6 * random.next()));
  if (breach) return breach;
  log(`${simulation.ticks}: the faults end`);
  simulation.network.heal();
  Object.assign(simulation.network.impairments, new Impairments());
  for (const [index, agent] of simulation.agents.entries()) if (!agent) simulation.powerOn(index);
  const patience = SETTLING_SECONDS[site.fleet.solver.method ?? 'newton'];
  // The optimum must also last, so it is looked for three seconds in a row.
  for (let seconds = 0, streak = 0; streak < 3; seconds++) {
    if (seconds > patience) {
      const outcomes = simulation.agents.map(({ solver }) => solver.progress().reason ?? solver.outcome);
      return `No optimum ${patience} s after the faults ended; the solvers are ${outcomes.join(', ')}.`;
    }
    const late = run(ticksIn(1));
    if (late) return late;
    streak = isOptimal(site, simulation) ? streak + 1 : 0;
  }
  return undefined;
}
