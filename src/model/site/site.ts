import type { DriverSpec } from '../driver/read-driver.ts';
import type { SettingTopic } from '../driver/setting-topics.ts';
import type { DeviceKind } from './kinds.ts';
import type { Supply } from './supply.ts';

// Power is in kW, energy in kWh, a price is per kWh, and a state of charge is a share of 1.

export interface Meter {
  /** The agents that can read it, in order of preference. */
  readonly readers: readonly number[];
  readonly maxAgeMs: number;
  /** How old a reading already is when it arrives, if the file says. */
  readonly delayMs?: number;
  readonly driver?: DriverSpec;
}

export interface Circuit extends Supply {
  readonly name: string;
  /** The circuit itself, and then each one above it. */
  readonly path: readonly number[];
  /** The parameter that is its `currentLimit`. */
  readonly fuse: number | undefined;
  /** Whether each phase is accounted for: it has a fuse, or a fused circuit above it goes by its meter. */
  readonly hasPhaseRows: boolean;
  readonly meter: Meter | undefined;
  readonly topics: readonly SettingTopic[];
  readonly line: number;
}

/** Device d is the fleet's variable d. */
export interface Device extends Supply {
  readonly name: string;
  readonly kind: DeviceKind;
  readonly agent: number;
  readonly circuit: number;
  /** 1 if its power adds to its circuit's import, and -1 if it takes from it. */
  readonly sign: 1 | -1;
  readonly min: number;
  readonly max: number;
  /** The greater of its two ends. */
  readonly rating: number;
  readonly fallback: number;
  readonly linear: number;
  readonly quadratic: number;
  /** In kW/s; infinite if it has no limit. */
  readonly ramp: number;
  /** How long it may take to start following a setpoint, and to revert when it hears nothing: for ever, if it has no timer. */
  readonly responseMs: number;
  readonly reversionMs: number;
  /** A reading older than this is no reading. */
  readonly maxAgeMs: number;
  readonly driver?: DriverSpec;
  /** It is off, or runs at this at least. Then it is switched, with these least times if the file gives them. */
  readonly minPower: number;
  readonly minOnMs: number | undefined;
  readonly minOffMs: number | undefined;
  /** Whether its current flows through a fuse. */
  readonly isFused: boolean;
  /** The parameter that is a charger's mode, or a battery's reserve. */
  readonly setting: number | undefined;
  readonly storage:
    | { readonly capacity: number; readonly efficiency: number; readonly minSoc: number; readonly maxSoc: number }
    | undefined;
}

export interface Site {
  readonly circuits: readonly Circuit[];
  readonly devices: readonly Device[];
  /** At least the greatest marginal cost of any device. It is all that an agent needs of the others' costs. */
  readonly costScale: number;
}

/** Whether the device's power flows through the circuit. */
export function feeds({ circuits }: Site, device: Device, circuit: number): boolean {
  return circuits[device.circuit].path.includes(circuit);
}

/** A battery charges only below this price, since it gives back less than it took. */
export function chargingPriceOf({ linear, storage }: Device): number {
  return Math.min(linear, linear * (storage?.efficiency ?? 1));
}

/** Whether a driver, or a plant that stands in for it, gives currents. Without a fuse it is not asked for them. */
export function givesCurrents(driver: DriverSpec | undefined, isFused: boolean): boolean {
  if (driver?.type === 'modbus' || driver?.type === 'mqtt') return driver.currents !== undefined;
  return driver?.type !== 'sunspec' || isFused;
}

/** Whether a meter sees every device in each of its limits. */
export function isFullyMetered(site: Site | undefined, constraints: readonly unknown[]): boolean {
  return site !== undefined && constraints.length === 0 && site.circuits.every(({ meter }) => meter);
}

/** The circuits whose meters this agent can read. */
export function metersOf({ circuits }: Site, agent: number): number[] {
  return circuits.flatMap(({ meter }, circuit) => (meter?.readers.includes(agent) ? circuit : []));
}

/** The names of an agent's devices and meters that have no driver. */
export function undriven(site: Site | undefined, agent: number): string[] {
  const meters = (site?.circuits ?? []).flatMap(({ name, meter }) =>
    meter?.readers.includes(agent) ? { agent, name: `${name}.meter`, driver: meter.driver } : [],
  );
  return [...(site?.devices ?? []), ...meters]
    .filter((one) => one.agent === agent && !one.driver)
    .map(({ name }) => name);
}

/** The last circuit with a meter on the way up from `from`, short of `to`; or undefined. */
export function topmostMeter({ circuits }: Site, from: number, to: number): number | undefined {
  const { path } = circuits[from];
  return path.slice(0, path.indexOf(to)).findLast((circuit) => circuits[circuit].meter);
}

/** How often a driver asks for a value that may not have been refreshed; 0 if each reading is sent when it is new. */
export function pollPeriodOf(driver: DriverSpec | undefined): number {
  return driver && driver.type !== 'mqtt' ? driver.period : 0;
}

/** How long a device that gives no readings is allowed for a move: its dead time, and twice that for its lag. */
export function settlingMsOf({ responseMs }: Device): number {
  return 3 * responseMs;
}
