import type { DeviceReading, Driver, Equipment } from '../../ports/driver.ts';
import { within } from '../deadline.ts';
import { isKind, TimeoutError } from '../errors.ts';

export interface DriverContext {
  readonly equipment: Equipment;
  /** The `options` of the driver block, as written. */
  readonly options: unknown;
  /** If true, the driver must change nothing in the device. Its `write` is never called. */
  readonly dryRun: boolean;
}

/** The default export of a driver module. */
export type OpenDriver = (context: DriverContext) => Driver | Promise<Driver>;

/** Opening may have to connect and log in. */
const OPEN_TIMEOUTS = 5;

/** Holds a user's driver to the contract: it is opened until that works, and replaced if a call hangs. */
export class ModuleDriver implements Driver {
  private inner: Driver | undefined;

  constructor(
    private readonly open: OpenDriver,
    private readonly context: DriverContext,
    private readonly timeoutMs: number,
  ) {}

  read(): Promise<DeviceReading> {
    return this.call(async (driver) => driver.read());
  }

  write(power: number): Promise<void> {
    return this.call(async (driver) => {
      if (!driver.write) throw new Error('The driver module has no write function.');
      await driver.write(power);
    });
  }

  keepAlive(): Promise<void> {
    return this.call(async (driver) => driver.keepAlive?.());
  }

  async close(): Promise<void> {
    const { inner } = this;
    this.inner = undefined;
    await within(this.timeoutMs, 'The driver module did not close.', Promise.resolve(inner?.close?.()));
  }

  private async call<Result>(work: (driver: Driver) => Promise<Result>): Promise<Result> {
    this.inner ??= await this.opened();
    try {
      return await within(
        this.timeoutMs,
        `The driver module gave no answer in ${this.timeoutMs} ms.`,
        work(this.inner),
      );
    } catch (error) {
      if (isKind(error, TimeoutError)) await this.close().catch(() => {});
      throw error;
    }
  }

  private async opened(): Promise<Driver> {
    const opening = Promise.resolve(this.open(this.context));
    try {
      const driver = await within(OPEN_TIMEOUTS * this.timeoutMs, 'The driver module did not open in time.', opening);
      if (typeof driver?.read !== 'function') throw new Error('The driver module returned no read function.');
      return driver;
    } catch (error) {
      opening.then((late) => late?.close?.()).catch(() => {});
      throw error;
    }
  }
}
