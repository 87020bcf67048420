import { feedHead, feedWrite, type Run } from '@perdure/journal';
import { type CommitHook, microtask, type Source, type Write } from '@perdure/store';

/**
 * Adds one record to each commit, which lists its events. Positions are given out under the write lock,
 * so they have no gaps and follow the order of commits: a reader never has to wait for a straggler.
 */
export class FeedWriter implements CommitHook<Run> {
  readonly kind = 'feed';
  /** Told when this system may have stored events. */
  readonly listeners: Set<() => void> = new Set();
  #telling = false;

  async writesFor(runs: Run[], source: Source): Promise<Write[]> {
    return [feedWrite(await feedHead(source), runs)];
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
