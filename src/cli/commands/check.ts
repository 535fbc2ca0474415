import { readText } from '../../model/files.ts';
import { modelOf } from '../../model/fleet/handle.ts';
import { driverWarnings, singlePointsOfFailure } from '../../model/fleet/weak-points.ts';
import { printable } from '../../model/format.ts';
import { describeFault, type Fault, InputError } from '../../model/input-error.ts';
import { YamlSource } from '../../model/yaml-source.ts';
import { ViewBuilder } from '../../node/mesh/membership/views.ts';
import { loadFleet } from '../../sim/library/load-fleet.ts';
import { loadScenario } from '../../sim/library/run-scenario.ts';

interface Checked {
  readonly file: string;
  readonly summary?: string;
  readonly errors: readonly Fault[];
  readonly warnings: readonly string[];
}

export async function checkCommand(files: readonly string[], { json }: { readonly json?: boolean }): Promise<void> {
  const results: Checked[] = [];
  for (const file of files) {
    try {
      results.push({ file, errors: [], ...(await check(file)) });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      results.push({ file, errors: error.faults, warnings: [] });
    }
  }
  // A scenario has the faults of its fleet too.
  const errors = new Map(results.flatMap((result) => result.errors).map((fault) => [describeFault(fault), fault]));
  const warnings = [...new Set(results.flatMap((result) => result.warnings))];
  if (errors.size > 0) process.exitCode = 2;
  if (json) {
    console.log(JSON.stringify({ valid: errors.size === 0, errors: [...errors.values()], warnings }, null, 2));
    return;
  }
  for (const line of [...errors.keys(), ...warnings.map((warning) => `warning: ${warning}`)])
    console.error(printable(line));
  for (const { file, summary } of results) if (summary) console.log(printable(`${file} is valid: ${summary}.`));
  if (errors.size > 0) console.error(count(errors.size, 'error'));
}

async function check(file: string): Promise<Pick<Checked, 'summary' | 'warnings'>> {
  const text = await readText(file);
  // The search spares a large fleet from being parsed twice.
  const source = /fleet|duration/.test(text) ? new YamlSource(text, file) : undefined;
  if (source && !source.has(['agents']) && (source.has(['fleet']) || source.has(['duration']))) {
    const { scenario, warnings } = await loadScenario(file);
    const { durationMs, events, expectations } = scenario;
    new ViewBuilder(scenario.fleet);
    return {
      summary: `${durationMs / 1000} s, ${count(events.length, 'event')}, ${count(expectations.length, 'expectation')}`,
      warnings: [
        ...warnings,
        ...(expectations.length === 0 ? [`${file}: It expects nothing, so it cannot fail.`] : []),
      ],
    };
  }
  const fleet = await loadFleet(file);
  const model = modelOf(fleet);
  new ViewBuilder(model);
  const parts = model.site
    ? [count(model.site.circuits.length, 'circuit'), count(model.site.devices.length, 'device')]
    : [count(model.variables.length, 'variable'), count(model.constraints.length, 'constraint')];
  return {
    summary: [count(model.agents.length, 'agent'), ...parts].join(', '),
    warnings: [...singlePointsOfFailure(model), ...fleet.warnings, ...driverWarnings(model)],
  };
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}
