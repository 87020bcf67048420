import {
  checkSize,
  checkText,
  type Entry,
  find,
  limits,
  MiB,
  messageOf,
  PerdureError,
  quote,
  type Source,
  type Write,
} from '@perdure/store';
import type { Rows } from '../api/projections.ts';
import type { Cipher } from '../encryption/cipher.ts';
import { decode, encode } from '../values/codec.ts';
import { parseNow } from '../values/schema.ts';
import type { Plan } from './define.ts';

type Place = { readonly family: string; readonly prefix: string };

/** Past these, the cache is emptied between two batches, and a batch ends early. */
const CACHE_BYTES = 16 * MiB;
const BATCH_BYTES = 4 * MiB;
const ENTRY_BYTES = 100;

export function openRow({ family, prefix }: Place, { key, value }: Entry, cipher: Cipher): string {
  try {
    return cipher.open(value, family, prefix, key);
  } catch (cause) {
    throw new PerdureError(
      'CORRUPT',
      `Cannot read the row ${quote(key)}: ${messageOf(cause)}. Rebuild the projection`,
      { cause },
    );
  }
}

/**
 * The rows of one build, as a handler works on them. They are kept as text, so no two reads share an
 * object. The cache holds for as long as nobody else moves the projection on.
 */
export class RowBuffer {
  /** What the handler gets. */
  readonly rows: Rows<unknown>;
  readonly #place: Place;
  readonly #cipher: Cipher;
  /** Null where there is no row. */
  readonly #cache = new Map<string, string | null>();
  readonly #changed = new Set<string>();
  /** What the current event has written. It counts only once its handler has returned. */
  readonly #tentative = new Map<string, string | null>();
  #cacheBytes = 0;
  #batchBytes = 0;
  #open = false;
  #updates: Promise<void>[] = [];

  constructor(source: Source, plan: Plan, place: Place, cipher: Cipher) {
    this.#place = place;
    this.#cipher = cipher;
    const known = (key: string): string | null | undefined => {
      checkText(key, 'key of a row', 'INVALID_EVENT');
      const text = this.#tentative.get(key);
      return text === undefined ? this.#cache.get(key) : text;
    };
    const load = async (key: string): Promise<void> => {
      const entry = await find(source, { ...place, key });
      if (!this.#cache.has(key)) this.#remember(key, entry ? openRow(place, entry, cipher) : null);
    };
    const rowOf = (text: string | null | undefined): unknown => (text ? decode(text) : undefined);
    const set = (key: string, text: string | null): void => {
      if (!this.#open)
        throw new PerdureError(
          'INVALID_EVENT',
          `${plan.row.subject} was written after the handler had ended: await all work inside it`,
        );
      checkText(key, 'key of a row', 'INVALID_EVENT');
      this.#tentative.set(key, text);
    };
    const put = (key: string, row: unknown): void => {
      const text = encode(parseNow(plan.row, row), 'INVALID_EVENT', plan.row.subject);
      if (text.length * 3 > limits.valueBytes)
        checkSize(Buffer.byteLength(text), limits.valueBytes, plan.row.subject);
      set(key, text);
    };
    this.rows = {
      put,
      del: (key) => set(key, null),
      async find(key) {
        if (known(key) === undefined) await load(key);
        return rowOf(known(key));
      },
      update: (key, change) => {
        const update = (): void => put(key, change(rowOf(known(key))));
        // A handler that forgets to await this must lose neither the row nor the error.
        const work = (async () => (known(key) === undefined ? load(key).then(update) : update()))();
        this.#updates.push(work);
        work.catch(() => {});
        return work;
      },
    };
  }

  get isFull(): boolean {
    return this.#batchBytes >= BATCH_BYTES;
  }

  /** Runs the handler for one event. If it throws, its writes are dropped. */
  async take(handle: () => unknown): Promise<void> {
    this.#open = true;
    try {
      await handle();
      for (const update of this.#updates) await update;
      for (const [key, text] of this.#tentative) {
        if (!this.#changed.has(key)) this.#batchBytes += ENTRY_BYTES + (text?.length ?? 0);
        this.#changed.add(key);
        this.#remember(key, text);
      }
    } catch (error) {
      await Promise.allSettled(this.#updates);
      throw error;
    } finally {
      this.#open = false;
      this.#updates = [];
      this.#tentative.clear();
    }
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

  #remember(key: string, text: string | null): void {
    const old = this.#cache.get(key);
    this.#cacheBytes +=
      (text?.length ?? 0) - (old === undefined ? -ENTRY_BYTES - key.length : (old?.length ?? 0));
    this.#cache.set(key, text);
  }
}
