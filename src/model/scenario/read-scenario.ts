import type { FleetModel } from '../fleet/fleet.ts';
import { type Fault, InputError } from '../input-error.ts';
import type { Site } from '../site/site.ts';
import { suggest } from '../suggest.ts';
import { type Path, YamlSource } from '../yaml-source.ts';
import { misfitOf } from './installed-file.ts';
import { InputReader, readAmount } from './read-inputs.ts';
import {
  type Action,
  dimensionOfSignal,
  type Expectation,
  PLANT_FAULTS,
  SAMPLE_MS,
  SCORES,
  type Scenario,
  type ScenarioEvent,
  traceSignals,
} from './scenario.ts';
import { AGENT_STATES, type ScenarioFile, scenarioSchema } from './schema.ts';

/** Reads what a scenario names. Paths are as it writes them. */
export interface ScenarioFiles {
  fleet(path: string): Promise<FleetModel>;
  text(path: string): Promise<{ readonly file: string; readonly text: string }>;
}

export async function readScenario(text: string, file: string, files: ScenarioFiles): Promise<Scenario> {
  const source = new YamlSource(text, file);
  const written = source.read(scenarioSchema);
  if (source.isGuess(['fleet'])) source.throwIfFaulty();
  const model = await files.fleet(written.fleet).catch((error: unknown) => {
    if (error instanceof InputError) source.throwIfFaulty(error.faults);
    throw error;
  });
  if (!model.site)
    source.reportAlone(['fleet'], 'A scenario needs a fleet in the site form, with circuits and devices.');
  if (!model.site || source.isGuess(['duration'])) source.throwIfFaulty();
  const fleet = { ...atTick(model, written.tick ?? model.tickMs), site: model.site as Site };
  const reader = new Reader(source, fleet, files, written.duration);
  const inputs = await reader.inputs.read(['inputs'], written.inputs, 0);
  const events: ScenarioEvent[] = [];
  for (const [k, event] of written.events.entries()) events.push(await reader.event(['events', k], event));
  const expectations = written.expect.map((expectation, k) => reader.expectation(['expect', k], expectation));
  const deviceNames = fleet.site.devices.map(({ name }) => name);
  for (const name of Object.keys(written.plant.devices))
    reader.indexIn(deviceNames, name, ['plant', 'devices', name], 'device');
  source.throwIfFaulty(reader.otherFilesFaults);
  const { duration, seed, network, plant } = written;
  return {
    file,
    fleet,
    durationMs: duration,
    tracePeriodMs: SAMPLE_MS * Math.round(written.tracePeriod / SAMPLE_MS),
    seed,
    network,
    plant,
    inputs,
    events: events.sort((a, b) => a.atMs - b.atMs),
    expectations,
  };
}

function atTick(fleet: FleetModel, tickMs: number): FleetModel {
  return { ...fleet, tickMs, isSlowed: tickMs > fleet.tickMs };
}

class Reader {
  readonly otherFilesFaults: Fault[] = [];
  readonly inputs: InputReader;

  constructor(
    private readonly source: YamlSource,
    private readonly fleet: Scenario['fleet'],
    private readonly files: ScenarioFiles,
    private readonly durationMs: number,
  ) {
    this.inputs = new InputReader(source, fleet, files, durationMs, this.otherFilesFaults);
  }

  async event(path: Path, written: ScenarioFile['events'][number]): Promise<ScenarioEvent> {
    const { at, set = {}, heal, network, install, ...named } = written;
    if (at > this.durationMs) this.source.report([...path, 'at'], 'It is after the end of the scenario.');
    const actions: Action[] = (await this.inputs.read([...path, 'set'], set, at)).map((input) => ({
      kind: 'set',
      input,
    }));
    if (heal) actions.push({ kind: 'heal' });
    if (network) actions.push({ kind: 'network', settings: network });
    const ids = this.fleet.agents.map(({ id }) => id);
    if (install) actions.push(...(await this.installation([...path, 'install'], install)));
    for (const kind of ['crash', 'stop', 'restart', 'isolate'] as const) {
      const agents = named[kind]?.map((id) => this.indexIn(ids, id, [...path, kind], 'agent'));
      if (agents) actions.push({ kind, agents });
    }
    const { circuits, devices } = this.fleet.site;
    const partNames = {
      meter: circuits.map(({ name, meter }) => meter && `${name}.meter`),
      device: devices.map(({ name }) => name),
    };
    for (const kind of Object.keys(PLANT_FAULTS) as (keyof typeof PLANT_FAULTS)[]) {
      const parts = PLANT_FAULTS[kind].flatMap((part) =>
        partNames[part].flatMap((name, index) => (name === undefined ? [] : { name, part, index })),
      );
      const known = parts.map(({ name }) => name);
      for (const name of named[kind] ?? []) {
        const found = parts[this.indexIn(known, name, [...path, kind], PLANT_FAULTS[kind].join(' or '))];
        if (found) actions.push({ kind, part: found.part, index: found.index });
      }
    }
    if (Object.keys(written).length === 1)
      this.source.report(
        path,
        'It does nothing. Add set, crash, stop, install, restart, isolate, heal, silence, stick, refuse, freeze, reverse, spike, restore or network.',
      );
    const label = [
      ...Object.entries(set).map(([name, input]) => `${name} = ${typeof input === 'string' ? input : input.csv}`),
      ...(install ? [`install ${install.file} on ${install.agents.join(', ')}`] : []),
      ...Object.entries(named).map(([kind, names]) => `${kind} ${names.join(', ')}`),
      ...(heal ? ['heal'] : []),
      ...(network ? ['network'] : []),
    ].join('; ');
    return { atMs: at, label, actions };
  }

