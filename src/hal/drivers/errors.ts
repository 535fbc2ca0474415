export class TimeoutError extends Error {}

/** The device is known not to have stored anything. */
export class Unsent extends Error {}

/** The device sleeps and takes no command, which is no fault. */
export class Asleep extends Unsent {}

/** Libraries and users' modules throw more than errors, and even looking at such a thing may throw. */
export function causeOf(error: unknown): string {
  try {
    const { message, code } = Object(error) as NodeJS.ErrnoException;
    return String(message || code || error).slice(0, 300) || 'It failed, and gave no cause.';
  } catch {
    return 'It failed with something that is no error.';
  }
}

/** The same care as for `causeOf`. */
export function isKind(error: unknown, kind: new (message?: string) => Error): boolean {
  try {
    return error instanceof kind;
  } catch {
    return false;
  }
}
