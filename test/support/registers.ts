import { onTestFinished } from 'vitest';
import { serveModbus } from '../../src/sim/equipment/modbus-server.ts';

export * from './banks.ts';

/** Serves units 1, 2, ... on loopback for the length of the test. */
export async function serve(...units) {
  let server = await serveModbus(units, 0);
  const { port } = server;
  onTestFinished(() => server.close());
  return {
    bus: `tcp://127.0.0.1:${port}`,
    down: () => server.close(),
    async up() {
      server = await serveModbus(units, port);
    },
  };
}
