import { checkCount, checkOptions, describe, PerdureError } from '@perdure/store';
import type { Strategy } from '../api/definitions.ts';

export const defaultStrategy: Strategy = { type: 'backoff' };

/** The wait before try number `attempt`, counted from 1, or undefined to give up. */
export function delayOf(strategy: Strategy, attempt: number): number | undefined {
  if (strategy.type === 'stop') return undefined;
  if (strategy.type === 'intervals') return strategy.intervalsMs[attempt - 1];
  if (attempt > (strategy.limit ?? 10)) return undefined;
  if (strategy.type === 'immediate') return 0;
  if (strategy.type === 'fixed') return strategy.intervalMs;
  const { minMs = 100, maxMs = Math.max(30_000, minMs), factor = 2, jitter = 0.2 } = strategy;
  return Math.round(Math.min(maxMs, minMs * factor ** (attempt - 1)) * (1 - jitter * Math.random()));
}

const options = new Map<unknown, string[]>([
  ['stop', []],
  ['immediate', ['limit']],
  ['fixed', ['intervalMs', 'limit']],
  ['intervals', ['intervalsMs']],
  ['backoff', ['minMs', 'maxMs', 'factor', 'jitter', 'limit']],
]);

export function checkStrategy(strategy: Strategy, of: string): void {
  const refuse = (what: string, given: unknown): never => {
    throw new PerdureError('CONFIG', `In the ${of}, ${what}, not ${describe(given)}`);
  };
  const count = (value: number | undefined, name: string, min = 0): void => {
    if (value !== undefined) checkCount(value, `In the ${of}, ${name}`, 'CONFIG', min);
  };
  const known = options.get(strategy?.type);
  if (!known) refuse(`type must be one of ${[...options.keys()].join(', ')}`, strategy?.type);
  checkOptions(strategy, ['type', ...(known ?? []), 'resetAfterMs'], `The ${of}`, 'CONFIG');
  count(strategy.resetAfterMs, 'resetAfterMs');
  if ('limit' in strategy && strategy.limit !== Infinity) count(strategy.limit, 'limit');
  if (strategy.type === 'fixed') count(strategy.intervalMs ?? Number.NaN, 'intervalMs');
  if (strategy.type === 'intervals') {
    if (!Array.isArray(strategy.intervalsMs)) refuse('intervalsMs must be a list', strategy.intervalsMs);
    for (const ms of strategy.intervalsMs) count(ms ?? Number.NaN, 'each of intervalsMs');
  }
  if (strategy.type === 'backoff') {
    const { minMs, maxMs, factor = 2, jitter = 0 } = strategy;
    count(minMs, 'minMs', 1);
    count(maxMs, 'maxMs', minMs ?? 1);
    if (!(Number.isFinite(factor) && factor >= 1)) refuse('factor must be at least 1', factor);
    if (!(Number.isFinite(jitter) && jitter >= 0 && jitter <= 1))
      refuse('jitter must be from 0 to 1', jitter);
  }
}
