import { causeOf } from '../../hal/drivers/errors.ts';
import { Bus } from '../../hal/drivers/modbus/bus.ts';
import { identify } from '../../hal/drivers/sunspec/identify.ts';
import { Failure } from '../../hal/system/failure.ts';
import { BUS_HINT, defaultTimeoutMs, parseBus, type SerialSettings } from '../../model/driver/bus-address.ts';
import { printable } from '../../model/format.ts';
import { InputError } from '../../model/input-error.ts';
import { probeView } from '../view/probe-view.ts';

interface ProbeFlags extends SerialSettings {
  readonly unit: number;
  readonly timeout?: number;
  readonly json?: boolean;
}

export async function probeCommand(where: string, { unit, timeout, json, ...serial }: ProbeFlags): Promise<void> {
  const address = parseBus(where, serial);
  if (!address) throw new InputError(`"${where}" is no bus. ${BUS_HINT}`);
  if ('host' in address && Object.keys(serial).length > 0)
    throw new InputError('--baud, --parity and --stop-bits are only for a serial port.');
  // On a serial line, unit 0 is every device at once.
  if ('path' in address && (unit === 0 || unit > 247))
    throw new InputError('On a serial bus, --unit is from 1 to 247.');
  const bus = new Bus(address, true);
  try {
    const identity = await identify(bus.unit(unit, timeout ?? defaultTimeoutMs(address)));
    const line = 'path' in address ? { baud: address.baud, ...serial } : {};
    const driver = { type: 'sunspec', bus: where, unit, ...line, ...(timeout && { timeout: `${timeout} ms` }) };
    console.log(json ? JSON.stringify({ ...identity, driver }, null, 2) : printable(probeView(identity, driver)));
  } catch (error) {
    const cause = causeOf(error);
    const hint = /does not answer|no SunSpec marker/.test(cause)
      ? '\nAnother --unit may help. SMA inverters, for one, use 126.'
      : '';
    throw new Failure(cause + hint);
  } finally {
    await bus.close();
  }
}
