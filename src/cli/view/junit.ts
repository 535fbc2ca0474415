import type { ScenarioSummary } from '../../sim/library/run-scenario.ts';
import { escapeMarkup } from './format.ts';

/** One test case for each expectation. */
export function junitOf(file: string, { expectations, seed }: ScenarioSummary): string {
  const name = escapeMarkup(file);
  const counts = `tests="${expectations.length}" failures="${expectations.filter(({ passed }) => !passed).length}" errors="0"`;
  const cases = expectations.map(({ expectation, line, passed, detail }) => {
    const opening = `    <testcase classname="${name}" name="${escapeMarkup(expectation)}" file="${name}" line="${line}"`;
    if (passed) return `${opening}/>`;
    return `${opening}>\n      <failure message="${escapeMarkup(detail)}">${name}:${line}: ${escapeMarkup(detail)} The seed was ${seed}.</failure>\n    </testcase>`;
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${counts}>`,
    `  <testsuite name="${name}" ${counts}>`,
    ...cases,
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}
