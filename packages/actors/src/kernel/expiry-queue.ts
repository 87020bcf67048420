import type { Clock } from '@perdure/store/basics';

/** The fields by which an item stands in a `ExpiryQueue`. */
export interface Link<Item> {
  older: Item | undefined;
  newer: Item | undefined;
  since: number;
}

/** Items that each expire after the same time. They do so in order, so one timer serves them all. */
export class ExpiryQueue<Item extends Link<Item>> {
  oldest: Item | undefined;
  #newest: Item | undefined;
  readonly #ms: number;
  readonly #clock: Clock;
  readonly #expire: (item: Item) => void;
  #cancel: (() => void) | undefined;

  constructor(ms: number, clock: Clock, expire: (item: Item) => void) {
    this.#ms = ms;
    this.#clock = clock;
    this.#expire = expire;
  }

  add(item: Item): void {
    this.remove(item);
    item.since = this.#clock.now();
    item.older = this.#newest;
    if (this.#newest) this.#newest.newer = item;
    else this.oldest = item;
    this.#newest = item;
    if (this.#cancel === undefined && this.#ms !== Infinity) this.#arm(this.#ms);
  }

  remove(item: Item): void {
    const { older, newer } = item;
    if (older === undefined && this.oldest !== item) return;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    item.older = undefined;
    item.newer = undefined;
  }

  close(): void {
    this.#cancel?.();
  }

  #arm(ms: number): void {
    this.#cancel = this.#clock.after(ms, () => {
      const now = this.#clock.now();
      for (let item = this.oldest; item && item.since + this.#ms <= now; item = this.oldest) {
        this.remove(item);
        this.#expire(item);
      }
      this.#cancel = undefined;
      // The clock was set back. They count from now, or they would wait for it to catch up.
      for (let item = this.#newest; item && item.since > now; item = item.older) item.since = now;
      if (this.oldest) this.#arm(this.oldest.since + this.#ms - now);
    });
  }
}
