import { expect, test } from 'vitest';
import { readColumn, readTable } from '../../src/model/scenario/csv.ts';

const read = (text, column, hasPeriod = false) => readColumn(readTable(text, 'a.csv'), column, hasPeriod);
const values = [1.5, -2, 1250];
const times = [0, 2000, 4000];

test.each([
  ['plain', 'time,kW\n00:00:00,1.5\n00:00:02,-2\n00:00:04,1250\n'],
  ['a mark, CRLF and blank rows', '\uFEFFtime,kW\r\n\r\n00:00:00,1.5\r\n,\r\n00:00:02,-2\r\n00:00:04,1250\r\n\r\n'],
  ['semicolons and decimal commas', 'Zeit;kW\n0:00:00;1,5\n0:00:02;-2\n0:00:04;1.250,0\n'],
  ['a declared separator', 'sep=;\ntime;kW\n0:00:00;1.5\n0:00:02;-2\n0:00:04;1250\n'],
  ['tabs', 'time\tkW\n0:00:00\t1,5\n0:00:02\t−2\n0:00:04\t1 250\n'],
  ['quotes', '"time","kW"\n"0:00:00","1.5"\n"0:00:02","-2"\n"0:00:04","1,250"\n'],
  ['a title', '2024-03-01\nMeter,7\nHall,2\n\ntime,kW\n0:00:00,1.5\n0:00:02,-2\n0:00:04,1250\n'],
  ['a row of units', 'time,load\n-,kW\n0:00:00,1.5\n0:00:02,-2\n0:00:04,1250\n'],
  ['no header', '0:00:00,1.5\n0:00:02,-2\n0:00:04,1250'],
  ['midnight', 'time,kW\n23:59:58,1.5\n00:00:00,-2\n00:00:02,1250\n'],
  ['noon', 'time,kW\n11:59:58 AM,1.5\n12:00:00 PM,-2\n12:00:02 PM,1250\n'],
  [
    'a change of the clocks',
    'at,kW\n2024-03-31T01:59:58+01:00,1.5\n2024-03-31T03:00:00+02:00,-2\n2024-03-31 01:00:02Z,1250\n',
  ],
  [
    'dates that only one order fits',
    'date;time;kW\n31.01.2024;23:59:58;1,5\n01.02.2024;00:00:00;-2\n01.02.2024;00:00:02;1250\n',
  ],
  ['seconds', 'time (s),kW\n10,1.5\n12,-2\n14,1250\n'],
])('reads a file with %s', (_, text) => {
  expect(read(text)).toEqual({ values, times });
});

test.each([
  [' 1.5 \r\n -2 \r\n 1250 \r\n', undefined],
  ['kW\n1,5\n-2\n1250\n', undefined],
  ['a,b\n7,1.5\n8,-2\n9,1250\n', 'B'],
  ['7,1.5\n8,-2\n9,1250\n', 2],
  [',8/1/2017,8/2/2017\n16:00:00,0,1.5\n16:00:02,0,-2\n16:00:04,0,1250\n', '8/2/2017'],
  ['time,2023,2024\n16:00:00,0,1.5\n16:00:02,0,-2\n16:00:04,0,1250\n', 2024],
])('finds the values in %j', (text, column) => {
  expect(read(text, column, true).values).toEqual(values);
});

test.each([
  ['time,a,b\n0:00,1,2\n', undefined, /a\.csv:1: It has several columns.*a, b/],
  ['time,power\n0:00,1\n', 'powr', /Did you mean "power"/],
  ['time,a,a\n0:00,1,2\n', 'a', /Two columns/],
  ['0,5\n1,25\n', undefined, /If the comma is a decimal mark/],
  [
    'time;kW\n0:00;1,250\n0:01;2,500\n',
    undefined,
    /a\.csv:2: "1,250" could have a decimal mark or a thousands separator/,
  ],
  ['time,kW\n0:00,1\n0:01,1,5\n', undefined, /a\.csv:3: This row has 3 cells/],
  ['time,kW\n0:00,1\n0:01,\n0:02,3\n', undefined, /a\.csv:3: The value is missing/],
  ['time,kW\n0:00,\n0:01,2\n0:02,3\n', undefined, /a\.csv:2: The value is missing/],
  ['time,kW\n0:00,n/a\n0:01,2\n0:02,3\n', undefined, /a\.csv:2: "n\/a" is no number/],
  ['time,kW\n0:01,1\n0:01,2\n', undefined, /a\.csv:3: .*not after the row above/],
  ['at,kW\n01/02/2024 0:00,1\n02/02/2024 0:00,2\n', undefined, /a\.csv:3: .*the day or the month could come first/],
  ['1\nn/a\n3\n4\n', undefined, /a\.csv:2: "n\/a" is no number/],
  ['', undefined, /no rows of numbers/],
])('refuses %j', (text, column, cause) => {
  expect(() => read(text, column)).toThrow(cause);
});
