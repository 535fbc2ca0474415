import { stringify } from 'yaml';
import type { Identity } from '../../hal/drivers/sunspec/identify.ts';
import { formatNumber } from '../../model/format.ts';

export function probeView(identity: Identity, driver: object): string {
  const { manufacturer, model, version, serial, models, power, rating, soc, kind, control, reversionTimer } = identity;
  const kW = (watts: number): string => `${formatNumber(watts / 1000)} kW`;
  const timer = reversionTimer ? 'with a reversion timer' : 'with no reversion timer';
  const rows = [
    ['device', `${manufacturer} ${model}`.trim()],
    ['version', version],
    ['serial', serial],
    ['models', models.join(', ')],
    ['kind', kind ?? 'none that wattmesh can read'],
    ['power', power === null ? `not given${kind === 'pv' ? ': it may be asleep' : ''}` : kW(power)],
    ['rating', rating === null ? '' : kW(rating)],
    ['charge', soc === null ? '' : `${formatNumber(soc)} %`],
    ['control', control === null ? (kind === 'meter' ? '' : 'none') : `model ${control}, ${timer}`],
  ].filter(([, value]) => value !== '');
  const table = rows.map(([label, value]) => `${label.padEnd(9)}${value.replaceAll('\n', ' ')}`).join('\n');
  const block = `Paste this into its ${kind === 'meter' ? 'meter' : 'device'} in the fleet file:\n\n${stringify({ driver })}`;
  return [table, ...cautionsOf(identity), block.trimEnd()].join('\n\n');
}

function cautionsOf({ control, reversionTimer, kind, models }: Identity): string[] {
  const cautions = [
    control !== null &&
      !reversionTimer &&
      'wattmesh will not control it as it is, since it might keep a setpoint for ever. If its control registers are\n' +
        'write-only, add "readBack: false" to the driver. If it has no timer, give the device "reversion: none".',
    control === 123 && 'Model 123 reverts to full output, so give the device its rating as its fallback.',
    control === 124 && 'Model 124 reverts to whatever the battery does when left alone, not to a fallback.',
    kind !== 'meter' &&
      models.some((id) => id >= 201 && id <= 214) &&
      'It has a meter too, which the same block reads.',
  ];
  return cautions.filter((caution) => caution !== false);
}
