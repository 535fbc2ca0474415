import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { causeOf } from '../../hal/drivers/errors.ts';
import type { Bus } from '../../hal/drivers/modbus/bus.ts';
import type { BusAddress } from '../../hal/drivers/modbus/connection.ts';
import { ModuleDriver, type OpenDriver } from '../../hal/drivers/module/module-driver.ts';
import { TopicDriver } from '../../hal/drivers/mqtt/topic-driver.ts';
import type { Driver, Equipment } from '../../hal/ports/driver.ts';
import type { DriverSpec } from '../../model/driver/read-driver.ts';
import { InputError } from '../../model/input-error.ts';
import type { TopicBrokers } from './topic-brokers.ts';

/** Builds one agent's drivers. Those on one bus share it, and a library is loaded only if a driver needs it. */
export class DriverFactory {
  private readonly buses = new Map<string, Bus>();

  /** `file` is the fleet's. */
  constructor(
    private readonly file: string,
    private readonly brokers: TopicBrokers,
    private readonly dryRun: boolean,
  ) {}

  async make(spec: DriverSpec, equipment: Equipment, maxAgeMs: number): Promise<Driver> {
    if (spec.type === 'mqtt') return new TopicDriver(await this.brokers.for(spec), spec, maxAgeMs);
    if (spec.type === 'module') {
      const context = { equipment, options: spec.options, dryRun: this.dryRun };
      return new ModuleDriver(await this.load(spec.path), context, spec.timeout);
    }
    const address = this.resolved(spec.bus);
    const { Bus: NewBus } = await import('../../hal/drivers/modbus/bus.ts');
    const bus = this.buses.get(JSON.stringify(address)) ?? new NewBus(address);
    this.buses.set(JSON.stringify(address), bus);
    const unit = bus.unit(spec.unit, spec.timeout);
    return spec.type === 'modbus'
      ? new (await import('../../hal/drivers/modbus/mapped-driver.ts')).MappedDriver(unit, spec, equipment)
      : new (await import('../../hal/drivers/sunspec/sunspec-driver.ts')).SunSpecDriver(unit, spec, equipment);
  }

  /** Hangs up on a driver's bus. Its next request connects again. */
  async letGo(spec: DriverSpec): Promise<void> {
    if ('bus' in spec) await this.buses.get(JSON.stringify(this.resolved(spec.bus)))?.close();
  }

  async close(): Promise<void> {
    await Promise.all([...this.buses.values()].map((bus) => bus.close()));
  }

  private resolved(bus: BusAddress): BusAddress {
    return 'path' in bus ? { ...bus, path: this.beside(bus.path) } : bus;
  }

  private beside(path: string): string {
    return /^COM\d+$/.test(path) ? path : resolve(dirname(this.file), path);
  }

  private async load(written: string): Promise<OpenDriver> {
    const file = this.beside(written);
    const module = await import(pathToFileURL(file).href).catch((error: unknown) => {
      throw new InputError({ file, message: `The driver module does not load: ${causeOf(error)}` });
    });
    if (typeof module.default === 'function') return module.default;
    throw new InputError({ file, message: 'A driver module needs a function as its default export.' });
  }
}
