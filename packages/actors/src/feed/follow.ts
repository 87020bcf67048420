import { describe, hasCode, nextTurn, PerdureError, realTime } from '@perdure/store';
import type { Journal } from '../journal/history.ts';
import { backoff } from '../supervision/strategy.ts';
import { type FeedPage, type PositionedEvent, readFeed } from './reader.ts';
import { feedHead } from './writer.ts';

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

export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal === undefined || signal instanceof AbortSignal) return;
  throw new PerdureError('CONFIG', `signal must be an AbortSignal, not ${describe(signal)}`);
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
  let failures = 0;
  let changed = false;
  let resume: (() => void) | undefined;
  const wake = (): void => {
    changed = true;
    resume?.();
  };
  const pause = (ms: number): Promise<void> =>
    new Promise((resolve) => {
      const cancel = realTime.after(ms, wake, true);
      resume = (): void => {
        cancel();
        resolve();
      };
    });
  listeners.add(wake);
  for (const signal of signals) signal.addEventListener('abort', wake);
  try {
    while (position < end && !aborted()) {
      changed = false;
      const page = await read().catch((error: unknown) => {
        if (!aborted() && !(follow && hasCode(error, 'GET'))) throw error;
        if (!aborted()) following.onRetry(error);
      });
      for (const event of page?.events ?? []) {
        if (event.position > end || aborted()) return;
        yield event;
      }
      failures = page ? 0 : failures + 1;
      if (aborted()) return;
      if (page === undefined) await pause(backoff(failures, LONGEST_BACKOFF_MS));
      else if (page.position > position || changed) await nextTurn();
      else await pause(pollMs);
      position = page?.position ?? position;
    }
  } finally {
    listeners.delete(wake);
    for (const signal of signals) signal.removeEventListener('abort', wake);
  }
}
