import type { FleetModel } from '../fleet/fleet.ts';
import { parseDecimal, parseQuantity, quantityFault } from '../units.ts';
import { NONE, SETTINGS, Setting } from './circuit-settings.ts';
import { feeds } from './site.ts';

/** Which setting of a circuit a parameter is, if it is one. */
export function settingOf({ site }: FleetModel, parameter: number): (typeof SETTINGS)[number] | undefined {
  return site && parameter >= 0 && parameter < SETTINGS.length * site.circuits.length
    ? SETTINGS[parameter % SETTINGS.length]
    : undefined;
}

export function isLimit(fleet: FleetModel, parameter: number): boolean {
  return settingOf(fleet, parameter)?.endsWith('Limit') === true;
}

export function isPower(fleet: FleetModel, parameter: number): boolean {
  const setting = settingOf(fleet, parameter);
  return setting !== undefined && !setting.endsWith('Price');
}

export function describeValue(fleet: FleetModel, parameter: number, value: number): string {
  if (!isPower(fleet, parameter)) return String(value);
  return value >= NONE ? 'none' : `${value} kW`;
}

/** The value that a person wrote for a parameter, or a sentence on why it is none. */
export function parseValue(fleet: FleetModel, parameter: number, text: string): number | string {
  if (!isPower(fleet, parameter)) return parseDecimal(text) ?? `"${text}" is no finite number.`;
  if (text.trim() === 'none') return NONE;
  const value = parseQuantity(text, 'power') ?? `${quantityFault(text, 'power')} Or write none.`;
  return typeof value === 'number' && value < 0 && settingOf(fleet, parameter) !== 'target'
    ? 'A limit must be 0 or more.'
    : value;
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
  return site.circuits.flatMap(({ name, line }, circuit) => {
    const flows = site.devices
      .filter((device) => feeds(site, device, circuit))
      .map(({ sign, fallback }) => sign * fallback);
    return (['import', 'export'] as const).flatMap((way) => {
      const total = flows.reduce((sum, flow) => sum + Math.max(0, way === 'import' ? flow : -flow), 0);
      const limit = parameters[SETTINGS.length * circuit + Setting[`${way}Limit`]].value;
      if (total <= limit * (1 + 1e-12)) return [];
      return `${file}:${line}: The fallbacks in "${name}" could ${way} ${Number(total.toPrecision(9))} kW, which is beyond its limit of ${limit} kW. Lower them.`;
    });
  });
}
