import type { Layout } from '../api.ts';
import { act, request } from './client.ts';
import { add, byId, formatted, setText } from './dom.ts';
import type { Show } from './panel.ts';

interface Receipt {
  readonly warnings: readonly string[];
}

/** Each value in force and where it comes from, with a way back to the file's. */
export function settingsTable({ parameters }: Layout): Show {
  const rows = parameters.map(({ name, unit, choices }) => {
    const row = add(byId('in-force'), 'tr');
    add(row, 'td', name);
    const text = add(row, 'td');
    const button = add(add(row, 'td'), 'button', 'Unset');
    button.ariaLabel = `Unset ${name}`;
    button.addEventListener('click', () =>
      act(button, async () => {
        const { warnings } = await request<Receipt>('api/unset', { name });
        return [`Unset ${name}.`, ...warnings].join(' ');
      }),
    );
    return { name, unit, choices, row, text, button };
  });
  return ({ settings }) => {
    for (const { name, unit, choices, row, text, button } of rows) {
      const setting = settings.find((one) => one.name === name);
      // A garage would fill the table with modes that nobody has touched.
      row.hidden = !setting || (choices !== undefined && setting.value === 0 && !setting.isChanged);
      button.hidden = !setting?.isChanged;
      setText(
        text,
        (choices?.[setting?.value ?? 0] ?? (formatted(setting?.value, unit) || 'none')) + (setting?.origin ?? ''),
      );
    }
  };
}

export function settingsForm({ parameters }: Layout): void {
  const [select, value] = [byId<HTMLSelectElement>('parameter'), byId<HTMLInputElement>('value')];
  byId('settings').hidden = parameters.length === 0;
  if (parameters.length === 0) return;
  for (const { name } of parameters) add(select, 'option', name);
  select.selectedIndex = Math.max(
    0,
    parameters.findIndex(({ name }) => name.endsWith('.target')),
  );
  const relabel = (): void => {
    const { unit, choices } = parameters[select.selectedIndex];
    byId('choices').replaceChildren();
    for (const choice of choices ?? []) add(byId('choices'), 'option', choice);
    byId('value-label').textContent = unit ? `Value in ${unit}` : 'Value';
    value.placeholder = choices?.join(', ') ?? (unit === 'kW' ? '40, or none' : '');
  };
  relabel();
  select.addEventListener('change', relabel);
  byId('set').addEventListener('submit', (event) => {
    event.preventDefault();
    const { name, unit } = parameters[select.selectedIndex];
    const written = /\d\s*$/.test(value.value) ? `${value.value.trim()} ${unit}`.trim() : value.value;
    act(byId('set').querySelector('button') as HTMLButtonElement, async () => {
      const change = { name, value: written, for: byId<HTMLInputElement>('for').value };
      const { warnings } = await request<Receipt>('api/set', change);
      return [`Set ${name} to ${written}.`, ...warnings].join(' ');
    });
  });
}
