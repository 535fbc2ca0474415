import type { Layout, Update } from '../api.ts';
import { Chart, type Curve } from './chart.ts';
import { add, byId, formatted, setText } from './dom.ts';
import type { Show } from './panel.ts';

export function circuitCharts({ circuits }: Layout): Show {
  const parts = circuits.map((name) => {
    const figures = add(byId('circuits'), 'div', '', 'figures');
    add(figures, 'h2', name);
    const [power, price, binds] = [add(figures, 'b'), add(figures, 'span'), add(figures, 'span', '', 'binds')];
    const curves: Curve[] = [
      { label: 'import limit', signal: `${name}.importLimit`, style: 'limit' },
      { label: 'export limit', signal: `${name}.exportLimit`, style: 'limit', sign: -1 },
      { label: 'target', signal: `${name}.target`, style: 'wanted' },
      { label: 'import', signal: `${name}.power`, style: 'measured' },
    ];
    return { name, power, price, binds, chart: new Chart(byId('circuits'), curves, 'kW') };
  });
  return ({ samples, binding }) => {
    const signals = samples.at(-1)?.signals ?? {};
    for (const { name, power, price, binds, chart } of parts) {
      const [kW, perKWh] = [signals[`${name}.power`], signals[`${name}.price`]];
      const way = ['import', 'export'].find((one) => binding.includes(`${name}.${one}Limit`));
      setText(
        power,
        kW === undefined ? 'no reading' : `${kW < -0.05 ? 'exports' : 'imports'} ${formatted(Math.abs(kW), 'kW')}`,
      );
      setText(price, perKWh === undefined ? '' : `price ${(Math.round(1000 * perKWh) / 1000 + 0).toFixed(3)} per kWh`);
      setText(binds, way ? `The ${way} limit binds.` : '');
      chart.show(samples);
    }
  };
}

export function fuseCharts({ fuses }: Layout): Show {
  const parts = fuses.map(({ name, phases }) => {
    const figures = add(byId('circuits'), 'div', '', 'figures');
    add(figures, 'h2', `${name}'s fuse`);
    const [most, binds] = [add(figures, 'b'), add(figures, 'span', '', 'binds')];
    const curves = phases.map((phase): Curve => ({ label: phase, signal: `${name}.${phase}`, style: phase as 'L1' }));
    const limit: Curve = { label: 'fuse', signal: `${name}.currentLimit`, style: 'limit' };
    return { name, phases, most, binds, chart: new Chart(byId('circuits'), [limit, ...curves], 'A') };
  });
  return ({ samples, binding }) => {
    const signals = samples.at(-1)?.signals ?? {};
    for (const { name, phases, most, binds, chart } of parts) {
      const amperes = Math.max(...phases.map((phase) => Math.abs(signals[`${name}.${phase}`])));
      const full = phases.filter((phase) => binding.includes(`${name}.${phase}`));
      setText(most, Number.isNaN(amperes) ? 'no reading' : `at most ${formatted(amperes, 'A')}`);
      setText(binds, full.length > 0 ? `It binds on ${full.join(', ')}.` : '');
      chart.show(samples);
    }
  };
}

/** The general form has parameters and constraints in place of circuits. */
export function constraintList({ parameters }: Layout): Show {
  add(byId('circuits'), 'h2', 'Parameters and prices');
  const table = add(byId('circuits'), 'table');
  return ({ samples, binding }) => {
    const signals = samples.at(-1)?.signals ?? {};
    const priced = Object.keys(signals).flatMap((signal) => /^(.*)\.price$/s.exec(signal)?.[1] ?? []);
    const rows = [
      ...parameters.map(({ name }) => [name, '', formatted(signals[name], '')]),
      ...priced.map((name) => [
        `price of ${name}`,
        binding.includes(name) ? 'binds' : '',
        formatted(signals[`${name}.price`], ''),
      ]),
    ];
    table.replaceChildren();
    for (const cells of rows) {
      const row = add(table, 'tr');
      for (const [k, text] of cells.entries()) add(row, 'td', text, ['', 'binds', 'number'][k]);
    }
  };
}

/** Every device in a table, and the chosen one in a chart. */
export function variableTable({ variables, circuits }: Layout): Show {
  const unit = circuits.length > 0 ? 'kW' : '';
  const columns = unit
    ? ([
        ['setpoint', unit],
        ['power', unit],
        ['soc', '%'],
      ] as const)
    : ([['setpoint', unit]] as const);
  const head = add(byId('variables'), 'tr');
  byId('variables-title').textContent = unit ? 'Devices' : 'Variables';
  add(head, 'th');
  for (const label of ['agent', unit && 'kind']) add(head, 'th', label, 'wide');
  for (const [key] of columns) add(head, 'th', key === 'soc' ? 'charge' : key, 'number');

  let chart: Chart | undefined;
  let history: Update['samples'] = [];
  const choose = (name: string): void => {
    const curves: Curve[] = [{ label: `${name} setpoint`, signal: `${name}.setpoint`, style: 'wanted' }];
    if (unit) curves.push({ label: 'power', signal: `${name}.power`, style: 'measured' });
    chart?.remove();
    chart = new Chart(byId('variable-chart'), curves, unit);
    chart.show(history);
    for (const row of rows) row.button.setAttribute('aria-pressed', String(row.name === name));
  };
  const rows = variables.map(({ name, agent, kind }) => {
    const row = add(byId('variables'), 'tr');
    const button = add(add(row, 'td'), 'button', name, 'name');
    button.addEventListener('click', () => choose(name));
    const activity = add(row.cells[0], 'p', '', 'hint');
    for (const text of [agent, kind]) add(row, 'td', text, 'wide');
    return { name, button, activity, cells: columns.map(() => add(row, 'td', '', 'number')) };
  });
  choose(variables[0].name);
  return ({ samples, activities }) => {
    const texts = new Map(activities);
    for (const { name, activity } of rows) setText(activity, texts.get(name) ?? '');
    history = samples;
    const signals = samples.at(-1)?.signals ?? {};
    for (const { name, cells } of rows)
      for (const [k, [key, own]] of columns.entries()) setText(cells[k], formatted(signals[`${name}.${key}`], own));
    chart?.show(samples);
  };
}
