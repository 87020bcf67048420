import {
  type Checkpoint,
  type Cipher,
  CodecFailure,
  type Codecs,
  remedyFor,
  rowsPlace,
} from '@perdure/journal';
import {
  type Entry,
  find,
  MiB,
  messageOf,
  PAGE_ROWS,
  PerdureError,
  quote,
  type Source,
  type Write,
} from '@perdure/store';
import type { Storage } from '../persistence/storage.ts';
import type { CompiledProjection } from './define.ts';
import { type IndexKeys, indexWrites } from './indexes.ts';

type Place = { readonly family: string; readonly prefix: string };

/** A row in its encoded form; null where there is none. */
export type RowText = string | null;

/** Past either of these a batch ends early. Past the first, the cache is then emptied. */
const CACHE_BYTES = 16 * MiB;
const BATCH_BYTES = 4 * MiB;
const ENTRY_BYTES = 100;
const FIRST_SLICE = 32;
const NO_KEYS: IndexKeys = [];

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

/** Reads the entries at some keys, each with its place in the list, and about a batch's worth at a time. */
export async function* entriesAt(
  source: Source,
  place: Place,
  keys: readonly string[],
): AsyncGenerator<[number, Entry | undefined], void> {
  // The slices start small, since nothing tells how large the rows are.
  for (let start = 0, size = FIRST_SLICE; start < keys.length; ) {
    const entries = await source.get(keys.slice(start, start + size).map((key) => ({ ...place, key })));
    const bytes = entries.reduce((sum, entry) => sum + (entry?.value.length ?? 0), 1);
    size = Math.max(1, Math.min(size * 8, PAGE_ROWS, Math.floor((BATCH_BYTES * size) / bytes)));
    for (const entry of entries) yield [start++, entry];
  }
}

/** A row that the open batch has changed. */
interface Changed {
  /** As the batch found it. Undefined if it was written without being read. */
  readonly before: RowText | undefined;
  readonly indexKeys: IndexKeys;
}

/**
 * The rows of one build, with the changes of the open batch. They are kept as text, so no two reads share
 * an object. The cache holds for as long as nobody else moves the projection on.
 */
export class RowBuffer {
  readonly codecs: Codecs;
  readonly #source: Source;
  readonly #projection: CompiledProjection;
  readonly #build: Checkpoint;
  readonly #place: Place;
  readonly #cipher: Cipher;
  readonly #cache = new Map<string, RowText>();
  #changed = new Map<string, Changed>();
  #cacheBytes = 0;
  #batchBytes = 0;

  constructor({ reads, systemCipher, codecs }: Storage, projection: CompiledProjection, build: Checkpoint) {
    this.codecs = codecs;
    this.#source = reads;
    this.#projection = projection;
    this.#build = build;
    this.#place = rowsPlace(projection.name, build);
    this.#cipher = systemCipher;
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

  /** Takes what one event wrote: all of it, or nothing if an index refuses a row. */
  setAll(written: ReadonlyMap<string, RowText>): void {
    const hasIndexes = this.#projection.indexes.length > 0;
    const indexKeys = hasIndexes ? Array.from(written, ([key, text]) => this.#indexKeys(key, text)) : [];
    let i = 0;
    for (const [key, text] of written) this.#set(key, text, indexKeys[i++] ?? NO_KEYS);
  }

  /**
   * Ends a batch at once, and gives its writes. The batch before it must be stored by now. Unless these are
   * stored too, the buffer must not be used again.
   */
  async drain(): Promise<Write[]> {
    const { family, prefix } = this.#place;
    const changed = this.#changed;
    const writes = Array.from(changed.keys(), (key): Write => {
      const text = this.#cache.get(key);
      return { family, prefix, key, value: text ? this.#cipher.seal(text, family, prefix, key) : undefined };
    });
    this.#changed = new Map();
    this.#batchBytes = 0;
    if (this.#cacheBytes > CACHE_BYTES) {
      this.#cache.clear();
      this.#cacheBytes = 0;
    }
    return this.#projection.indexes.length > 0 ? writes.concat(await this.#indexWrites(changed)) : writes;
  }

  /** The rows that were written unread are read here, together, to learn which entries they had. */
  async #indexWrites(changed: ReadonlyMap<string, Changed>): Promise<Write[]> {
    const writes: Write[] = [];
    const unread: string[] = [];
    const move = (key: string, before: RowText): void => {
      const { indexKeys } = changed.get(key) as Changed;
      writes.push(...indexWrites(this.#projection, this.#build, this.#indexKeys(key, before), indexKeys));
    };
    for (const [key, { before }] of changed) {
      if (before === undefined) unread.push(key);
      else move(key, before);
    }
    for await (const [i, entry] of entriesAt(this.#source, this.#place, unread))
      move(unread[i] as string, entry ? openRow(this.#place, entry, this.#cipher) : null);
    return writes;
  }

  /** From the row as it is read back, so that its entries are found again when it next changes. */
  #indexKeys(key: string, text: RowText): IndexKeys {
    if (text === null) return NO_KEYS;
    const row = decodeRow(key, text, this.codecs);
    return this.#projection.indexes.map((index) => index.keyOf(key, row));
  }

  #set(key: string, text: RowText, indexKeys: IndexKeys): void {
    const [earlier, old] = [this.#changed.get(key), this.#cache.get(key)];
    this.#batchBytes += sizeOf(text, indexKeys);
    this.#batchBytes -= earlier ? sizeOf(old, earlier.indexKeys) : -ENTRY_BYTES - key.length;
    this.#changed.set(key, { before: earlier ? earlier.before : old, indexKeys });
    this.#remember(key, text);
  }

  #remember(key: string, text: RowText): void {
    const old = this.#cache.get(key);
    this.#cacheBytes +=
      (text?.length ?? 0) - (old === undefined ? -ENTRY_BYTES - key.length : (old?.length ?? 0));
    this.#cache.set(key, text);
  }
}

function sizeOf(text: RowText | undefined, indexKeys: IndexKeys): number {
  let bytes = text?.length ?? 0;
  for (const key of indexKeys) if (key !== undefined) bytes += ENTRY_BYTES + key.length;
  return bytes;
}
