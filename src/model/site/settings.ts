import type { FleetModel } from '../fleet/fleet.ts';
import { type Dimension, parseDecimal, parseQuantity, quantityFault } from '../units.ts';
import { NONE, SETTINGS, Setting, type SettingName } from './circuit-settings.ts';
import { MODES } from './kinds.ts';
import { feeds } from './site.ts';
import { PHASES, shareOn } from './supply.ts';

/** A setting's value is in this unit. `per` is how many of those make the unit that `parseQuantity` gives. */
const UNITS: Partial<Record<SettingName, { dimension: Dimension; symbol: string; per: number }>> = {
  importLimit: { dimension: 'power', symbol: 'kW', per: 1 },
  exportLimit: { dimension: 'power', symbol: 'kW', per: 1 },
  target: { dimension: 'power', symbol: 'kW', per: 1 },
  currentLimit: { dimension: 'current', symbol: 'A', per: 1 },
  reserve: { dimension: 'share', symbol: '%', per: 100 },
};

/** Which setting of a circuit or a device a parameter is, if it is one. */
export function settingOf({ parameters }: FleetModel, parameter: number): SettingName | undefined {
  return parameters[parameter]?.setting;
}

export function isLimit(fleet: FleetModel, parameter: number): boolean {
  return settingOf(fleet, parameter)?.endsWith('Limit') === true;
}

/** Only the device's own agent acts on such a one. They are the fleet's last parameters. */
export function isDeviceSetting(fleet: FleetModel, parameter: number): boolean {
  const setting = settingOf(fleet, parameter);
  return setting === 'mode' || setting === 'reserve';
}

export function unitOf(fleet: FleetModel, parameter: number): (typeof UNITS)[SettingName] {
  const setting = settingOf(fleet, parameter);
  return setting && UNITS[setting];
}

export function describeValue(fleet: FleetModel, parameter: number, value: number): string {
  if (settingOf(fleet, parameter) === 'mode') return MODES[value] ?? String(value);
  const unit = unitOf(fleet, parameter);
  if (!unit) return String(value);
  return value >= NONE ? 'none' : `${value} ${unit.symbol}`;
}

/** The value that a person wrote for a parameter, or a sentence on why it is none. */
export function parseValue(fleet: FleetModel, parameter: number, text: string): number | string {
  const unit = unitOf(fleet, parameter);
  const word = text.trim();
  if (settingOf(fleet, parameter) === 'mode') {
    const mode = (MODES as readonly string[]).indexOf(word);
    return mode < 0 ? `"${text}" is no mode. Write auto, solar, fast or off.` : mode;
  }
  if (!unit) return parseDecimal(text) ?? `"${text}" is no finite number.`;
  if (word === 'none') return unit.dimension === 'share' ? 0 : NONE;
  const amount = parseQuantity(text, unit.dimension);
  if (amount === undefined)
    return quantityFault(text, unit.dimension) + (unit.dimension === 'power' ? ' Or write none.' : '');
  const value = unit.per === 1 ? amount : Number((unit.per * amount).toPrecision(12));
  return faultOfValue(fleet, parameter, value) ?? value;
}

/** Why a parameter cannot have this value, if it cannot. */
export function faultOfValue(fleet: FleetModel, parameter: number, value: number): string | undefined {
  const setting = settingOf(fleet, parameter);
  if (setting === 'mode' && !Object.hasOwn(MODES, value)) return 'A mode is 0 (auto), 1 (solar), 2 (fast) or 3 (off).';
  if (setting === 'reserve' && !(value >= 0 && value <= 100)) return 'It must be from 0 % to 100 %.';
  return isLimit(fleet, parameter) && value < 0 ? 'A limit must be 0 or more.' : undefined;
}

/** Warns of each limit that these values would put beyond the fleet file's. */
export function loosenedLimits(fleet: FleetModel, values: ReadonlyMap<string, number>): string[] {
  return fleet.parameters.flatMap(({ name, value }, index) => {
    const wanted = values.get(name) ?? value;
    if (!isLimit(fleet, index) || wanted <= value) return [];
    const news = wanted >= NONE ? 'There is now no such limit' : 'That is looser';
    return `${name} is ${value} kW in the fleet file. ${news}. To go back, unset it, or set ${name}=${value}kW.`;
  });
}

/** Warns of each limit that the devices' fallbacks alone could break. A PV's or a load's may come to nothing. */
export function unsafeFallbacks({ file, site, parameters }: FleetModel): string[] {
  if (!site) return [];
  return site.circuits.flatMap(({ name, line, fuse, phases, voltage }, circuit) => {
    const members = site.devices.filter((device) => feeds(site, device, circuit));
    return (['import', 'export'] as const).flatMap((way) => {
      const flows = members.map(({ sign, fallback }) => Math.max(0, (way === 'import' ? sign : -sign) * fallback));
      const check = (weights: readonly number[], parameter: number, unit: string, where = ''): string[] => {
        const total = flows.reduce((sum, flow, k) => sum + weights[k] * flow, 0);
        const limit = parameters[parameter].value;
        if (total <= limit * (1 + 1e-9)) return [];
        const amount = `${Number(total.toPrecision(9))} ${unit}${where}`;
        return [
          `${file}:${line}: The fallbacks in "${name}" could ${way} ${amount}, which is beyond its limit of ${limit} ${unit}. Lower them.`,
        ];
      };
      const onPhase = (phase: number): number[] => members.map((one) => (1000 * shareOn(one, phase)) / voltage);
      return [
        ...check(
          flows.map(() => 1),
          SETTINGS.length * circuit + Setting[`${way}Limit`],
          'kW',
        ),
        ...phases.flatMap((phase) =>
          fuse === undefined ? [] : check(onPhase(phase), fuse, 'A', ` on ${PHASES[phase]}`),
        ),
      ];
    });
  });
}
