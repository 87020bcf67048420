import { type Cipher, CodecFailure, type Codecs, remedyFor } from '@perdure/journal';
import {
  type Entry,
  find,
  MiB,
  messageOf,
  PerdureError,
  quote,
  type Source,
  type Write,
} from '@perdure/store';

type Place = { readonly family: string; readonly prefix: string };

/** A row in its encoded form; null where there is none. */
export type RowText = string | null;

/** Past either of these a batch ends early. Past the first, the cache is then emptied. */
const CACHE_BYTES = 16 * MiB;
const BATCH_BYTES = 4 * MiB;
const ENTRY_BYTES = 100;

/** The row that a stored entry holds. */
export function readRow(place: Place, entry: Entry, cipher: Cipher, codecs: Codecs): unknown {
  return decodeRow(entry.key, openRow(place, entry, cipher), codecs);
}

export function decodeRow(key: string, text: RowText | undefined, codecs: Codecs): unknown {
  return typeof text === 'string' ? orCorrupt(key, () => codecs.decode(text)) : undefined;
}

function openRow({ family, prefix }: Place, { key, value }: Entry, cipher: Cipher): string {
  return orCorrupt(key, () => cipher.open(value, family, prefix, key));
}

function orCorrupt<T>(key: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new PerdureError(
      cause instanceof CodecFailure ? 'RECOVERY' : 'CORRUPT',
      `Cannot read the row ${quote(key)}: ${messageOf(cause)}. ${remedyFor(cause, 'Rebuild the projection')}`,
      { cause },
    );
  }
}

/**
 * The rows of one build, with the changes of the open batch. They are kept as text, so no two reads share
 * an object. The cache holds for as long as nobody else moves the projection on.
 */
export class RowBuffer {
  readonly codecs: Codecs;
  readonly #source: Source;
  readonly #place: Place;
  readonly #cipher: Cipher;
  readonly #cache = new Map<string, RowText>();
  readonly #changed = new Set<string>();
  #cacheBytes = 0;
  #batchBytes = 0;

  constructor(source: Source, place: Place, cipher: Cipher, codecs: Codecs) {
    this.codecs = codecs;
    this.#source = source;
    this.#place = place;
    this.#cipher = cipher;
  }

  get isFull(): boolean {
    return this.#batchBytes >= BATCH_BYTES || this.#cacheBytes > CACHE_BYTES;
  }

  /** Undefined if the row has to be loaded first. */
  cached(key: string): RowText | undefined {
    return this.#cache.get(key);
  }

  async load(key: string): Promise<void> {
    const entry = await find(this.#source, { ...this.#place, key });
    if (!this.#cache.has(key)) this.#remember(key, entry ? openRow(this.#place, entry, this.#cipher) : null);
  }

  set(key: string, text: RowText): void {
    const counted = this.#changed.has(key) ? (this.#cache.get(key)?.length ?? 0) : -ENTRY_BYTES - key.length;
    this.#batchBytes += (text?.length ?? 0) - counted;
    this.#changed.add(key);
    this.#remember(key, text);
  }

  /** Ends a batch. Unless its writes are stored, the buffer must not be used again. */
  drain(): Write[] {
    const { family, prefix } = this.#place;
    const writes = Array.from(this.#changed, (key): Write => {
      const text = this.#cache.get(key);
      return { family, prefix, key, value: text ? this.#cipher.seal(text, family, prefix, key) : undefined };
    });
    this.#changed.clear();
    this.#batchBytes = 0;
    if (this.#cacheBytes > CACHE_BYTES) {
      this.#cache.clear();
      this.#cacheBytes = 0;
    }
    return writes;
  }

  #remember(key: string, text: RowText): void {
    const old = this.#cache.get(key);
    this.#cacheBytes +=
      (text?.length ?? 0) - (old === undefined ? -ENTRY_BYTES - key.length : (old?.length ?? 0));
    this.#cache.set(key, text);
  }
}
