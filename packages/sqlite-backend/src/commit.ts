import { type Awaitable, PerdureError, type RowWrite } from '@perdure/store';
import { DISTURBED } from './errors.ts';
import type { Sessions } from './sessions.ts';
import type { Ending } from './writer.ts';
import type { Lock } from './writing.ts';

/** Commits a group, and sees it through on the next session if this one loses its locks or files. */
export function commit(sessions: Sessions, lock: Lock, writes: readonly RowWrite[]): Awaitable<void> {
  const settle = (ending: Ending): Awaitable<void> => {
    if (ending === 'in doubt') return confirm(sessions, writes);
    return ending === 'stored' ? undefined : repeat(sessions, lock, writes);
  };
  const ending = lock.commit(writes);
  return ending instanceof Promise ? ending.then(settle) : settle(ending);
}

/** The group's conditions were judged under the old lock, and still hold only if nobody has written since. */
async function repeat(sessions: Sessions, lost: Lock, writes: readonly RowWrite[]): Promise<void> {
  let lock: Lock;
  try {
    lock = await sessions.run(({ writing }) => writing.begin(writes.length));
  } catch (cause) {
    throw notStored(cause instanceof PerdureError ? cause.message : 'Try again', cause);
  }
  if (lost.position !== undefined && lock.position === lost.position) return commit(sessions, lock, writes);
  await lock.abort();
  throw notStored('Try again, and use backup() for copies');
}

/** The commit may have gone into a log that another process has deleted. Only a session with locks can tell. */
async function confirm(sessions: Sessions, writes: readonly RowWrite[]): Promise<void> {
  let cause: unknown;
  try {
    if (await sessions.run(({ main, writing }) => writing.exclusively(() => main.shows(writes)))) return;
  } catch (error) {
    cause = error;
  }
  throw new PerdureError(
    'OUTCOME_UNKNOWN',
    `The write may or may not be stored, because during its commit ${DISTURBED}. Reopen the store, and read to ` +
      'see which. Use backup() for copies',
    { cause },
  );
}

function notStored(remedy: string, cause?: unknown): PerdureError {
  return new PerdureError('STORE', `Nothing was stored, because ${DISTURBED}. ${remedy}`, { cause });
}
