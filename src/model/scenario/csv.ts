import { parse } from 'csv-parse/sync';
import { InputError } from '../input-error.ts';
import { suggest } from '../suggest.ts';
import { normalizeLines } from '../text.ts';
import { parseDecimal } from '../units.ts';
import type { Row } from './row.ts';
import { readTimes, TIME } from './times.ts';

/** A column of a CSV file. Times are in ms from the first row, and missing if the file has none. */
export interface Column {
  readonly values: readonly number[];
  readonly times: readonly number[] | undefined;
}

/** A CSV file's rows, without blank ones and comments. */
export interface Table {
  readonly rows: readonly Row[];
  readonly separator: string;
  readonly file: string;
}

const LOOKS_NUMERIC = /^[+\-−]?[\d.,' \u00a0\u202f]*\d[.,]?(?:e[+-]?\d+)?$/i;
const TIME_HEADING = /^(t|time|seconds?|sec|elapsed)\b/i;
/** A cell of a row of units, under the header. */
const UNIT = /^([[(].*[\])]|-?|[kM]?Wh?|%|s|min|h|UTC)$/;
/** A number whose thousands are set off by the mark. */
const GROUPED = { ',': /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/, '.': /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/ } as const;
type Mark = keyof typeof GROUPED;
const SAMPLE_LINES = 50;

/**
 * Reads one column as people save it: with any of the usual separators and decimal marks, a title, a header or none,
 * and blank rows. `wanted` is a heading, or a position counted from 1. Whatever is ambiguous is an error.
 */
export function readColumn(
  { rows, separator, file }: Table,
  wanted: string | number | undefined,
  hasPeriod: boolean,
): Column {
  const fail = (line: number, message: string): InputError => new InputError({ file, line, message });
  const first = firstDataRow(rows);
  if (first < 0) throw fail(rows[0]?.line ?? 1, 'It has no rows of numbers.');
  const data = rows.slice(first);
  const columns = Math.max(data[0].cells.length, Math.min(data[1]?.cells.length ?? 0, data[2]?.cells.length ?? 0));
  const above = rows.slice(0, first).filter(({ cells }) => cells.length >= columns);
  const headings =
    above.length > 1 && above.at(-1)?.cells.every((cell) => UNIT.test(cell)) ? above.at(-2) : above.at(-1);
  const header = headings?.cells;
  const ragged = data.find(({ cells }) => cells.length > Math.max(columns, header?.length ?? 0));
  if (ragged)
    throw fail(
      ragged.line,
      `This row has ${ragged.cells.length} cells, but the first has ${columns}. If a comma is a decimal mark, separate cells with ";".`,
    );

  const clock = data[0].cells.findIndex((cell) => TIME.test(cell) && cell.includes(':'));
  const timeAt = clock >= 0 ? clock : (header?.findIndex((heading) => columns > 1 && TIME_HEADING.test(heading)) ?? -1);
  const candidates = [...Array(Math.max(columns, header?.length ?? 0)).keys()].filter(
    (k) => k !== timeAt && !TIME.test(data[0].cells[k] ?? ''),
  );
  const nameOf = (k: number): string => header?.[k] || `${k + 1}`;
  let column =
    header?.findIndex((heading) => heading.toLowerCase() === String(wanted).trim().toLowerCase().normalize()) ?? -1;
  if (column < 0 && typeof wanted === 'number' && candidates.includes(wanted - 1)) column = wanted - 1;
  const numeric = candidates.filter((k) => data.some(({ cells }) => LOOKS_NUMERIC.test(cells[k] ?? '')));
  if (wanted === undefined && numeric.length === 1) [column] = numeric;
  const headerLine = (headings ?? data[0]).line;
  if (wanted === undefined && column < 0) {
    const hint =
      separator === ',' && !header && columns === 2
        ? ' If the comma is a decimal mark, put ";" at the end of each row.'
        : '';
    throw fail(headerLine, `It has several columns. Pick one with "column": ${numeric.map(nameOf).join(', ')}.${hint}`);
  }
  if (column < 0)
    throw fail(headerLine, `It has no column "${wanted}". ${suggest(String(wanted), candidates.map(nameOf))}`);
  if (typeof wanted === 'string' && header && header.filter((heading) => heading === header[column]).length > 1)
    throw fail(headerLine, `Two columns are called "${header[column]}". Pick one by its number.`);

  const values = numbersIn(data, column, separator, fail);
  if (hasPeriod) return { values, times: undefined };
  if (timeAt < 0) return { values, times: undefined };
  return {
    values,
    times: clock >= 0 ? readTimes(data, clock, fail) : secondsIn(data, timeAt, header?.[timeAt] ?? '', separator, fail),
  };
}

/** Whatever stands above it is a title or a header. A row that starts with a number is never passed over in silence. */
function firstDataRow(rows: readonly Row[]): number {
  const isPlain = (cell: string): boolean => LOOKS_NUMERIC.test(cell) || TIME.test(cell);
  const startPlainly = rows.slice(-SAMPLE_LINES).some(({ cells }) => isPlain(cells[0]));
  const isData = ({ cells }: Row): boolean => (startPlainly ? isPlain(cells[0]) : cells.some(isPlain));
  return rows.findIndex((row, i) => {
    const [below, further] = [rows[i + 1], rows[i + 2]];
    if (!isData(row) || below === undefined || isData(below)) return isData(row);
    return LOOKS_NUMERIC.test(row.cells[0]) && row.cells.length >= (further?.cells.length ?? 0);
  });
}

export function readTable(written: string, file: string): Table {
  const text = normalizeLines(written);
  const declared = /^"?sep=(.)"?\n/i.exec(text);
  const unquoted = text
    .replace(/"[^"\n]*"/g, '')
    .split('\n')
    .filter((line) => line.trim() !== '');
  const sample = unquoted.slice(-SAMPLE_LINES);
  const common = (mark: string): boolean => 2 * sample.filter((line) => line.includes(mark)).length > sample.length;
  // Under a header of one cell, a comma in a row can only be a decimal mark.
  const lone =
    unquoted.length > 1 &&
    /\p{L}/u.test(unquoted[0]) &&
    !unquoted[0].includes(',') &&
    unquoted.slice(1).every((line) => /^\s*[+-]?\d+(,\d+)?\s*$/.test(line));
  const separator = declared?.[1] ?? ['\t', ';', '|'].find(common) ?? (lone ? ';' : ',');
  try {
    const options = {
      delimiter: separator,
      relax_column_count: true,
      relax_quotes: true,
      from_line: declared ? 2 : 1,
    };
    // The parser's own count of lines would take most of its time.
    let line = options.from_line - 1;
    const isQuoted = text.includes('"');
    // Without quotes there is nothing to parse, and a year of readings loads much faster.
    const records = isQuoted
      ? parse(text, options)
      : text
          .split('\n')
          .slice(line)
          .map((one) => one.split(separator));
    const isPlain = !isQuoted && /^[\t\n -~]*$/.test(text);
    const rows = records.map((record) => {
      line += isQuoted ? record.join('').split('\n').length : 1;
      const cells = record.map((cell) =>
        isPlain
          ? cell.trim()
          : cell
              .trim()
              .replace(/^"(.*)"$/, '$1')
              .normalize(),
      );
      return { cells: cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1), line };
    });
    return { rows: rows.filter(({ cells }) => cells.length > 0 && !cells[0].startsWith('#')), separator, file };
  } catch (error) {
    throw new InputError({
      file,
      line: (error as { lines?: number }).lines ?? 1,
      message: `Not valid CSV: ${(error as Error).message}`,
    });
  }
}

