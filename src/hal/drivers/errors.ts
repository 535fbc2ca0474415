export class TimeoutError extends Error {}

/** The device is known not to have stored anything. */
export class Unsent extends Error {}

/** The device sleeps and takes no command, which is no fault. */
export class Asleep extends Unsent {}

/** Libraries and users' modules throw more than errors. */
export function causeOf(error: unknown): string {
  const { message, code } = Object(error) as NodeJS.ErrnoException;
  return String(message || code || error).slice(0, 300);
}
