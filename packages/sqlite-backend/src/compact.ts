import { setTimeout as sleep } from 'node:timers/promises';
import { heldByReaders, READERS_TIMEOUT_MS } from '@perdure/store';
import type { Session } from './session.ts';
import type { Sessions } from './sessions.ts';

/** Writes wait this long at a time. Not for good, since a reader may itself be waiting for one. */
const PAUSE_MS = 500;

/** `VACUUM` only writes the new pages to the log. The old ones stay in both files until the log is emptied. */
export async function compact(sessions: Sessions): Promise<void> {
  await sessions.run(({ main, writing }) => writing.exclusively(() => void main.db.exec('VACUUM')));
  const deadline = performance.now() + READERS_TIMEOUT_MS;
  await sessions.run(async (session) => {
    // While the log grows, readers that follow each other closely would never all be past its end.
    while (!(await session.writing.pausing(() => emptyLog(session)))) {
      if (performance.now() > deadline) throw heldByReaders(sessions.place.path(), session.views);
      await sleep(10);
    }
  });
}

async function emptyLog({ main, writing }: Session): Promise<boolean> {
  for (const start = performance.now(); performance.now() - start < PAUSE_MS; await sleep(2)) {
    if (await writing.exclusively(() => main.emptyLog())) return true;
  }
  return false;
}
