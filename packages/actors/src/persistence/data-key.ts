import { type Cipher, clearText, type Keyring, keyAddress } from '@perdure/journal';
import { type Check, type Entry, isUnchanged, type Write } from '@perdure/store';
import type { Batch } from './batch.ts';

/** The key that an actor's records are encrypted with, and what its commits must prove until one has written. */
export class DataKey {
  /** For a system with no encryption. */
  static readonly none: DataKey = new DataKey(clearText);
  readonly cipher: Cipher;
  /** The key is still the one that was read, or there still is none. */
  #check: Check | undefined;
  /** Stores a new key. */
  #write: Write | undefined;

  constructor(cipher: Cipher, check?: Check, write?: Write) {
    this.cipher = cipher;
    this.#check = check;
    this.#write = write;
  }

  /** The stored key, or else a new one. */
  static of(keyring: Keyring, prefix: string, entry: Entry | undefined, stored: Cipher): DataKey {
    const { cipher, write } = entry ? { cipher: stored, write: undefined } : keyring.create(prefix);
    return new DataKey(cipher, isUnchanged(keyAddress(prefix), entry), write);
  }

  get isNew(): boolean {
    return this.#write !== undefined;
  }

  guard(batch: Batch, fenced: boolean): void {
    // Records that it has read may be under a key that another instance made, with no event to show for it.
    if (this.#check === undefined || !(batch.isWriting || (fenced && batch.readable))) return;
    batch.check(this.#check);
    if (this.#write && batch.isWriting) batch.write(this.#write);
  }

  /** A batch that it guarded has written something. */
  proven(): void {
    this.#check = undefined;
    this.#write = undefined;
  }
}
