import library from 'modbus-serial';
import { freePort } from '../../hal/system/free-port.ts';

/** The holding registers of one unit. */
export interface ServedUnit {
  /** It then neither hears nor answers. */
  readonly silent: boolean;
  /** Undefined, or false, for addresses that it does not have or that cannot be written. */
  read(address: number, count: number): number[] | undefined;
  write(address: number, words: readonly number[]): boolean;
}

export interface ModbusServer {
  readonly port: number;
  close(): Promise<void>;
}

const NO_SUCH_ADDRESS = 2;
const NO_ANSWER_TO_GATEWAY = 11;

/** Serves Modbus TCP like a gateway: `units[0]` is unit 1. Port 0 picks a free one. */
export async function serveModbus(
  units: readonly ServedUnit[],
  port: number,
  host = '127.0.0.1',
): Promise<ModbusServer> {
  // The library catches what is thrown here, but not a promise that is rejected.
  const ask = <Result>(id: number, work: (unit: ServedUnit) => Result | undefined | false): Result => {
    const unit: ServedUnit | undefined = units[id - 1];
    if (!unit || unit.silent) throw { modbusErrorCode: NO_ANSWER_TO_GATEWAY };
    const result = work(unit);
    if (!result) throw { modbusErrorCode: NO_SUCH_ADDRESS };
    return result;
  };
  const read = (address: number, count: number, id: number): number[] => ask(id, (unit) => unit.read(address, count));
  const write = (address: number, words: number[], id: number): void =>
    void ask(id, (unit) => unit.write(address, words));
  // The library takes port 0 for 502.
  const chosen = port || (await freePort(host));
  const server = new library.ServerTCP(
    {
      getHoldingRegister: (address: number, id: number) => read(address, 1, id)[0],
      getMultipleHoldingRegisters: read,
      setRegister: (address: number, word: number, id: number) => write(address, [word], id),
      setRegisterArray: write,
    },
    { host, port: chosen },
  );
  server.on('error', () => {});
  await new Promise((resolve, reject) => server.on('initialized', resolve).on('serverError', reject));
  return { port: chosen, close: () => new Promise((resolve) => server.close(() => resolve())) };
}
