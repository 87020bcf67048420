import { keyAfter, realTime } from '@perdure/store';

/** By then, whatever was committed about as early as an entry is there too. */
const SETTLED_MS = 1000;
/** The pause between two scans from the start: so long for each entry that is passed over, and at most. */
const PAUSE_MS_PER_ENTRY = 10;
const LONGEST_PAUSE_MS = 300_000;

/**
 * Where to start a scan of what is due, on a store where others may add entries anywhere. Entries for types that this
 * instance lacks stay at the start of the index. So most scans begin behind them, and only a few look before.
 */
export class ScanFloor {
  #floor = '';
  #next: { readonly key: string; readonly since: number } | undefined;
  #last = '';
  #passed = 0;
  #wholeAt = 0;

  /** The entry at this key is not for this instance. */
  passOver(key: string): void {
    if (key <= this.#last) return;
    this.#last = key;
    this.#passed++;
  }

  /** A scan has ended. Gives the start of the next. */
  restart(): string {
    const now = realTime.now();
    if (this.#next && now - this.#next.since >= SETTLED_MS) {
      this.#floor = keyAfter(this.#next.key);
      this.#next = undefined;
    }
    if (this.#last !== '' && this.#last >= this.#floor) this.#next ??= { key: this.#last, since: now };
    if (now - this.#wholeAt < Math.min(this.#passed * PAUSE_MS_PER_ENTRY, LONGEST_PAUSE_MS))
      return this.#floor;
    this.#wholeAt = now;
    this.#last = '';
    this.#passed = 0;
    return '';
  }
}
