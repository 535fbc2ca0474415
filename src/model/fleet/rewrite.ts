import { stringify } from 'yaml';
import { YamlSource } from '../yaml-source.ts';

export type Mapping = Map<string, unknown>;

/** The mappings below `parent`'s key, by their own keys. An empty entry is left out. */
export function mappingsIn(parent: Mapping, key: string): [string, Mapping][] {
  const found = parent.get(key);
  return found instanceof Map ? [...found].filter(([, value]) => value instanceof Map) : [];
}

/** The text of a changed copy of a fleet file. Its order stays, its anchors are resolved, and its comments are lost. */
export function rewriteFleet(text: string, file: string, change: (fleet: Mapping) => void): string {
  const fleet = unshared(new YamlSource(text, file).asMaps()) as Mapping;
  change(fleet);
  return stringify(fleet, { lineWidth: 0 });
}

/** Each device and meter as written, with its name and its agents. */
export function equipmentIn(fleet: Mapping): { name: string; agents: string[]; keys: Mapping }[] {
  const devices = mappingsIn(fleet, 'agents').flatMap(([agent, own]) =>
    mappingsIn(own, 'devices').map(([name, keys]) => ({ name, agents: [agent], keys })),
  );
  const meters = mappingsIn(fleet, 'circuits').flatMap(([circuit, keys]) => {
    const meter = keys.get('meter');
    return meter instanceof Map
      ? {
          name: `${circuit}.meter`,
          agents: [meter.get('agent')].flat().map((id) => String(id).normalize()),
          keys: meter,
        }
      : [];
  });
  return [...devices, ...meters];
}

/** Two uses of one anchor are one object, and a change to one would show in both. */
function unshared(value: unknown): unknown {
  if (value instanceof Map) return new Map([...value].map(([key, inner]) => [key, unshared(inner)]));
  return Array.isArray(value) ? value.map(unshared) : value;
}