  expectation(path: Path, written: ScenarioFile['expect'][number]): Expectation {
    const { source, fleet } = this;
    const { signal, from, to = this.durationMs, grace, is } = written;
    const scores = fleet.site.circuits.flatMap(({ name }) => SCORES.map((part) => `${name}.${part}`));
    const states = fleet.agents.map(({ id }) => `${id}.state`);
    const known =
      this.indexIn([...traceSignals(fleet.site), ...scores, ...states], signal, [...path, 'signal'], 'signal') >= 0;
    const dimension = scores.includes(signal) ? undefined : dimensionOfSignal(signal);
    const [near, within, min = Number.NEGATIVE_INFINITY, max = Number.POSITIVE_INFINITY] = (
      ['near', 'within', 'min', 'max'] as const
    ).map((key) => {
      const text = written[key];
      return text === undefined || !known
        ? undefined
        : (dimension === 'share' ? 100 : 1) * readAmount(source, [...path, key], text, dimension);
    });
    const bounds = Object.entries(written).filter(([key]) => ['near', 'within', 'min', 'max', 'is'].includes(key));
    if (states.includes(signal) ? is === undefined || bounds.length > 1 : is !== undefined || bounds.length === 0) {
      source.report(
        path,
        states.includes(signal) ? 'Say which state it "is".' : 'Give it "near" and "within", or "min" or "max".',
      );
    } else if ((written.near === undefined) !== (written.within === undefined))
      source.report(path, '"near" and "within" go together.');
    // An expectation that looks at nothing could never fail.
    if (to > this.durationMs) source.report([...path, 'to'], 'It is after the end of the scenario.');
    else if (from >= to)
      source.report(
        [...path, 'from'],
        `It must be before ${written.to === undefined ? 'the end of the scenario' : '"to"'}.`,
      );
    else if (Math.floor(to / SAMPLE_MS) * SAMPLE_MS - from < grace)
      source.report(path, 'From "from" to "to" is no longer than its grace, so it could never fail.');
    const state = is === undefined ? undefined : AGENT_STATES.indexOf(is);
    const span = `from ${from / 1000} s to ${to / 1000} s${grace > 0 ? `, with ${grace / 1000} s of grace` : ''}`;
    return {
      text: `${signal} ${bounds.map(([key, value]) => `${key} ${value}`).join(' ')} ${span}`,
      line: source.lineOf(path),
      signal,
      fromMs: from,
      toMs: to,
      min: state ?? Math.max(min, near === undefined ? min : near - (within ?? 0)),
      max: state ?? Math.min(max, near === undefined ? max : near + (within ?? 0)),
      graceMs: grace,
    };
  }

  private async installation(
    path: Path,
    { file, agents: on }: { file: string; agents: readonly string[] },
  ): Promise<Action[]> {
    const read = await this.files.fleet(file).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      this.otherFilesFaults.push(...error.faults);
    });
    if (!read) return [];
    const misfit = misfitOf(this.fleet, read);
    if (misfit) this.source.report([...path, 'file'], misfit);
    for (const id of on)
      this.indexIn(
        read.agents.map((agent) => agent.id),
        id,
        [...path, 'agents'],
        `agent of ${file}`,
      );
    const agents = on.map((id) => this.fleet.agents.findIndex((agent) => agent.id === id));
    return [{ kind: 'install', agents, fleet: atTick(read, this.fleet.tickMs) }];
  }

  indexIn(list: readonly string[], name: string, path: Path, kind: string): number {
    if (!list.includes(name)) this.source.reportAlone(path, `"${name}" is no ${kind}. ${suggest(name, list)}`);
    return list.indexOf(name);
  }
}
