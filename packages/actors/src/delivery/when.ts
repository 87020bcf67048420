import { types } from 'node:util';
import type { Repeat } from '@perdure/journal';
import { checkCount, checkOptions, describe, LATEST_TIME, messageOf, PerdureError } from '@perdure/store';
import { Cron } from 'croner';
import type { When } from '../api/contexts.ts';

/** The first run of a timer, in whole milliseconds, and how it repeats. */
export function firstRun(when: When | Repeat, now: number): { at: number; repeat: Repeat | undefined } {
  checkOptions(when, ['afterMs', 'at', 'everyMs', 'cron', 'timeZone'], 'ctx.schedule', 'CONFIG');
  const { afterMs, at, everyMs, cron, timeZone } = when as Partial<Record<string, unknown>>;
  const given = [afterMs, at, everyMs, cron].filter((option) => option !== undefined);
  if (given.length > 1 || (timeZone !== undefined && cron === undefined)) {
    throw new PerdureError(
      'CONFIG',
      'A timer takes either afterMs or at, or everyMs, or cron with its timeZone',
    );
  }
  if (everyMs !== undefined) checkCount(everyMs as number, 'everyMs', 'CONFIG', 1);
  if (cron !== undefined) {
    const repeat = { cron, ...(timeZone !== undefined && { timeZone }) } as Repeat;
    return { at: firstOfCron(repeat, now), repeat };
  }
  const ms = types.isDate(at) ? at.getTime() : given[0];
  const time = Math.ceil(at === undefined ? now + (ms as number) : (ms as number));
  if (typeof ms === 'number' && time <= LATEST_TIME)
    return { at: Math.max(0, time), repeat: everyMs === undefined ? undefined : { everyMs: ms } };
  throw new PerdureError(
    'CONFIG',
    `A timer takes either afterMs or at, for a time before the year 10000, and not ${describe(ms)}`,
  );
}

/** The run after the one that was due at `due`. Those that `now` has passed as well are left out. */
export function nextRun(repeat: Repeat, due: number, now: number): number | undefined {
  const after = Math.max(due, now);
  const next =
    'everyMs' in repeat
      ? due + (Math.floor((after - due) / repeat.everyMs) + 1) * repeat.everyMs
      : new Cron(repeat.cron, { timezone: repeat.timeZone ?? 'UTC' }).nextRun(new Date(after))?.getTime();
  return next !== undefined && next <= LATEST_TIME ? next : undefined;
}

function firstOfCron(repeat: Repeat, now: number): number {
  const { cron, timeZone = 'UTC' } = repeat as { cron: unknown; timeZone?: unknown };
  try {
    if (typeof timeZone !== 'string') throw new TypeError('it is no text');
    new Intl.DateTimeFormat('en', { timeZone });
  } catch (cause) {
    const message = `${describe(timeZone)} is not a time zone: give a name such as "Europe/Berlin"`;
    throw new PerdureError('CONFIG', message, { cause });
  }
  try {
    // The library would take text with a colon for a single date.
    if (typeof cron !== 'string' || cron.includes(':') || cron.length > 1000)
      throw new Error('it is not made of fields');
    const first = nextRun(repeat, now, now);
    if (first === undefined) throw new Error('no time from now on fits it');
    return first;
  } catch (cause) {
    const message = `${describe(cron)} is not a cron expression that can run (${messageOf(cause).slice(0, 200)}): write one such as "30 9 * * MON-FRI"`;
    throw new PerdureError('CONFIG', message, { cause });
  }
}
