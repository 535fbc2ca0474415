import type { Layout } from '../api.ts';
import { act, request } from './client.ts';
import { add, byId } from './dom.ts';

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
    const { unit } = parameters[select.selectedIndex];
    byId('value-label').textContent = unit ? `Value in ${unit}` : 'Value';
    value.placeholder = unit ? '40, or none' : '';
  };
  relabel();
  select.addEventListener('change', relabel);
  byId('set').addEventListener('submit', (event) => {
    event.preventDefault();
    const { name, unit } = parameters[select.selectedIndex];
    const written = /\d\s*$/.test(value.value) ? `${value.value.trim()} ${unit}`.trim() : value.value;
    act(byId('set').querySelector('button') as HTMLButtonElement, async () => {
      await request('api/set', { name, value: written, for: byId<HTMLInputElement>('for').value });
      return `Set ${name} to ${written}.`;
    });
  });
}
