// What each I/O library allocates in this process, for one message that it sends and one that it receives.
import { once } from 'node:events';
import { openConnection } from '../../src/hal/drivers/modbus/connection.ts';
import { MqttConnection } from '../../src/hal/links/mqtt/connection.ts';
import { openPort } from '../../src/hal/links/serial/open-port.ts';
import { countAllocation } from '../support/heap.ts';

const MESSAGES = 3000;
const FRAME = new Uint8Array(200).fill(1);
const { url, cable, modbusPort } = JSON.parse(process.argv[2]);

async function bytesPer(exchange: () => Promise<unknown>): Promise<number> {
  for (let i = 0; i < MESSAGES; i++) await exchange();
  const bytes = countAllocation();
  for (let i = 0; i < MESSAGES; i++) await exchange();
  return bytes() / MESSAGES;
}

let heard = (): void => {};
const connection = new MqttConnection(
  url,
  () => ({}),
  () => {},
);
connection.subscribe('echo', () => heard());
await connection.ready;
const [near, far] = await Promise.all((cable as string[]).map((path) => openPort(path, 115_200)));
const modbus = await openConnection({ host: '127.0.0.1', port: modbusPort }, 1000);

const result = {
  'mqtt.js': await bytesPer(
    () =>
      new Promise<void>((resolve) => {
        heard = resolve;
        connection.publish('echo', FRAME);
      }),
  ),
  serialport: await bytesPer(() => Promise.all([once(far.stream, 'data'), near.stream.write(FRAME)])),
  'modbus-serial, TCP': await bytesPer(() => modbus.client.readHoldingRegisters(0, 50)),
};
console.log(JSON.stringify(result));
await Promise.all([connection.close(), near.close(), far.close(), modbus.close()]);
