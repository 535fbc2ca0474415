import { checkClashes } from '../driver/clashes.ts';
import type { Expression } from '../expression/expression.ts';
import { LIMITS } from '../limits.ts';
import { readSite } from '../site/read-site.ts';
import { type Path, YamlSource } from '../yaml-source.ts';
import type { FleetModel, Parameter } from './fleet.ts';
import { checkFormulaSize, FormulaReader } from './formulas.ts';
import { readLinks } from './links.ts';
import { readNetwork } from './network.ts';
import { type DeclaredVariable, withScales } from './scales.ts';
import { type FleetFile, fleetSchema } from './schema.ts';

type AgentEntry = [id: string, agent: FleetFile['agents'][string]];

/** Checks the text of a fleet file. Throws an `InputError` that lists what is wrong, by line. */
export function parseFleetModel(text: string, file: string): FleetModel {
  const source = new YamlSource(text, file);
  const { content, site, settings, lastSettings } = source.has(['circuits'])
    ? readSite(source)
    : { content: source.read(fleetSchema), site: undefined, settings: [], lastSettings: [] };
  const entries = source.inOrder(['agents'], content.agents);
  const parameters = [...settings, ...Object.entries(content.parameters).map(([name, value]) => ({ name, value }))];
  const variables = declareVariables(source, entries);
  checkCounts(source, entries.length, parameters.length, variables.length);

  const ids = entries.map(([id]) => id);
  const { graph, lines } = readLinks(source, content.links, ids);
  const network = readNetwork(source, content.network, ids);
  if (site) checkClashes(source, site, ids, lines, network.brokers);
  checkFormulaSize(source, [
    ...entries.map(([id, { cost = '' }]): [Path, string] => [['agents', id, 'cost'], cost]),
    ...Object.entries(content.constraints).map(([name, text]): [Path, string] => [['constraints', name], text]),
  ]);
  const formulas = new FormulaReader(source, scopeOf(source, ids, parameters, variables), ids, variables, graph);
  let declared = 0;
  const agents = entries.map(([id, agent], index) => ({
    id,
    variables: Object.keys(agent.variables).map(() => declared++),
    ...formulas.cost(index, agent.cost ?? '0'),
  }));
  const constraints = source
    .inOrder(['constraints'], content.constraints)
    .map(([name, written]) => formulas.constraint(name, written));
  source.throwIfFaulty();

  const scaled = withScales(source, { agents, variables, constraints, parameters });
  source.throwIfFaulty();
  const { name, tick, timing, solver } = content;
  return {
    file,
    name,
    tickMs: tick,
    timing,
    ...network,
    lines,
    solver,
    parameters: [...parameters, ...lastSettings],
    agents,
    graph,
    site,
    ...scaled,
  };
}

function checkCounts(source: YamlSource, agents: number, parameters: number, variables: number): void {
  if (variables === 0) source.report(['agents'], 'A fleet needs at least one agent with a variable.');
  if (agents > LIMITS.agents) source.report(['agents'], `A fleet may have at most ${LIMITS.agents} agents.`);
  if (parameters > LIMITS.parameters) source.report(['parameters'], `A fleet may have at most ${LIMITS.parameters}.`);
  if (variables === 0 || agents > LIMITS.agents) source.throwIfFaulty();
}

function declareVariables(source: YamlSource, entries: readonly AgentEntry[]): DeclaredVariable[] {
  return entries.flatMap(([id, { variables }], agent) =>
    Object.entries(variables).map(([name, written]) => {
      const path = ['agents', id, 'variables', name];
      const { min = Number.NEGATIVE_INFINITY, max = Number.POSITIVE_INFINITY, start } = written;
      if (min > max) source.report(path, `min (${min}) is greater than max (${max}).`);
      for (const key of ['start', 'fallback'] as const) {
        const value = written[key];
        if (value === undefined || min > max || (value >= min && value <= max)) continue;
        source.report([...path, key], `${value} is outside the range from ${min} to ${max}.`);
      }
      return { name, agent, min, max, start, fallback: written.fallback ?? Math.min(max, Math.max(min, 0)) };
    }),
  );
}

function scopeOf(
  source: YamlSource,
  ids: readonly string[],
  parameters: readonly Parameter[],
  variables: readonly DeclaredVariable[],
): Map<string, Expression> {
  const scope = new Map<string, Expression>(parameters.map(({ name }, index) => [name, { kind: 'parameter', index }]));
  variables.forEach(({ name, agent }, index) => {
    const earlier = scope.get(name);
    if (earlier) {
      const holder =
        earlier.kind === 'variable' ? `a variable of "${ids[variables[earlier.index].agent]}"` : 'a parameter';
      source.report(['agents', ids[agent], 'variables', name], `"${name}" is already ${holder}. Names must be unique.`);
    } else scope.set(name, { kind: 'variable', index });
  });
  return scope;
}
