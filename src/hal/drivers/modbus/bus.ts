import { setTimeout as sleep } from 'node:timers/promises';
import { within } from '../deadline.ts';
import { causeOf, TimeoutError, Unsent } from '../errors.ts';
import { Absentees } from './absentees.ts';
import { type BusAddress, type Client, type Connection, describeBus, openConnection } from './connection.ts';

export type Table = 'holding' | 'input' | 'coil' | 'discrete';

/** One device on a bus. Addresses count from 0, as on the wire. */
export interface Unit {
  read(table: Table, address: number, count: number): Promise<number[]>;
  /** `code` is the Modbus function: 5 for a coil, 6 for one register, or 16. */
  write(address: number, words: readonly number[], code: 5 | 6 | 16): Promise<void>;
}

/** The device answered, with an exception. */
export class Refusal extends Unsent {
  constructor(
    message: string,
    readonly code: number,
  ) {
    super(message);
  }
}

class Dropped extends Error {}

const READERS = {
  holding: 'readHoldingRegisters',
  input: 'readInputRegisters',
  coil: 'readCoils',
  discrete: 'readDiscreteInputs',
} as const;
const EXCEPTIONS = new Map([
  [1, 'it has no such function'],
  [2, 'it has no such address'],
  [3, 'the value is not allowed'],
  [4, 'it has failed'],
  [6, 'it is busy'],
  [10, 'the gateway has no path to it'],
  [11, 'it does not answer the gateway'],
]);
const BITS_PER_BYTE = 11;
const OVERHEAD_BYTES = 17;

/** One TCP connection or serial line. It carries one request at a time, whichever unit that is for. */
export class Bus {
  private connection: Connection | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private readonly absentees: Absentees;

  /** A `patient` bus waits out the pause of a unit that keeps timing out. Any other fails its requests meanwhile. */
  constructor(
    private readonly address: BusAddress,
    private readonly patient = false,
  ) {
    this.absentees = new Absentees('path' in address);
  }

  unit(id: number, timeoutMs: number): Unit {
    const request = <Result>(what: string, words: number, work: (client: Client) => Promise<Result>): Promise<Result> =>
      this.request(id, Math.round(timeoutMs + this.transferMs(OVERHEAD_BYTES + 2 * words)), what, work);
    return {
      read: (table, address, count) =>
        request(`read ${address}`, count, async (client) =>
          (await client[READERS[table]](address, count)).data.slice(0, count).map(Number),
        ),
      write: (address, words, code) =>
        request(`write ${address}`, words.length, async (client) => {
          if (code === 5) await client.writeCoil(address, words[0] !== 0);
          else if (code === 6) await client.writeRegister(address, words[0]);
          else await client.writeRegisters(address, [...words]);
        }),
    };
  }

  /** After the requests that wait. A later one opens it again. */
  close(): Promise<void> {
    return this.enqueue(() => this.disconnect());
  }

  private async request<Result>(
    unit: number,
    timeoutMs: number,
    what: string,
    work: (client: Client) => Promise<Result>,
  ): Promise<Result> {
    const { absentees } = this;
    const name = `Unit ${unit} at ${describeBus(this.address)}`;
    // Outside the queue, so that the other units go on.
    if (absentees.pauseMs(unit) > 0 && (this.patient || absentees.misses(unit) === 1))
      await sleep(absentees.pauseMs(unit) + 2);
    return this.enqueue(async () => {
      if (absentees.misses(unit) > 1 && absentees.pauseMs(unit) > 0 && !this.patient)
        throw new Unsent(`${name} does not answer.`);
      // RTU replies carry no number, so a late one must be thrown away with the port's buffer.
      if (absentees.misses(unit) > 0 && 'path' in this.address) await this.disconnect();
      try {
        // Some devices hang up after each reply, or after a while.
        const result = await this.exchange(unit, timeoutMs, work).catch((error: unknown) =>
          error instanceof Dropped ? this.exchange(unit, timeoutMs, work) : Promise.reject(error),
        );
        absentees.answered(unit);
        return result;
      } catch (error) {
        const { modbusCode: code } = error as { modbusCode?: number };
        if (error instanceof Unsent) throw error;
        if (code !== undefined) {
          absentees.answered(unit);
          throw new Refusal(`${name} refuses to ${what}: ${EXCEPTIONS.get(code) ?? `exception ${code}`}.`, code);
        }
        await this.disconnect();
        if (error instanceof Dropped) throw new Error(`${name} closes the connection without an answer.`);
        if (!(error instanceof TimeoutError)) throw new Error(`${name} gave a bad reply: ${causeOf(error)}.`);
        absentees.missed(unit, timeoutMs);
        throw new TimeoutError(`${name} does not answer.`);
      }
    });
  }

  private async exchange<Result>(
    unit: number,
    timeoutMs: number,
    work: (client: Client) => Promise<Result>,
  ): Promise<Result> {
    if (!this.connection?.isOpen) await this.reconnect(timeoutMs);
    const connection = this.connection as Connection;
    // A serial frame starts after 3.5 characters of silence.
    if ('path' in this.address) await sleep(Math.max(2, this.transferMs(3.5)));
    connection.client.setID(unit);
    const answer = new Promise<Result>((resolve, reject) => {
      connection.onLost = () => reject(new Dropped());
      work(connection.client).then(resolve, reject);
    });
    return within(timeoutMs, 'no answer', answer);
  }

  private enqueue<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => {});
    return result;
  }

  private async reconnect(timeoutMs: number): Promise<void> {
    await this.disconnect();
    this.connection = await openConnection(this.address, timeoutMs).catch((error: unknown) => {
      throw new Unsent(`Cannot reach ${describeBus(this.address)}: ${causeOf(error).replace(/^Error: /, '')}.`);
    });
  }

  private async disconnect(): Promise<void> {
    const { connection } = this;
    this.connection = undefined;
    await connection?.close();
  }

  private transferMs(bytes: number): number {
    return 'baud' in this.address ? (1000 * BITS_PER_BYTE * bytes) / this.address.baud : 0;
  }
}
