import { type Check, defer, find, isUnchanged, type Source, type Write } from '@perdure/store';
import type { Behavior } from '../definition/behavior.ts';
import { type Cipher, clearText } from '../encryption/cipher.ts';
import type { Journal } from './history.ts';
import { keyAddress, prefixOf } from './layout.ts';
import { consistently } from './reads.ts';
import { type Replayed, replay } from './replay.ts';

/** Each holds a page of events in memory, so only this many run at once. */
const CONCURRENT_RECOVERIES = 128;

/** What an actor's commits carry until one of them has written something. */
export interface KeyProof {
  /** The data key is still the one that was read, or there still is none. */
  readonly check: Check;
  /** Stores a new data key. */
  readonly write: Write | undefined;
}

export interface Recovered {
  readonly found: Replayed;
  readonly cipher: Cipher;
  readonly keyProof: KeyProof | undefined;
}

/** Brings actors back from the store. */
export class Recoveries {
  readonly #journal: Journal;
  readonly #reads: Source;
  /** A queue, read from `#served` on. */
  #waiting: (() => void)[] = [];
  #served = 0;
  #running = 0;

  constructor(journal: Journal, reads: Source) {
    this.#journal = journal;
    this.#reads = reads;
  }

  async recover(behavior: Behavior, id: string): Promise<Recovered> {
    if (this.#running < CONCURRENT_RECOVERIES) this.#running++;
    // A store may read without ever yielding. Then all would load before any could commit and leave memory.
    else await new Promise<void>((resolve) => this.#waiting.push(() => defer(resolve)));
    try {
      return await consistently(this.#journal.core, this.#reads, (source) =>
        this.#read(source, behavior, id),
      );
    } finally {
      this.#passOn();
    }
  }

  async #read(source: Source, behavior: Behavior, id: string): Promise<Recovered> {
    const { keyring } = this.#journal;
    if (keyring === undefined) {
      return { found: await replay(source, behavior, id, clearText), cipher: clearText, keyProof: undefined };
    }
    const prefix = prefixOf(behavior.name, id);
    const entry = await find(source, keyAddress(prefix));
    const reader = keyring.cipherOf(entry);
    const found = await replay(source, behavior, id, reader);
    const { cipher, write } = entry ? { cipher: reader, write: undefined } : keyring.create(prefix);
    return { found, cipher, keyProof: { check: isUnchanged(keyAddress(prefix), entry), write } };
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
