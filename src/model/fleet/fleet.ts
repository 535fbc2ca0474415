import { type Curve, type Expression, mentioned } from '../expression/expression.ts';
import type { Relation } from '../expression/parse.ts';
import type { Graph } from '../graph.ts';
import type { SettingName } from '../site/circuit-settings.ts';
import type { Site } from '../site/site.ts';
import type { SolverSettings } from './solver-settings.ts';

/** The range of a variable, with infinite ends where it is open. */
export interface Range {
  readonly min: number;
  readonly max: number;
  /** A point well inside the range at which every function is defined. */
  readonly start: number;
  /** The start as the file gives it, which may lie on a bound. */
  readonly givenStart?: number;
  /** A typical distance for it to move. It makes the solvers independent of units. */
  readonly scale: number;
}

export interface Variable extends Range {
  readonly name: string;
  readonly agent: number;
  readonly fallback: number;
}

export interface FleetAgent {
  readonly id: string;
  readonly variables: readonly number[];
  /** The agent's cost is the sum of these smooth terms and of its curves. */
  readonly cost: readonly Expression[];
  readonly curves: readonly Curve[];
}

export interface Constraint {
  readonly name: string;
  readonly relation: Relation;
  /** Terms whose sum must be 0 or, for an inequality, at most 0: left - right, or right - left for >=. */
  readonly terms: readonly Expression[];
  /** How far the variables can typically move that sum. */
  readonly scale: number;
}

export interface Parameter {
  readonly name: string;
  readonly value: number;
  /** What it is in a site, unless it is one of the file's own. */
  readonly setting?: SettingName;
  /** It stands for a variable that the group cannot set. */
  readonly standsIn?: boolean;
}

export interface SerialLine {
  /** Each agent, and the path of its port as written. */
  readonly ends: readonly { readonly agent: number; readonly path: string }[];
  readonly baud: number;
  /** Where the file declares it. */
  readonly line: number;
}

/** A broker that an agent runs. */
export interface HostedBroker {
  readonly agent: number;
  readonly host: string;
  readonly port: number;
  readonly url: string;
}

/** A checked fleet file. Agents, variables and parameters refer to each other by index. */
export interface FleetModel {
  readonly file: string;
  readonly name: string;
  readonly tickMs: number;
  /** In ms, where the file gives them. */
  readonly timing: { readonly timeout?: number; readonly lease?: number; readonly hold?: number };
  /** A scenario runs it at a longer tick than its own, so those times grow where they must. */
  readonly isSlowed?: boolean;
  /** The URLs of all brokers, the hosted ones last. */
  readonly brokers: readonly string[];
  readonly hostedBrokers: readonly HostedBroker[];
  /** For equipment, at the hosted brokers. */
  readonly logins: readonly {
    readonly user: string;
    readonly passwordFile: string;
    readonly topics: readonly string[];
  }[];
  /** The links of the graph that are serial lines. The others go through the brokers. */
  readonly lines: readonly SerialLine[];
  readonly solver: SolverSettings;
  readonly parameters: readonly Parameter[];
  readonly agents: readonly FleetAgent[];
  readonly variables: readonly Variable[];
  readonly constraints: readonly Constraint[];
  readonly graph: Graph;
  /** Present for the site form. Its devices are then the variables, and its circuits' settings the first parameters. */
  readonly site: Site | undefined;
  /** Agents that write nothing form a fleet of their own, so that no live one counts on them. */
  readonly dryRun?: boolean;
}

/** The distinct agents that own the given variables. */
export function ownersOf(variables: readonly { readonly agent: number }[], indices: readonly number[]): number[] {
  return [...new Set(indices.map((index) => variables[index].agent))];
}

/**
 * The parameters to send to an agent with these terms of constraints. It gets all of the operator's, since the others
 * do not know which ones its cost uses.
 */
export function parametersFor({ parameters }: FleetModel, terms: readonly Expression[]): number[] {
  const used = new Set(mentioned('parameter', terms));
  return [...parameters.keys()].filter((index) => used.has(index) || !parameters[index].standsIn);
}

/** The first agent that each of the members either is or is linked to, members first. */
export function hubOf(graph: Graph, members: readonly number[]): number | undefined {
  const reachesAll = (hub: number): boolean => members.every((member) => member === hub || graph[hub].includes(member));
  return members.find(reachesAll) ?? graph[members[0]].find(reachesAll);
}

/** The hub of each term that mixes agents. */
export function hubsOf({ constraints, variables, graph }: FleetModel): (number | undefined)[] {
  const owners = constraints.flatMap(({ terms }) =>
    terms.map((term) => ownersOf(variables, mentioned('variable', [term]))),
  );
  return owners.filter(({ length }) => length > 1).map((members) => hubOf(graph, members));
}
