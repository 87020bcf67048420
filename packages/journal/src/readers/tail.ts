import {
  backoff,
  type Core,
  checkCount,
  hasCode,
  keyNumber,
  lastEntry,
  nextTurn,
  PerdureError,
  wait,
} from '@perdure/store';
import { actorName, families, prefixOf } from '../format/layout.ts';
import { feedHead, hasNumberedPast } from '../numbering/feed.ts';
import { actorsAfter } from './feed.ts';
import { history, type Journal, type StoredEvent } from './history.ts';

const LONGEST_BACKOFF_MS = 5000;

export interface TailHost {
  /** How often to look for what other processes store. */
  readonly pollMs: number;
  /** Those in it are told when this process stores events. */
  readonly listeners: Set<() => void>;
  /** Ends every stream, without an error. */
  readonly stopping: AbortSignal;
  /** A read failed, and is tried again. */
  onRetry(error: unknown): void;
}

/** Those who follow one actor. `wakers` has the ones that wait just now. */
interface Followers {
  count: number;
  readonly wakers: Set<() => void>;
}

/** Follows the journals of single actors. One reader of the feed wakes them all, so an idle follower reads nothing. */
export class Tails {
  readonly #journal: Journal;
  readonly #host: TailHost;
  readonly #followers = new Map<string, Followers>();
  #watch: AbortController | undefined;

  constructor(journal: Journal, host: TailHost) {
    this.#journal = journal;
    this.#host = host;
  }

  /** Like `history`, but it waits for more, and fails where that would pass over events that are gone. */
  async *follow(
    type: string,
    id: string,
    { from, to = Infinity, limit = Infinity }: { from?: number; to?: number; limit?: number },
    signal: AbortSignal | undefined,
  ): AsyncGenerator<StoredEvent, void> {
    for (const [name, count] of Object.entries({ to, limit }))
      if (count !== Infinity) checkCount(count, name, 'CONFIG');
    if (from !== undefined) checkCount(from, 'from', 'CONFIG');
    const prefix = prefixOf(type, id);
    const signals = [this.#host.stopping, signal];
    const aborted = (): boolean => signals.some((each) => each?.aborted);
    const { wakers } = this.#join(prefix);
    /** Undefined for the oldest event that there is. */
    let next = from === undefined ? undefined : Math.max(1, from);
    let started = false;
    let failures = 0;
    try {
      while ((next ?? 1) <= to && !aborted()) {
        // Listening starts before the read, so that a commit between the two is not missed.
        const change = wait(Infinity, { signals, wakers });
        try {
          const last = Math.min(to, await lastSeq(this.#journal.core, prefix, next));
          const range = { from: next, to: last, limit: Math.max(1, limit) };
          for await (const event of history(this.#journal, type, id, range)) {
            if (aborted()) return;
            if (next !== undefined && event.seq !== next) throw gone(prefix, next, event.seq - 1);
            if (limit === 0) return;
            next = event.seq + 1;
            yield event;
            if (--limit === 0) return;
          }
          if (next !== undefined && next <= last) throw gone(prefix, next, last);
          next ??= last + 1;
          if (limit === 0 || next > to) return;
          started = true;
          failures = 0;
          await change.over;
        } catch (error) {
          if (aborted()) return;
          if (!started || !hasCode(error, 'GET')) throw error;
          this.#host.onRetry(error);
          await wait(backoff(++failures, LONGEST_BACKOFF_MS), { signals }).over;
        } finally {
          change.end();
        }
      }
    } finally {
      this.#leave(prefix);
    }
  }

  #join(prefix: string): Followers {
    const followers = this.#followers.get(prefix) ?? { count: 0, wakers: new Set() };
    followers.count++;
    this.#followers.set(prefix, followers);
    if (this.#watch === undefined) {
      this.#watch = new AbortController();
      void this.#watchFeed([this.#watch.signal, this.#host.stopping]);
    }
    return followers;
  }

  #leave(prefix: string): void {
    if (--(this.#followers.get(prefix) as Followers).count > 0) return;
    this.#followers.delete(prefix);
    if (this.#followers.size > 0) return;
    this.#watch?.abort();
    this.#watch = undefined;
  }

  async #watchFeed(signals: readonly AbortSignal[]): Promise<void> {
    const { core } = this.#journal;
    const { pollMs, listeners, onRetry } = this.#host;
    const aborted = (): boolean => signals.some((signal) => signal.aborted);
    let position: number | undefined;
    for (let failures = 0; !aborted(); ) {
      const change = wait(pollMs, { signals, wakers: listeners, keepAlive: false });
      try {
        // Whatever lies before the position that it starts at, the followers have to look for themselves.
        const found: { position: number; prefixes: Iterable<string> } =
          position === undefined
            ? { position: await feedHead(core), prefixes: this.#followers.keys() }
            : await actorsAfter(core, position);
        for (const prefix of found.prefixes)
          for (const wake of [...(this.#followers.get(prefix)?.wakers ?? [])]) wake();
        const isIdle = found.position === position && !(await hasNumberedPast(core, position));
        await (isIdle ? change.over : nextTurn());
        position = found.position;
        failures = 0;
      } catch (error) {
        if (aborted()) return;
        onRetry(error);
        position = undefined;
        await wait(backoff(++failures, LONGEST_BACKOFF_MS), { signals, keepAlive: false }).over;
      } finally {
        change.end();
      }
    }
  }
}

/** The number of an actor's last event, even if that is gone. To wait further ahead would skip events in silence. */
async function lastSeq(core: Core, prefix: string, next = 1): Promise<number> {
  const entry = await lastEntry(core, { family: families.events, prefix });
  const last = entry ? keyNumber(entry.key) : 0;
  // A read-only store may be a replica, which is allowed to be behind.
  if (next <= last + 1 || core.readOnly) return last;
  throw new PerdureError(
    'CONFIG',
    `Cannot follow ${actorName(prefix)} from event ${next}, because its last is ${last}: that number comes from ` +
      'another store, or from before a restore',
  );
}

function gone(prefix: string, from: number, to: number): PerdureError {
  return new PerdureError(
    'ENTRY_NOT_FOUND',
    `The events ${from} to ${to} of ${actorName(prefix)} are trimmed or erased: read its state, and follow from there`,
  );
}
