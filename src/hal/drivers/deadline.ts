import { TimeoutError } from './errors.ts';

/** Settles like `work`, or rejects with the message after so long. A later result is dropped. */
export async function within<Result>(ms: number, message: string, work: Promise<Result>): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new TimeoutError(message)), ms);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
