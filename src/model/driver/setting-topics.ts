import { SETTINGS } from '../site/circuit-settings.ts';
import { parseDecimal, parseQuantity } from '../units.ts';
import type { Path, YamlSource } from '../yaml-source.ts';
import type { WrittenSettingTopic } from './schema.ts';

type SettingName = (typeof SETTINGS)[number];

export interface SettingTopic extends Omit<WrittenSettingTopic, 'agent' | 'max'> {
  readonly setting: SettingName;
  readonly agent: number;
  /** What one count stands for: kW, or a price. */
  readonly factor: number;
  /** The topic is not signed, so it can raise a limit no further than this, and without it not at all. */
  readonly max?: number;
}

type Circuit = { readonly topics: Partial<Record<SettingName, WrittenSettingTopic>> };

export function readSettingTopics(
  source: YamlSource,
  circuitPath: Path,
  circuit: Circuit,
  agentAt: (path: Path, id: string) => number,
): SettingTopic[] {
  return SETTINGS.flatMap((setting) => {
    const written = circuit.topics[setting];
    if (!written) return [];
    const path = [...circuitPath, 'topics', setting];
    const isPrice = setting.endsWith('Price');
    const isLimit = setting.endsWith('Limit');
    const factor = isPrice ? parseDecimal(written.scale ?? '1') : parseQuantity(written.scale ?? '', 'power');
    if (!factor)
      source.report([...path, 'scale'], `It must say what one count stands for, like ${isPrice ? '0.01' : '1 kW'}.`);
    if (!isLimit && written.max !== undefined) source.report([...path, 'max'], 'Only a limit has this key.');
    return { ...written, setting, agent: agentAt([...path, 'agent'], written.agent), factor: factor ?? 1 };
  });
}
