import { keyNumber, microtask, numberKey, type Source, scanPage, tailOf, type Write } from '@perdure/store';
import type { Ledger } from '../journal/journal-turn.ts';
import { families } from '../journal/layout.ts';

export const feedPlace = { family: families.feed, prefix: '' } as const;

/** Some events in a row of one actor. */
export type Run = [prefix: string, firstSeq: number, count: number];

/** The position of the last event in the store; 0 if there is none. */
export async function feedHead(source: Source): Promise<number> {
  const [last] = (await scanPage(source, tailOf(feedPlace))).entries;
  return last ? keyNumber(last.key) : 0;
}

/**
 * Adds one record to each commit, which lists its events. Positions are given out under the write lock,
 * so they have no gaps and follow the order of commits: a reader never has to wait for a straggler.
 */
export class FeedWriter implements Ledger<Run> {
  readonly kind = 'feed';
  /** Told when this system may have stored events. */
  readonly listeners: Set<() => void> = new Set();
  #telling = false;

  async writesFor(runs: Run[], source: Source): Promise<Write[]> {
    let position = await feedHead(source);
    for (const run of runs) position += run[2];
    return [{ ...feedPlace, key: numberKey(position), value: JSON.stringify(runs) }];
  }

  ended(): void {
    if (this.#telling || this.listeners.size === 0) return;
    this.#telling = true;
    microtask(() => {
      this.#telling = false;
      for (const listener of [...this.listeners]) listener();
    });
  }
}
