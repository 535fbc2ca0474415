// What is too large is refused by the memory that there is, so that a small machine says why and a large one goes on.
import { readFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';

/** The bytes that this process may still take outside its heap. */
export function freeBytes(): number {
  const most = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return Math.min(most - process.memoryUsage.rss(), freeAddressBytes());
}

export function freeHeapBytes(): number {
  return Math.min(getHeapStatistics().total_available_size, freeBytes());
}

export function describeBytes(bytes: number): string {
  return bytes < 2 ** 30 ? `${Math.max(0, Math.round(bytes / 2 ** 20))} MiB` : `${(bytes / 2 ** 30).toFixed(1)} GiB`;
}

/** Under `ulimit -v`. Only Linux tells. */
function freeAddressBytes(): number {
  try {
    const limit = /^Max address space +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1];
    const usedKiB = /^VmSize:\s+(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1];
    return limit === undefined ? Number.POSITIVE_INFINITY : Number(limit) - 1024 * Number(usedKiB ?? 0);
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}
