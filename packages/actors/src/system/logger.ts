import { describe, PerdureError } from '@perdure/store';
import pino from 'pino';
import type { Logger } from '../api/events.ts';

const levels = ['debug', 'info', 'warn', 'error', 'silent'];

/** Says nothing while all is well. It writes to stderr, to leave a program's output alone. */
export function defaultLogger(): Logger {
  const level = process.env.PERDURE_LOG?.trim().toLowerCase() || 'warn';
  if (!levels.includes(level)) {
    throw new PerdureError(
      'CONFIG',
      `PERDURE_LOG must be one of ${levels.join(', ')}, not ${describe(level)}`,
    );
  }
  return pino({ name: 'perdure', level }, process.stderr);
}

export function checkLogger(logger: Logger): void {
  if ((['debug', 'warn', 'error'] as const).every((level) => typeof logger?.[level] === 'function')) return;
  throw new PerdureError(
    'CONFIG',
    `logger must have the methods debug, warn and error, as pino's has, and ${describe(logger)} does not`,
  );
}
