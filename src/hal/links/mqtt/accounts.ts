import { createHash, timingSafeEqual } from 'node:crypto';
import { matches, ROOT } from './topics.ts';

/** A login at an embedded broker. */
export interface Account {
  readonly user: string;
  readonly password: string;
  /** The topic filters that it may use. Without them it is the fleet's own, and may use any. */
  readonly topics?: readonly string[];
}

export function accountOf(
  accounts: readonly Account[],
  user = '',
  password: Uint8Array | string = '',
): Account | undefined {
  const digest = (secret: Uint8Array | string): Buffer => createHash('sha256').update(secret).digest();
  return accounts.find((one) => one.user === user && timingSafeEqual(digest(one.password), digest(password)));
}

/** Whatever its filters say, equipment gets no more of a fleet's own topics than to read the telemetry. */
export function mayUse({ topics }: Account, topic: string, use: 'read' | 'write'): boolean {
  if (topics === undefined) return true;
  const isBarred = matches(`${ROOT}/#`, topic) && !(use === 'read' && matches(`${ROOT}/+/telemetry/+`, topic));
  return !isBarred && !topic.startsWith('$') && topics.some((filter) => matches(filter, topic));
}
