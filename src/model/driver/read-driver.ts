import type { DeviceKind } from '../site/kinds.ts';
import type { Supply } from '../site/supply.ts';
import { parseQuantity } from '../units.ts';
import type { Path, YamlSource } from '../yaml-source.ts';
import { type BusAddress, defaultTimeoutMs, parseBus } from './bus-address.ts';
import type { WrittenDriver } from './schema.ts';

type Written<Type> = Extract<WrittenDriver, { type: Type }>;
/** `factor` is what one count stands for, with its sign: in kW, in A, in % of charge, or in ms. */
type Scaled<Value> = Value & { readonly factor: number };
type WithFactors<Driver, Keys extends keyof Driver> = Omit<Driver, Keys | 'power' | 'currents'> & {
  readonly [Key in Keys]: Scaled<NonNullable<Driver[Key]>> | undefined;
} & (Driver extends { power: (infer One)[] }
    ? { readonly power: Scaled<One>[]; readonly currents?: Scaled<One>[] }
    : never);
type OnBus<Driver> = Omit<Driver, 'bus' | 'timeout'> & { readonly bus: BusAddress; readonly timeout: number };

export type DriverSpec =
  | OnBus<Written<'sunspec'>>
  | OnBus<WithFactors<Written<'modbus'>, 'soc' | 'setpoint' | 'timer' | 'fallback'>>
  | WithFactors<Written<'mqtt'>, 'soc' | 'setpoint'>
  | Written<'module'>;

/** What a driver is for: a device, or else a meter. */
export interface Driven {
  readonly device?: {
    readonly kind: DeviceKind;
    readonly rating: number;
    readonly max: number;
    readonly reversionMs: number;
  };
  readonly maxAgeMs: number;
  readonly supply: Supply;
  /** Whether a fuse goes by its currents. */
  readonly isFused: boolean;
  /** Whether the file gives the device `phases`, or an amount in amperes. */
  readonly statesWiring?: boolean;
  /** Whether the file gives the device's `reversion`. */
  readonly statesReversion?: boolean;
}

interface Measured<One> {
  readonly power: One[];
  readonly currents?: One[];
}

const WRITING_KEYS = ['setpoint', 'enable', 'heartbeat', 'timer', 'fallback', 'control', 'writesPerDay'];
const LEAST_REVERSION_MS = 2000;
/** A driver's voltage times its phases may differ from the device's by this share. */
const SAME_WIRING = 0.005;

/** Checks a `driver` block against what it drives, and turns its scales into factors. */
export function readDriver(source: YamlSource, path: Path, written: WrittenDriver, driven: Driven): DriverSpec {
  checkUse(source, path, written, driven);
  if (written.type === 'module') return written;
  if (written.type === 'sunspec') return { ...written, ...lineOf(source, path, written) };

  const { supply, isFused } = driven;
  // Elsewhere the wiring is a mere default, and a wrong count of phases would triple a current.
  const isWired = isFused || driven.statesWiring;
  const {
    phases = isWired ? (supply.phases.length as 1 | 2 | 3) : undefined,
    voltage = isWired ? supply.voltage : undefined,
  } = written;
  const factorOf = (at: Path, scale: string, phasesEach: number | undefined): number => {
    const current = parseQuantity(scale, 'current');
    const share = parseQuantity(scale, 'share');
    if (current && (voltage === undefined || phasesEach === undefined)) {
      source.report(at, 'A scale in amperes needs the driver\'s "phases" and "voltage", like 3 and 230 V.');
      return 1;
    }
    if (current && voltage && phasesEach) return positive(at, (current * voltage * phasesEach) / 1000, '');
    const kW = share && driven.device ? share * driven.device.max : parseQuantity(scale, 'power');
    return positive(at, kW, '1 W or 0.1 A');
  };
  const positive = (at: Path, factor: number | undefined, example: string): number => {
    if (factor !== undefined && factor > 0) return factor;
    source.report(at, `It must say what one count stands for, like ${example}. To change the direction, use "sign".`);
    return 1;
  };
  const power = <One extends { scale: string; sign: number }>(at: Path, one: One, each = phases): Scaled<One> => ({
    ...one,
    factor: one.sign * factorOf([...path, ...at, 'scale'], one.scale, each),
  });
  // A list of currents has one for each phase.
  const powers = <One extends { scale: string; sign: number }>(list: One[]): Scaled<One>[] =>
    list.map((one, k) => (list.length > 1 ? power(['power', k], one, 1) : power(['power'], one)));
  const currents = <One extends { scale: string; sign: number }>(list: Measured<One>): Scaled<One>[] | undefined =>
    listedCurrents(list, driven)?.map((one, k) => ({
      ...one,
      factor: one.sign * positive([...path, 'currents', k, 'scale'], parseQuantity(one.scale, 'current'), '0.1 A'),
    }));
  const soc = <One extends { scale: string }>(one: One): Scaled<One> => ({
    ...one,
    factor: 100 * positive([...path, 'soc', 'scale'], parseQuantity(one.scale, 'share'), '0.1 %'),
  });

  checkWiring(source, path, written, driven);
  if (written.type === 'mqtt') {
    return {
      ...written,
      phases,
      voltage,
      power: powers(written.power),
      currents: currents(written),
      soc: written.soc && soc(written.soc),
      setpoint: written.setpoint && power(['setpoint'], written.setpoint),
    };
  }
  const { timer, fallback, setpoint } = written;
  return {
    ...written,
    ...lineOf(source, path, written),
    phases,
    voltage,
    power: powers(written.power),
    currents: currents(written),
    soc: written.soc && soc(written.soc),
    setpoint: setpoint && power(['setpoint'], setpoint),
    fallback: fallback && power(['fallback'], fallback),
    timer: timer && {
      ...timer,
      factor: positive([...path, 'timer', 'scale'], parseQuantity(timer.scale, 'duration'), '1 s'),
    },
  };
}

