import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { parseFleet, runAgent } from '../../src/index.ts';
import { serve, sunspecBank } from '../support/registers.ts';

/** A SunSpec meter that hangs up on every connection but the first. */
async function meterOfOneConnection() {
  const { bus } = await serve(sunspecBank([[203, 105, { 16: 1000, 20: 0 }]]));
  const meter = { refused: 0, open: undefined };
  const server = createServer((socket) => {
    socket.on('error', () => {});
    if (meter.open) return meter.refused++ + socket.destroy();
    const upstream = connect(Number(new URL(bus).port), '127.0.0.1').on('error', () => {});
    meter.open = socket.on('close', () => Object.assign(meter, { open: undefined }) && upstream.destroy());
    return socket.pipe(upstream).pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close() && meter.open?.destroy());
  return Object.assign(meter, { bus: `tcp://127.0.0.1:${server.address().port}` });
}

test('a spare leaves the meter alone, takes over from the first reader, and hands it back', async () => {
  const [meter, broker] = [await meterOfOneConnection(), await startBroker()];
  onTestFinished(() => broker.close());
  const site = {
    version: 1,
    tick: '50 ms',
    timing: { timeout: '3 s' },
    circuits: { grid: { meter: { agent: ['a', 'b'], maxAge: '5 s', driver: { type: 'sunspec', bus: meter.bus } } } },
    agents: { a: {}, b: {}, c: { devices: { heater: { kind: 'load', circuit: 'grid', rating: '1 kW' } } } },
  };
  const [fleet, lines] = [parseFleet(JSON.stringify(site)), []];
  const run = async (agent) => {
    const log = (line) => agent === 'c' && lines.push(line);
    const running = await runAgent(fleet, { agent, mqtt: broker.url, insecure: true, log });
    onTestFinished(() => running.stop());
    return running;
  };
  const [a, , c] = await Promise.all([...'abc'].map(run));
  const goesOn = (words) => expect.poll(() => lines.join('\n')).toMatch(new RegExp(`${words}.*Dispatching\\.$`, 's'));
  await goesOn('');
  expect(meter.refused).toBe(0);
  await a.stop();
  await goesOn('now read by "b"');
  await run('a');
  await goesOn('now read by "a"');
  expect(c.state).toBe('dispatching');
});
