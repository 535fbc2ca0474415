import { type Curve, contains, type Expression, mentioned, scaled, termsOf } from '../expression/expression.ts';
import { parseComparison, parseExpression, type Scope } from '../expression/parse.ts';
import { countTokens, ExpressionError } from '../expression/tokens.ts';
import type { Graph } from '../graph.ts';
import { describeBytes, freeHeapBytes } from '../memory.ts';
import type { Path, YamlSource } from '../yaml-source.ts';
import { type Constraint, type FleetAgent, hubOf, ownersOf } from './fleet.ts';
import type { DeclaredVariable } from './scales.ts';

/** A long sum of powers takes over half of this. */
const BYTES_PER_TOKEN = 1000;
/** Any machine has room for this many characters of formulas. */
const SURELY_FITS = 100_000;

/** Refuses formulas that there is no memory for, before any is parsed. */
export function checkFormulaSize(source: YamlSource, formulas: readonly (readonly [Path, string])[]): void {
  if (formulas.reduce((sum, [, text]) => sum + text.length, 0) <= SURELY_FITS) return;
  const free = freeHeapBytes();
  const most = Math.floor(free / BYTES_PER_TOKEN);
  let count = 0;
  for (const [path, text] of formulas) {
    count += countTokens(text, most - count);
    if (count <= most) continue;
    const fit = `${describeBytes(free)} of memory, which holds about ${most} names, numbers and signs`;
    source.report(path, `The formulas are too long for this process. It has ${fit}. Add up like terms.`);
    source.throwIfFaulty();
  }
}

/** Reads costs and constraints, and checks that the agents can evaluate them with what they know. */
export class FormulaReader {
  constructor(
    private readonly source: YamlSource,
    private readonly scope: Scope,
    private readonly ids: readonly string[],
    private readonly variables: readonly DeclaredVariable[],
    private readonly graph: Graph,
  ) {}

  cost(agent: number, text: string): Pick<FleetAgent, 'cost' | 'curves'> {
    const path = ['agents', this.ids[agent], 'cost'];
    const terms = this.parsed(path, () => termsOf(parseExpression(text, this.scope))) ?? [];
    const foreign = mentioned('variable', terms).find((index) => this.variables[index].agent !== agent);
    if (foreign !== undefined) {
      const { name, agent: owner } = this.variables[foreign];
      this.source.report(path, `"${name}" belongs to "${this.ids[owner]}". A cost may use only its agent's variables.`);
    }
    const cost: Expression[] = [];
    const curves: Curve[] = [];
    for (const term of terms) {
      const curve = curveIn(term);
      if (curve) curves.push(curve);
      else if (!contains('curve', term)) cost.push(term);
      else this.source.report(path, 'pwl(...) must be added to the cost, alone or times a positive number.');
    }
    return { cost, curves };
  }

  constraint(name: string, text: string): Omit<Constraint, 'scale'> {
    const path = ['constraints', name];
    const comparison = this.parsed(path, () => parseComparison(text, this.scope));
    if (!comparison) return { name, relation: '==', terms: [] };
    const { left, relation, right } = comparison;
    const [added, taken] = relation === '>=' ? [right, left] : [left, right];
    const terms = [...termsOf(added), ...termsOf(taken).map((term) => scaled(-1, term))];
    if (terms.some((term) => contains('curve', term))) this.source.report(path, 'pwl(...) may be used only in a cost.');
    if (!terms.some((term) => contains('variable', term))) this.source.report(path, 'It mentions no variable.');
    this.checkLinked(path, terms);
    return { name, relation, terms };
  }

  /** A sum may span the fleet. A term that mixes several agents' variables must lie within one neighbourhood. */
  private checkLinked(path: Path, terms: readonly Expression[]): void {
    for (const term of terms) {
      const members = ownersOf(this.variables, mentioned('variable', [term]));
      if (members.length < 2 || hubOf(this.graph, members) !== undefined) continue;
      const unlinked = (hub: number): number[] => members.filter((m) => m !== hub && !this.graph[hub].includes(m));
      const hub = members.reduce((best, member) => (unlinked(member).length < unlinked(best).length ? member : best));
      const missing = unlinked(hub).map((member) => `[${this.ids[hub]}, ${this.ids[member]}]`);
      this.source.report(
        path,
        'One term mixes the variables of agents that have no neighbour in common. ' +
          `Add the link${missing.length > 1 ? 's' : ''} ${missing.slice(0, 10).join(', ')}${missing.length > 10 ? ', ...' : ''}, ` +
          'or write the constraint as a sum of terms of one agent each.',
      );
      return;
    }
  }

  private parsed<Result>(path: Path, parse: () => Result): Result | undefined {
    try {
      return parse();
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      this.source.reportAlone(path, error.message, error.offset);
      return undefined;
    }
  }
}

/** The curve that a term is, with any positive numeric factor moved into its points. */
function curveIn(term: Expression): Curve | undefined {
  if (term.kind === 'curve') return term;
  if (term.kind !== '*' && term.kind !== '/') return undefined;
  const [number, rest] = term.kind === '*' ? [term.left, term.right] : [term.right, term.left];
  const curve = curveIn(rest);
  if (!curve || number.kind !== 'number' || number.value < 0) return undefined;
  const factor = term.kind === '*' ? number.value : 1 / number.value;
  return { ...curve, points: curve.points.map(([x, y]) => [x, factor * y]) };
}
