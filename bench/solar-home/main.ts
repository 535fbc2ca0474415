// npm run bench:solar-home [-- BOARDS]: 30 days of self-consumption at a 1 s tick, against the published bill.
import { dataPath } from '../support/grid-cases.ts';
import { billOfHome } from './home.ts';

const PUBLISHED = 0.5633;
const MOST_EXCESS = 0.015;

const boards = Number(process.argv[2] ?? 1);
const bill = await billOfHome(`node_modules/.cache/solar-home-${boards}`, { data: dataPath(), days: 30, boards });
const excess = bill / PUBLISHED - 1;
console.log(`The bill is ${bill.toFixed(4)} a day: ${(100 * excess).toFixed(2)}% above the published ${PUBLISHED}.`);
if (Math.abs(excess) > MOST_EXCESS) process.exitCode = 1;
