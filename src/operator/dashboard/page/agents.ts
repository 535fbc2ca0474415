import type { Layout, Update } from '../api.ts';
import { act, request } from './client.ts';
import { add, addShape, byId, setText } from './dom.ts';

const RADIUS = 100;
const MOST_LABELLED = 24;
const LABEL_LENGTH = 11;

/** Draws the agents in a ring. The result brings them up to date. */
export function agentGraph({ agents, links }: Layout): (update: Update) => void {
  const svg = byId('graph');
  const places = agents.map((_, k) => {
    const angle = (2 * Math.PI * k) / agents.length;
    return { x: RADIUS * Math.sin(angle), y: -RADIUS * Math.cos(angle) };
  });
  const lines = links.map(({ ends: [a, b] }) =>
    addShape(svg, 'line', { x1: places[a].x, y1: places[a].y, x2: places[b].x, y2: places[b].y }),
  );
  const dots = places.map(({ x, y }, k) => {
    const dot = addShape(svg, 'circle', { cx: x, cy: y, r: Math.max(2, Math.min(9, 250 / agents.length)) });
    addShape(dot, 'title', {}).textContent = agents[k];
    const anchor = Math.abs(x) < 1 ? 'middle' : x > 0 ? 'start' : 'end';
    const letters = [...agents[k]];
    if (agents.length <= MOST_LABELLED) {
      addShape(svg, 'text', { x: 1.15 * x, y: 1.18 * y + 4, 'text-anchor': anchor }).textContent =
        letters.length > LABEL_LENGTH ? `${letters.slice(0, LABEL_LENGTH - 1).join('')}…` : agents[k];
    }
    return dot;
  });
  return (update) => {
    const views = agents.map((id) => update.agents[id]);
    for (const [k, { state, parent }] of views.entries())
      dots[k].setAttribute('class', `${state}${state !== 'offline' && parent === undefined ? ' root' : ''}`);
    for (const [k, { ends, serial }] of links.entries()) {
      const ways = [ends, [ends[1], ends[0]]];
      const down = ways.some(([a, b]) => views[a].state === 'offline' || views[a].linksDown?.includes(agents[b]));
      const tree = ways.some(([a, b]) => views[a].parent === agents[b]);
      lines[k].setAttribute('class', down ? 'down' : `${tree ? 'tree' : ''} ${serial ? 'serial' : ''}`);
    }
  };
}

export function agentTable({ agents, managed }: Layout): (update: Update) => void {
  const rows = agents.map((id) => {
    const row = add(byId('agents'), 'tr');
    add(row, 'td', id);
    const cell = add(row, 'td');
    const [state, cause] = [add(cell, 'span'), add(cell, 'p', '', 'hint')];
    const button = managed ? add(add(row, 'td', '', 'number'), 'button') : undefined;
    button?.addEventListener('click', () => {
      const on = button.textContent === 'Start';
      act(button, () => request('api/agent', { id, on }).then(() => `${on ? 'Started' : 'Stopped'} ${id}.`));
    });
    return { id, state, cause, button };
  });
  return (update) => {
    for (const { id, state, cause, button } of rows) {
      const view = update.agents[id];
      state.className = view.state;
      setText(state, view.state);
      setText(cause, view.cause ?? '');
      if (button) setText(button, view.state === 'offline' ? 'Start' : 'Stop');
    }
  };
}
