import type { InputError } from '../input-error.ts';
import type { Row } from './row.ts';

const DATE = String.raw`(\d{1,4})[-/.](\d{1,2})[-/.](\d{2,4}|\d)`;
const CLOCK = String.raw`(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(z|utc|[+-]\d\d:?\d\d|[+-]\d\d)?`;
/** A date, a time of day, or both. */
export const TIME = new RegExp(`^(?=.)(?:${DATE})?(?:[T ,]*${CLOCK})?$`, 'i');

const DAY_MS = 86_400_000;

/** The ms of each row after the first. A date may stand in the cell before the time. Without one, midnight may pass. */
export function readTimes(
  data: readonly Row[],
  column: number,
  fail: (line: number, message: string) => InputError,
): number[] {
  const dated = column > 0 && TIME.test(data[0].cells[column - 1]);
  const stamps = data.map(({ cells, line }) => {
    const text = `${dated ? `${cells[column - 1]} ` : ''}${cells[column] ?? ''}`;
    const [, a, b, c, hour = '0', minute = '0', second = '0', half, zone = ''] = TIME.exec(text) ?? [];
    if (!TIME.test(text) || Number(hour) > 24 || Number(minute) > 59)
      throw fail(line, `"${text}" is no time like 16:00:02 or 2022-03-18 04:33.`);
    const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : Number(hour);
    const [, sign, zoneHours = '0', zoneMinutes = '0'] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
    const offset = (sign === '-' ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
    const ms = 1000 * (60 * (60 * hours + Number(minute) - offset) + Number(second.replace(',', '.')));
    return { date: a === undefined ? undefined : [a, b, c], ms, line, text };
  });

  // 01/02/2024 is read both ways, and is an error only if both are possible and give different spacing.
  const readings = [false, true].flatMap((dayFirst) => {
    const times: number[] = [];
    let midnights = 0;
    for (const [i, { date, ms }] of stamps.entries()) {
      if (date === undefined && i > 0 && ms < stamps[i - 1].ms - DAY_MS / 2) midnights++;
      times.push(ms + (date ? dayOf(date, dayFirst) : midnights * DAY_MS));
    }
    return times.some(Number.isNaN) ? [] : [times.map((time) => time - times[0])];
  });
  const rising = readings.filter((times) => times.every((time, i) => i === 0 || time > times[i - 1]));
  if (readings.length === 0)
    throw fail(stamps[0].line, 'Some date is impossible, whether the day or the month comes first.');
  if (rising.length === 0) {
    const { line, text } = stamps[readings[0].findIndex((time, i) => i > 0 && time <= readings[0][i - 1])];
    throw fail(
      line,
      `"${text}" is not after the row above. Sort the rows, add time zones if the clocks changed, or give a "period".`,
    );
  }
  const differs = rising.at(-1)?.findIndex((time, i) => time !== rising[0][i]) ?? -1;
  if (differs >= 0)
    throw fail(
      stamps[differs].line,
      `In "${stamps[differs].text}" the day or the month could come first. Write dates like 2024-02-01.`,
    );
  return rising[0];
}

function dayOf(date: readonly string[], dayFirst: boolean): number {
  const [a, b, c] = date.map(Number);
  const [year, month, day] =
    date[0].length === 4 ? [a, b, c] : [c < 100 ? 2000 + c : c, dayFirst ? b : a, dayFirst ? a : b];
  const time = Date.UTC(year, month - 1, day);
  return new Date(time).getUTCMonth() === month - 1 && month <= 12 ? time : Number.NaN;
}
