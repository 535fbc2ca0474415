import { pino } from 'pino';
import type { Level, Log } from '../hal/ports/log.ts';
import { printable } from '../model/format.ts';

export interface LogFlags {
  readonly logLevel: Level;
  /** By default a terminal gets text, and anything else JSON. */
  readonly logFormat?: 'json' | 'text';
}

/** The log of one agent, on standard error. */
export function openLog(fleet: string, agent: string, { logLevel, logFormat }: LogFlags): Log {
  const asText = (logFormat ?? (process.stderr.isTTY ? 'text' : 'json')) === 'text';
  const text = { write: (line: string): void => console.error(printable(`${agent}: ${JSON.parse(line).msg}`)) };
  const logger = pino(
    {
      level: logLevel,
      base: { fleet, agent },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    asText ? text : process.stderr,
  );
  return (message, level = 'warn', about = {}) => logger[level](about, '%s', message);
}
