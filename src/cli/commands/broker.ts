import { once } from 'node:events';
import { startBroker } from '../../hal/links/mqtt/embedded-broker.ts';
import { Failure } from '../../hal/system/failure.ts';
import { interruption } from './interruption.ts';

export async function brokerCommand({ port, host }: { readonly port: number; readonly host: string }): Promise<void> {
  const interrupted = interruption();
  const broker = await startBroker(port, host).catch((error: Error) => {
    throw new Failure(`Cannot listen on port ${port}: ${error.message}`);
  });
  console.log(`A broker without logins is at ${broker.url}. Ctrl-C stops it.`);
  if (!interrupted.aborted) await once(interrupted, 'abort');
  await broker.close();
}