/** The decimal mark is the one that some cell shows beyond doubt. `1,234` alone could be either. */
function numbersIn(
  data: readonly Row[],
  column: number,
  separator: string,
  fail: (line: number, message: string) => InputError,
): number[] {
  const plain = data.map(({ cells: all }) => parseDecimal(all[column] ?? ''));
  if (separator !== ';' && !plain.includes(undefined)) return plain as number[];
  const cells = data.map(({ cells: all }) =>
    (all[column] ?? '').replace('−', '-').replace(/(?<=\d)[ '\u00a0\u202f](?=\d{3})/g, ''),
  );
  const proves = (mark: Mark): boolean => cells.some((cell) => cell.includes(mark) && !GROUPED[mark].test(cell));
  const [comma, point] = [proves(','), proves('.')];
  const doubtful = cells.findIndex((cell) => cell.includes(',') || (separator === ';' && cell.includes('.')));
  if (!comma && !point && doubtful >= 0) {
    throw fail(
      data[doubtful].line,
      `"${cells[doubtful]}" could have a decimal mark or a thousands separator. Save the file without thousands separators, with a decimal point.`,
    );
  }
  const [decimal, thousands]: Mark[] = comma && !point ? [',', '.'] : ['.', ','];
  return cells.map((cell, i) => {
    const bare = GROUPED[thousands].test(cell) ? cell.replaceAll(thousands, '') : cell;
    const value = bare.includes(thousands) ? undefined : parseDecimal(bare.replace(decimal, '.'));
    if (value !== undefined) return value;
    throw fail(
      data[i].line,
      cell === ''
        ? 'The value is missing. Fill it in, or remove the row.'
        : `"${data[i].cells[column]}" is no number${comma && point ? ': the column mixes decimal marks' : ''}.`,
    );
  });
}

function secondsIn(
  data: readonly Row[],
  column: number,
  heading: string,
  separator: string,
  fail: (line: number, message: string) => InputError,
): number[] {
  const unit = /[[( _](ms|min|h)\b/i.exec(heading)?.[1];
  const factor = unit === undefined ? 1000 : { ms: 1, min: 60_000, h: 3_600_000 }[unit.toLowerCase() as 'ms'];
  const times = numbersIn(data, column, separator, fail);
  const backward = times.findIndex((time, i) => i > 0 && time <= times[i - 1]);
  if (backward >= 0)
    throw fail(data[backward].line, 'Its time is not after the row above. Sort the rows, or give a "period".');
  return times.map((time) => factor * (time - times[0]));
}
