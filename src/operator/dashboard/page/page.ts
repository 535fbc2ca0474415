import type { Layout, Update } from '../api.ts';
import { agentGraph, agentTable } from './agents.ts';
import { request } from './client.ts';
import { add, byId, setText } from './dom.ts';
import { settingsForm, settingsTable } from './form.ts';
import type { Panel } from './panel.ts';
import { circuitCharts, constraintList, fuseCharts, variableTable } from './power.ts';

const REFRESH_MS = 500;
const HISTORY_S = 300;

const layout = await request<Layout>('api/layout');
document.title = `${layout.name} - wattmesh`;
byId('name').textContent = layout.name;
settingsForm(layout);
const panels: Panel[] = [
  layout.circuits.length > 0 ? circuitCharts : constraintList,
  fuseCharts,
  variableTable,
  settingsTable,
  agentGraph,
  agentTable,
];
const shows = panels.map((panel) => panel(layout));

function summarize({ agents, notes }: Update): void {
  const dispatching = Object.values(agents).filter(({ state }) => state === 'dispatching').length;
  const list = byId('notes');
  setText(byId('summary'), `${dispatching} of ${layout.agents.length} agents are dispatching.`);
  byId('summary').className = dispatching === layout.agents.length ? 'dispatching' : 'fallback';
  if (list.textContent === notes.join('')) return;
  list.replaceChildren();
  for (const note of notes) add(list, 'li', note);
}

let samples: Update['samples'] = [];
for (; ; await new Promise((resolve) => setTimeout(resolve, REFRESH_MS))) {
  const update = await request<Update>(`api/update?since=${samples.at(-1)?.time ?? 0}`).catch(() => undefined);
  // Old figures must not pass for live ones.
  const wasStale = document.body.classList.contains('stale');
  document.body.classList.toggle('stale', !update);
  if (!update) {
    Object.assign(byId('summary'), { textContent: 'No connection. These figures are old.', className: 'refused' });
    continue;
  }
  // The server may have come back with another fleet.
  if (wasStale) location.reload();
  const all = [...samples, ...update.samples];
  samples = all.filter(({ time }) => time > all[all.length - 1].time - HISTORY_S);
  summarize(update);
  for (const show of shows) show({ ...update, samples });
}