function isCurrent(scale: string): boolean {
  return Boolean(parseQuantity(scale, 'current'));
}

/** A driver's `currents`. Under a fuse, a `power` that lists each phase in amperes does as well. */
function listedCurrents<One extends { scale: string }>(
  { currents, power }: Measured<One>,
  { supply, isFused }: Driven,
): One[] | undefined {
  const isEachPhase = power.length === supply.phases.length && power.every(({ scale }) => isCurrent(scale));
  return currents ?? (isFused && isEachPhase ? power : undefined);
}

function checkWiring(source: YamlSource, path: Path, written: Written<'modbus' | 'mqtt'>, driven: Driven): void {
  const { device, supply, isFused, statesWiring } = driven;
  const currents = listedCurrents<{ scale: string }>(written, driven)?.length;
  const count = supply.phases.length;
  const wiring = `${count} phase${count > 1 ? 's' : ''} of ${supply.voltage} V`;
  if (currents !== undefined && currents !== count)
    source.report([...path, 'currents'], `It needs one for each of its "phases", and is wired to ${wiring}.`);
  if (isFused && !device && currents === undefined && count > 1) {
    const why = 'A meter that gives only a total cannot guard a fuse on several phases.';
    source.report(path, `${why} Give it "currents", one for each phase.`);
  }
  const hasPhasePowers = written.power.length === count && !written.power.some(({ scale }) => isCurrent(scale));
  if (isFused && !device && currents !== undefined && count > 1 && !hasPhasePowers && !written.signedCurrents) {
    const fix = 'List a "power" for each phase, or say "signedCurrents: true" if its currents are negative for export.';
    source.report(
      path,
      `Many meters give a current no sign, and export on one phase would then pass for import. ${fix}`,
    );
  }
  const { phases = count, voltage = supply.voltage } = written;
  if (
    (isFused || statesWiring) &&
    device &&
    Math.abs((phases * voltage) / (count * supply.voltage) - 1) > SAME_WIRING
  ) {
    const fix = 'Give the device its "phases", like [L1], and leave these keys out of the driver.';
    source.report(path, `It counts on ${phases} x ${voltage} V, but the device is wired to ${wiring}. ${fix}`);
  }
}

function lineOf(
  source: YamlSource,
  path: Path,
  written: Written<'sunspec' | 'modbus'>,
): { bus: BusAddress; timeout: number } {
  const bus = parseBus(written.bus, written) as BusAddress;
  for (const key of ['baud', 'parity', 'stopBits']) {
    if ('host' in bus && key in written) source.report([...path, key], 'Only a serial bus has this key.');
  }
  if ('path' in bus && (written.unit === 0 || written.unit > 247))
    source.report([...path, 'unit'], 'On a serial bus it must be from 1 to 247.');
  return { bus, timeout: written.timeout ?? defaultTimeoutMs(bus) };
}

function checkUse(source: YamlSource, path: Path, written: WrittenDriver, driven: Driven): void {
  const { device, maxAgeMs, statesReversion } = driven;
  const report = (key: string, message: string): void => source.report([...path, key], message);
  if (2 * written.period > maxAgeMs) report('period', `It must be at most half of maxAge, which is ${maxAgeMs} ms.`);
  const mapped = written.type === 'modbus' || written.type === 'mqtt';
  if (mapped && device?.kind !== 'battery' && written.soc) report('soc', 'Only a battery has this key.');
  if (mapped && device?.kind !== 'charger' && written.connected) report('connected', 'Only a charger has this key.');
  if (!device) {
    for (const key of WRITING_KEYS) if (key in written) report(key, 'A meter is only read.');
    return;
  }
  if (mapped && !written.setpoint) source.report(path, 'A device needs a "setpoint".');
  if (mapped && device.kind === 'battery' && !written.soc) source.report(path, 'A battery needs a "soc".');
  if (
    written.type === 'modbus' &&
    written.setpoint?.type.startsWith('u') &&
    (device.kind === 'battery' || written.setpoint.sign < 0)
  )
    report('setpoint', 'It must hold negative numbers too. Give it a signed type, like int16.');
  if (written.type === 'sunspec' && written.control === 124 && device.kind !== 'battery')
    report('control', 'Model 124 controls only a battery.');
  if (written.type === 'sunspec' && written.control === 123 && device.kind !== 'pv' && device.kind !== 'generator')
    report('control', 'Model 123 controls only a pv or a generator.');

  const reverts = Number.isFinite(device.reversionMs);
  const setsTimer = written.type === 'sunspec' || (written.type === 'modbus' && written.timer !== undefined);
  // The fleet hands out a lost device's share after this time, so it must not rest on a default.
  if (!setsTimer && !statesReversion) {
    source.report(
      path,
      'This driver sets no timer in the device. Give the device a "reversion": ' +
        'the time after which it goes to its fallback by itself, or none.',
    );
  }
  if (!reverts && written.type === 'modbus' && written.timer) report('timer', 'The device has "reversion: none".');
  const slowest = Math.max(LEAST_REVERSION_MS, 4 * (written.writeInterval ?? 0));
  if (device.reversionMs < slowest)
    source.report(path, `To be refreshed in time, the device needs a "reversion" of at least ${slowest / 1000} s.`);
  if (written.writesPerDay !== undefined && reverts && !(written.type === 'modbus' && written.heartbeat)) {
    report('writesPerDay', 'Such a setpoint is never refreshed, so it needs a "heartbeat" or "reversion: none".');
  }
}
