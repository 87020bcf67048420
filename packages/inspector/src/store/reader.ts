import { type Journal, pinnedTo } from '@perdure/journal';
import { nextTurn } from '@perdure/store';

/**
 * Gives each request the store at one point in time, one request after the other. Beside a busy writer, `lsm` has to
 * open its engine anew for a view that overlaps another; and a database gets one query at a time from the inspector.
 * So no work here may be long: what is, goes in steps, which the page asks for.
 */
export class Reader {
  readonly #journal: Journal;
  #last: Promise<unknown> = Promise.resolve();

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  /** Work whose `signal` has aborted before its turn is not done. */
  read<T>(work: (journal: Journal) => Promise<T>, signal: AbortSignal): Promise<T> {
    return this.inTurn(async () => {
      signal.throwIfAborted();
      const { core } = this.#journal;
      const view = await core.snapshot();
      try {
        return await work({ ...this.#journal, core: pinnedTo(core, view) });
      } finally {
        view.release();
      }
    });
  }

  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#last.then(work);
    this.#last = result.then(nextTurn, nextTurn);
    return result;
  }
}
