import { formatNumber } from '../../model/format.ts';
import { SCORES } from '../../model/scenario/scenario.ts';
import type { ScenarioSummary } from '../../sim/library/run-scenario.ts';
import type { MeterFault, Shortfall } from '../../sim/scenario/fleet-notes.ts';

export function summaryOf({ expectations, duration, seed }: ScenarioSummary): string {
  const failed = expectations.filter(({ passed }) => !passed).length;
  return `${expectations.length - failed} passed, ${failed} failed, in ${duration} simulated seconds with seed ${seed}.`;
}

export function describeShortfall(name: string, { kW, seconds }: Shortfall): string {
  return `The fleet reported that it could not meet "${name}" for about ${seconds} s, by up to ${formatNumber(kW, 0, 4)} kW.`;
}

export function describeFault({ name, cause, from, to }: MeterFault): string {
  return `The fleet distrusted "${name}" from ${from} s to ${to} s. ${cause}`;
}

export function scenarioView(file: string, result: ScenarioSummary): string {
  return [
    ...result.expectations.map(({ passed, expectation, detail, line }) =>
      passed ? `ok    ${expectation}` : `FAIL  ${expectation}\n      ${file}:${line}: ${detail}`,
    ),
    ...Object.entries(result.scores).map(
      ([name, score]) => `${name}: ${SCORES.map((part) => `${part} ${score[part].toFixed(3)}`).join(', ')}`,
    ),
    ...Object.entries(result.shortfalls).map(([name, shortfall]) => describeShortfall(name, shortfall)),
    ...result.faults.map(describeFault),
    summaryOf(result),
  ].join('\n');
}
