import type { Port } from './serial-line.ts';

/** Opens a real port at 8N1, and discards what it held. The library is loaded only by a board that has one. */
export async function openPort(path: string, baudRate: number): Promise<Port> {
  // In a bundle, a CommonJS library that is imported late has only its default export.
  const { SerialPort } = (await import('serialport')).default;
  const stream = new SerialPort({ path, baudRate, autoOpen: false });
  await new Promise<void>((resolve, reject) => stream.open((error) => (error ? reject(error) : resolve())));
  await new Promise((resolve) => stream.flush(resolve));
  return { stream, close: () => new Promise((resolve) => stream.close(() => resolve())) };
}
