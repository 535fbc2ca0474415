import { type Fault, InputError } from '../input-error.ts';
import { faultOfValue, parseValue, unitOf } from '../site/settings.ts';
import { PHASES, TOTAL } from '../site/supply.ts';
import { suggest } from '../suggest.ts';
import { type Dimension, parseDecimal, parseQuantity, quantityFault } from '../units.ts';
import type { Path, YamlSource } from '../yaml-source.ts';
import { type Column, readColumn, readTable, type Table } from './csv.ts';
import { type Input, loadAt, type Scenario, type Series } from './scenario.ts';
import type { WrittenInput } from './schema.ts';

type Target = Pick<Input, 'kind' | 'index'>;

const DIMENSIONS = { load: 'power', available: 'power', soc: 'share', room: 'energy', carPhases: undefined } as const;

export function readAmount(source: YamlSource, path: Path, text: string, dimension: Dimension | undefined): number {
  const value = dimension ? parseQuantity(text, dimension) : parseDecimal(text);
  if (value === undefined)
    source.report(path, dimension ? quantityFault(text, dimension) : `"${text}" is no finite number.`);
  return value ?? 0;
}

function targetsOf({ site, parameters }: Scenario['fleet']): Map<string, Target> {
  const targets = new Map<string, Target>();
  for (const [circuit, { name, phases }] of site.circuits.entries()) {
    targets.set(`${name}.load`, { kind: 'load', index: loadAt(circuit, TOTAL) });
    for (const phase of phases)
      targets.set(`${name}.load.${PHASES[phase]}`, { kind: 'load', index: loadAt(circuit, phase) });
  }
  for (const [index, { name, kind: device }] of site.devices.entries()) {
    const kinds: Input['kind'][] =
      device === 'battery' ? ['soc'] : device === 'charger' ? ['available', 'room', 'carPhases'] : ['available'];
    for (const kind of kinds) targets.set(`${name}.${kind}`, { kind, index });
  }
  for (const [index, { name }] of parameters.entries()) targets.set(name, { kind: 'parameter', index });
  return targets;
}

/** Reads a scenario's inputs, and the series that they name. */
export class InputReader {
  private readonly columns = new Map<string, Column>();
  private readonly tables = new Map<string, Table>();
  private readonly targets: ReadonlyMap<string, Target>;

  constructor(
    private readonly source: YamlSource,
    private readonly fleet: Scenario['fleet'],
    private readonly files: { text(path: string): Promise<{ readonly file: string; readonly text: string }> },
    private readonly durationMs: number,
    private readonly otherFilesFaults: Fault[],
  ) {
    this.targets = targetsOf(fleet);
  }

  async read(path: Path, written: Readonly<Record<string, WrittenInput>>, atMs: number): Promise<Input[]> {
    const inputs: Input[] = [];
    for (const [name, input] of Object.entries(written)) {
      const target = this.targets.get(name);
      if (!target)
        this.source.reportAlone([...path, name], `"${name}" is no input. ${suggest(name, this.targets.keys())}`);
      else if (!this.source.isGuess([...path, name, 'csv'])) {
        const series = await this.series([...path, name], target, input, atMs).catch((error: unknown) => {
          if (!(error instanceof InputError)) throw error;
          this.otherFilesFaults.push(...error.faults);
        });
        if (series) inputs.push({ ...target, series });
      }
    }
    return inputs;
  }

  /** Many inputs may read one column, and a large file takes seconds. */
  private async columnOf(csv: string, name: string | number | undefined, hasPeriod: boolean): Promise<Column> {
    const key = JSON.stringify([csv, name, hasPeriod]);
    const known = this.columns.get(key);
    if (known) return known;
    const table: Table =
      this.tables.get(csv) ?? (await this.files.text(csv).then(({ file, text }) => readTable(text, file)));
    this.tables.set(csv, table);
    const column = readColumn(table, name, hasPeriod);
    this.columns.set(key, column);
    return column;
  }

  private async series(path: Path, target: Target, input: WrittenInput, atMs: number): Promise<Series> {
    const { source, fleet } = this;
    const { kind, index } = target;
    const dimension = kind === 'parameter' ? unitOf(fleet, index)?.dimension : DIMENSIONS[kind];
    if (typeof input === 'string') {
      if (kind === 'room' && input === 'none') return { times: [0], values: [Number.POSITIVE_INFINITY] };
      const value = kind === 'parameter' ? parseValue(fleet, index, input) : readAmount(source, path, input, dimension);
      const fault = typeof value === 'string' ? value : this.faultOf(target, value);
      if (fault) source.report(path, fault);
      return { times: [0], values: [Number(value)] };
    }
    if (kind === 'soc') source.report(path, 'A state of charge is one value, like 50 %.');
    // A plain scale or offset is in the unit of the trace.
    const [scale, offset] = (['scale', 'offset'] as const).map((key) => {
      const text = input[key];
      if (text === undefined) return undefined;
      return (
        parseDecimal(text) ?? (dimension === 'share' ? 100 : 1) * readAmount(source, [...path, key], text, dimension)
      );
    });
    const { period, start } = input;
    const column = await this.columnOf(input.csv, input.column, period !== undefined);
    const values = column.values.map((value) => value * (scale ?? 1) + (offset ?? 0));
    const times = (column.times ?? values.map((_, row) => row * (period ?? 0))).map((time) => time - start);
    const last = times.length - 1;
    const end = times[last] + (period ?? times[last] - (times[last - 1] ?? Number.NEGATIVE_INFINITY));
    if (!column.times && period === undefined)
      source.report(path, `${input.csv} has no column of times. Give a "period".`);
    else if (end < this.durationMs - atMs)
      source.report(
        path,
        `${input.csv} lasts ${end / 1000} s, but the scenario needs ${(this.durationMs - atMs) / 1000} s of it.`,
      );
    const wrong = kind === 'soc' ? undefined : values.find((value) => this.faultOf(target, value));
    if (wrong !== undefined) source.report(path, this.faultOf(target, wrong) as string);
    return { times, values };
  }

  private faultOf({ kind, index }: Target, value: number): string | undefined {
    if (kind === 'parameter') return faultOfValue(this.fleet, index, value);
    if (kind === 'soc' && (value < 0 || value > 1)) return 'It must be from 0 % to 100 %.';
    if (kind === 'room' && value < 0) return 'It must be 0 or more.';
    return kind === 'carPhases' && ![1, 2, 3].includes(value) ? 'It must be 1, 2 or 3.' : undefined;
  }
}
