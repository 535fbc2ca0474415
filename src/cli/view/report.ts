import { basename } from 'node:path';
import { SCORES, type Scenario } from '../../model/scenario/scenario.ts';
import { AGENT_STATES } from '../../model/scenario/schema.ts';
import { NONE, SETTINGS, Setting } from '../../model/site/circuit-settings.ts';
import { PHASES } from '../../model/site/supply.ts';
import type { ScenarioSummary } from '../../sim/library/run-scenario.ts';
import type { Outline } from '../../sim/recording/outline.ts';
import { escapeMarkup as text } from './format.ts';
import { describeFault, describeShortfall, summaryOf } from './scenario-view.ts';
import { type Line, TimePlots } from './time-plot.ts';

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 62rem; margin: 1.5rem auto; padding: 0 1rem }
h2 { margin: 2rem 0 0.5rem; border-bottom: 1px solid #ddd } h3 { margin: 1rem 0 0 }
table { border-collapse: collapse } td, th { padding: 0.15rem 1rem 0.15rem 0; text-align: left; vertical-align: top }
.passed { color: #00704f } .failed { color: #b3261e; font-weight: bold }
svg { width: 100%; font-size: 12px; fill: #555 } path { fill: none } .grid { stroke: #e6e6e6 } .mark { stroke: #999; stroke-dasharray: 2 3 }
.power { --ink: #0072b2 } .order { --ink: #e69f00 } .limit { --ink: #b3261e } .L1 { --ink: #0072b2 } .L2 { --ink: #009e73 } .L3 { --ink: #cc79a7 }
path.power, path.order, path.limit, path.L1, path.L2, path.L3 { stroke: var(--ink); stroke-width: 1.4; stroke-linejoin: round } path.limit { stroke-dasharray: 6 4; stroke-width: 1 }
.starting { --ink: #bbb } .dispatching { --ink: #6cc4a4 } .holding { --ink: #f0c541 } .fallback { --ink: #d55e00 } .offline { --ink: #333 } rect { fill: var(--ink) }
.legend { margin: 0; font-size: 13px } .legend span { margin-right: 1rem }
.legend span::before { content: ''; display: inline-block; width: 18px; height: 3px; margin-right: 5px; vertical-align: middle; background: var(--ink) } .legend .box::before { height: 10px }
`;

/** One page that needs no script and no other file. */
export function reportOf(scenario: Scenario, result: ScenarioSummary, outline: Outline): string {
  const { fleet, events } = scenario;
  const plots = new TimePlots(scenario.durationMs, events);
  const table = (headings: readonly string[], rows: readonly string[]): string =>
    `<table><tr>${headings.map((heading) => `<th>${heading}</th>`).join('')}</tr>${rows.map((row) => `<tr>${row}</tr>`).join('')}</table>`;
  const cells = (...all: (string | number)[]): string => all.map((cell) => `<td>${text(String(cell))}</td>`).join('');
  const section = (title: string, parts: readonly string[]): string =>
    parts.length === 0 ? '' : `<h2>${title}</h2>\n${parts.join('\n')}`;
  const line = (label: string, style: string, signal: string): Line => ({
    label,
    style,
    values: outline.pairsOf(signal),
  });

  const verdicts = result.expectations.map(({ passed, expectation, detail }) => {
    const word = passed ? 'passed' : 'failed';
    return `<td class="${word}">${word}</td>${cells(expectation, detail)}`;
  });
  const scores = Object.entries(result.scores).map(([name, score]) =>
    cells(name, ...SCORES.map((part) => score[part].toFixed(3))),
  );
  const circuits = fleet.site.circuits.map(({ name, fuse, phases }, circuit) => {
    const limits = (['import', 'export'] as const).flatMap((way) => {
      const { value } = fleet.parameters[SETTINGS.length * circuit + Setting[`${way}Limit`]];
      return value >= NONE
        ? []
        : { label: `the file's ${way} limit`, style: 'limit', values: way === 'import' ? value : -value };
    });
    const powers = [...limits, line('target', 'order', `${name}.target`), line('import', 'power', `${name}.power`)];
    const heading = `<h3>${text(name)}</h3>${plots.chart(powers, 'kW', 220)}`;
    if (fuse === undefined) return heading;
    const currents = phases.toSorted().map((phase) => line(PHASES[phase], PHASES[phase], `${name}.${PHASES[phase]}`));
    const exports = currents.some(({ values }) => (values as number[][]).flat().some((amperes) => amperes < 0));
    const fuses = (exports ? [1, -1] : [1]).map((way) => ({
      label: way > 0 ? "the file's fuse" : 'the same for export',
      style: 'limit',
      values: way * fleet.parameters[fuse].value,
    }));
    return heading + plots.chart([...fuses, ...currents], 'A', 160);
  });
  const devices = fleet.site.devices.map(({ name, kind, storage, agent }) => {
    const power = plots.chart(
      [line('setpoint', 'order', `${name}.setpoint`), line('power', 'power', `${name}.power`)],
      'kW',
      110,
    );
    const charge = storage ? plots.chart([line('state of charge', 'power', `${name}.soc`)], '%', 70) : '';
    return `<h3>${text(name)} <small>${kind}, on ${text(fleet.agents[agent].id)}</small></h3>${power}${charge}`;
  });
  const notes = [
    ...result.warnings,
    ...Object.entries(result.shortfalls).map(([name, shortfall]) => describeShortfall(name, shortfall)),
    ...result.faults.map(describeFault),
  ];
  const title = text(basename(scenario.file));
  return [
    '<!doctype html>\n<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>${title}</title><style>${STYLE}</style>`,
    `<h1>${title}</h1><p class="${result.passed ? 'passed' : 'failed'}">${text(summaryOf(result))}</p>`,
    ...notes.map((note) => `<p>${text(note)}</p>`),
    section('Expectations', verdicts.length > 0 ? [table(['', 'Expected', 'Seen'], verdicts)] : []),
    section('Regulation score', scores.length > 0 ? [table(['Circuit', ...SCORES], scores)] : []),
    section(
      'Events',
      events.length > 0
        ? [
            table(
              ['Mark', 'At', 'Event'],
              events.map(({ atMs, label }, k) => cells(k + 1, `${atMs / 1000} s`, label)),
            ),
          ]
        : [],
    ),
    section('Circuits', circuits),
    section('Agents', [
      plots.strips(
        fleet.agents.map(({ id }) => [id, outline.spellsOf(`${id}.state`)]),
        AGENT_STATES,
      ),
    ]),
    section('Devices', devices),
    '</html>\n',
  ].join('\n');
}
