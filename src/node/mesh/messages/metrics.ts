import type { Health, Metric, Sample } from '../../../hal/ports/monitoring.ts';
import { AGENT_STATES } from '../../../model/scenario/schema.ts';
import { PHASES } from '../../../model/site/supply.ts';
import type { FleetStatus } from './status.ts';

export function healthOf({ agents, faults }: FleetStatus): Health {
  const unwell = Object.entries(agents).filter(([, { state, cause }]) => state !== 'dispatching' || cause);
  return {
    status: unwell.length > 0 ? 'failing' : Object.keys(faults).length > 0 ? 'degraded' : 'ok',
    problems: { ...Object.fromEntries(unwell.map(([id, { state, cause }]) => [id, cause ?? state])), ...faults },
  };
}

export function metricsOf(status: FleetStatus): Metric[] {
  const metrics: Metric[] = [];
  const add = (name: string, help: string, samples: readonly Sample[]): void => {
    if (samples.length > 0) metrics.push({ name, help, samples });
  };
  const agents = Object.entries(status.agents);
  const live = agents.filter(([, { state }]) => state !== 'offline');
  const each = (label: string, values: Record<string, number>, more = {}): Sample[] =>
    Object.entries(values).map(([key, value]) => [{ ...more, [label]: key }, value]);
  const readings = (suffix: string, factor: number): Sample[] =>
    Object.entries(status.readings).flatMap(([key, value]): Sample[] =>
      key.endsWith(suffix) ? [[{ name: key.slice(0, -suffix.length) }, factor * value]] : [],
    );

  add(
    'state',
    '1 for the state that the agent is in.',
    agents.flatMap(([agent, own]) =>
      AGENT_STATES.map((state): Sample => [{ agent, state }, Number(state === own.state)]),
    ),
  );
  add(
    'setpoint',
    "In the fleet file's unit, which for a site is kW.",
    live.flatMap(([agent, { x }]) => each('name', x, { agent })),
  );
  add('power_watts', 'What a device or a meter last read.', readings('.power', 1000));
  add(
    'current_amperes',
    'What a device or a meter last read on a phase.',
    PHASES.flatMap((phase) => readings(`.${phase}`, 1).map(([labels, value]): Sample => [{ ...labels, phase }, value])),
  );
  add(
    'activity',
    '1 for what a charger or a switched device is doing.',
    Object.entries(status.devices).flatMap(([name, { activity }]): Sample[] =>
      activity ? [[{ name, activity }, 1]] : [],
    ),
  );
  add('charge_ratio', "A battery's state of charge.", readings('.soc', 0.01));
  add('parameter', "In force now, in the fleet file's unit.", each('name', status.parameters));
  add('price', 'Of a constraint or a circuit.', each('name', status.prices));
  add('shortfall', 'By how much a constraint, limit or target is missed.', each('name', status.shortfalls));
  add(
    'fault',
    '1 for a device, meter or topic that has a fault.',
    Object.keys(status.faults).map((name) => [{ name }, 1]),
  );
  add('meter_spikes_total', 'Absurd readings that were ignored.', each('name', status.spikes));
  add(
    'group_agents',
    'How many agents this one can reach, itself included.',
    live.map(([agent, { group = 0 }]) => [{ agent }, group]),
  );
  add(
    'links_down',
    'Neighbours that it does not trust now.',
    live.map(([agent, { linksDown = [] }]) => [{ agent }, linksDown.length]),
  );
  add(
    'tick_overruns_total',
    'Ticks that came more than a period late.',
    live.map(([agent, { overruns = 0 }]) => [{ agent }, overruns]),
  );
  add(
    'tick_lateness_seconds',
    'Since the start.',
    live.flatMap(([agent, { lateness: ms }]) =>
      ms ? each('statistic', { p50: ms.p50 / 1000, p99: ms.p99 / 1000, worst: ms.worst / 1000 }, { agent }) : [],
    ),
  );
  add(
    'dropped_frames_total',
    'By reason.',
    live.flatMap(([agent, { drops = {} }]) => each('reason', drops, { agent })),
  );
  return metrics;
}
