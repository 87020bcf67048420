import { backoff, checkSignal, hasCode, nextTurn, PerdureError, wait } from '@perdure/store';
import { feedHead, hasNumberedPast } from '../numbering/feed.ts';
import { type FeedPage, type PositionedEvent, readFeed } from './feed.ts';
import type { Journal } from './history.ts';

const PAGE_EVENTS = 1000;
const LONGEST_BACKOFF_MS = 5000;

export interface Following {
  readonly after: number;
  readonly types: ReadonlySet<string> | undefined;
  readonly follow: boolean;
  /** Each ends the stream, without an error. */
  readonly signals: readonly AbortSignal[];
  /** How often to look for what other processes store. */
  readonly pollMs: number;
  /** Those in it are told when this process stores events. */
  readonly listeners: Set<() => void>;
  /** A read failed, and is tried again. */
  onRetry(error: unknown): void;
}

/** To wait at a position that the store has not reached would pass over events in silence. */
async function checkStart({ core }: Journal, after: number): Promise<void> {
  const head = await feedHead(core);
  if (after <= head) return;
  throw new PerdureError(
    'CONFIG',
    `Cannot follow the feed after position ${after}, because it ends at ${head}: that position comes from ` +
      'another store, or from before a restore. Start again from one of this store',
  );
}

/** Streams the feed. The next page is read only when the last one is used up. */
export async function* streamFeed(
  journal: Journal,
  following: Following,
): AsyncGenerator<PositionedEvent, void> {
  const { types, follow, signals, pollMs, listeners } = following;
  for (const signal of signals) checkSignal(signal);
  const aborted = (): boolean => signals.some((signal) => signal.aborted);
  // Without this, a reader that is slower than the writers would never end.
  const end = follow ? Infinity : await feedHead(journal.core);
  let position = following.after;
  // A read-only store may be a replica, which is allowed to be behind.
  let trusted = !follow || position === 0 || journal.core.readOnly;
  const read = async (): Promise<FeedPage> => {
    if (!trusted) await checkStart(journal, position);
    trusted = true;
    return readFeed(journal, position, PAGE_EVENTS, types);
  };
  for (let failures = 0; position < end && !aborted(); ) {
    // Listening starts before the read, so that a commit between the two is not missed.
    const change = wait(pollMs, { signals, wakers: listeners });
    const page = await read()
      .then(async (found) => {
        if (found.position === position && !(await hasNumberedPast(journal.core, position)))
          await change.over;
        return found;
      })
      .catch((error: unknown) => {
        if (!aborted() && !(follow && hasCode(error, 'GET'))) throw error;
        if (!aborted()) following.onRetry(error);
      })
      .finally(change.end);
    for (const event of page?.events ?? []) {
      if (event.position > end || aborted()) return;
      yield event;
    }
    failures = page ? 0 : failures + 1;
    if (aborted()) return;
    await (page
      ? nextTurn()
      : wait(backoff(failures, LONGEST_BACKOFF_MS), { signals, wakers: listeners }).over);
    position = page?.position ?? position;
  }
}
