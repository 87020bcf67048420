import { clearText, consistently, keyAddress, prefixOf, type Replayed, replay } from '@perdure/journal';
import { defer, find, type Source } from '@perdure/store';
import type { Behavior } from '../definition/behavior.ts';
import { DataKey } from './data-key.ts';
import type { Storage } from './storage.ts';

/** Each holds a page of events in memory, so only this many run at once. */
const CONCURRENT_RECOVERIES = 128;

export interface Recovered {
  readonly head: Replayed;
  readonly key: DataKey;
}

/** Brings actors back from the store. */
export class Recoveries {
  readonly #storage: Storage;
  /** A queue, read from `#served` on. */
  #waiting: (() => void)[] = [];
  #served = 0;
  #running = 0;

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  async recover(behavior: Behavior, id: string): Promise<Recovered> {
    if (this.#running < CONCURRENT_RECOVERIES) this.#running++;
    // A store may read without ever yielding. Then all would load before any could commit and leave memory.
    else await new Promise<void>((resolve) => this.#waiting.push(() => defer(resolve)));
    try {
      return await consistently(this.#storage.core, this.#storage.reads, (source) =>
        this.#read(source, behavior, id),
      );
    } finally {
      this.#passOn();
    }
  }

  async #read(source: Source, behavior: Behavior, id: string): Promise<Recovered> {
    const { keyring } = this.#storage;
    if (keyring === undefined)
      return { head: await replay(source, behavior, id, clearText), key: DataKey.none };
    const prefix = prefixOf(behavior.name, id);
    const entry = await find(source, keyAddress(prefix));
    const reader = keyring.cipherOf(entry);
    return {
      head: await replay(source, behavior, id, reader),
      key: DataKey.of(keyring, prefix, entry, reader),
    };
  }

  #passOn(): void {
    const next = this.#waiting[this.#served];
    if (next === undefined) {
      this.#running--;
      return;
    }
    if (++this.#served * 2 >= this.#waiting.length) {
      this.#waiting = this.#waiting.slice(this.#served);
      this.#served = 0;
    }
    next();
  }
}
