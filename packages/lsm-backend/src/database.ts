import { RocksDatabase, type RocksDatabaseOptions, type Transaction } from '@harperfast/rocksdb-js';
import {
  type Address,
  type DriverReader,
  inRange,
  keyAfter,
  type Range,
  type Row,
  type RowPage,
  takePage,
} from '@perdure/store';
import { translate } from './errors.ts';
import { type Place, readKey, readPrefix, writeKey } from './keys.ts';
import { assertReleased } from './quarantine.ts';

/** Makes a call part of a transaction, or of the point in time that one holds. */
export type Within = { readonly transaction: Transaction } | undefined;

/** The binding holds both bounds of a scan in one buffer of this size. */
const KEY_BUFFER_BYTES = 4096;
/** The binding keeps a buffer for the keys of its largest read. */
const KEYS_PER_READ = 1000;

/** Values pass through as they are, and are read out of the binding's one reusable buffer. */
const valueCodec = {
  encode: (value: Uint8Array): Uint8Array => value,
  decode(source: Buffer & { end?: number }): Buffer {
    const value = Buffer.allocUnsafe(source.end ?? source.length);
    source.copy(value, 0, 0, value.length);
    return value;
  },
};

/** One open RocksDB, with a handle for each column family in use. */
export class Database {
  /** The column family that RocksDB always has. It holds the count of commits. */
  readonly root: RocksDatabase;
  readonly #directory: string;
  readonly #origin: string;
  readonly #options: RocksDatabaseOptions;
  readonly #handles = new Map<string, RocksDatabase>();
  /** Set while prefixes are listed, since a handle has only one way to read a key. */
  #listing = false;

  /** `origin` is the directory that errors name, where `directory` holds only links to its files. */
  constructor(directory: string, options: RocksDatabaseOptions, origin: string = directory) {
    this.#origin = origin;
    this.#directory = directory;
    this.#options = {
      ...options,
      encoder: valueCodec,
      keyEncoder: {
        writeKey,
        readKey: (source: Buffer, start: number, end: number) =>
          this.#listing ? readPrefix(source, start) : readKey(source, start, end),
      },
    } as unknown as RocksDatabaseOptions;
    this.root = this.guarded(() => RocksDatabase.open(directory, this.#options));
  }

  guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw translate(error, this.#origin);
    }
  }

  families(): string[] {
    return this.root.columns
      .filter((column) => column !== 'default')
      .map((column) => column.replace('~', ''));
  }

  /** Creates the family if there is none. */
  open(family: string): RocksDatabase {
    let handle = this.#handles.get(family);
    if (handle === undefined) {
      const name = family === 'default' ? '~default' : family;
      handle = this.guarded(() => RocksDatabase.open(this.#directory, { ...this.#options, name }));
      this.#handles.set(family, handle);
    }
    return handle;
  }

  /** `within` is asked at each read. */
  reader(within: () => Within): DriverReader {
    return {
      get: (addresses) => this.guarded(() => this.#values(addresses, within())),
      scan: (ranges) => this.guarded(() => ranges.map((range) => this.#page(range, within()))),
      prefixes: (family, gte, limit) => this.guarded(() => this.#prefixes(family, gte, limit, within())),
      families: () => this.families(),
    };
  }

  close(): void {
    // The database stays open until its last handle is closed.
    for (const handle of this.#handles.values()) handle.close();
    try {
      this.root.close();
    } catch (error) {
      assertReleased(this.#directory, 'STORE');
      throw error;
    }
  }

  #find(family: string): RocksDatabase | undefined {
    return this.#handles.get(family) ?? (this.families().includes(family) ? this.open(family) : undefined);
  }

  /** Neighbours in one family are read in one call, in which RocksDB shares its work among them. */
  #values(addresses: readonly Address[], within: Within): (Uint8Array | undefined)[] {
    const values: (Uint8Array | undefined)[] = [];
    for (let start = 0; start < addresses.length; start = values.length) {
      const { family } = addresses[start] as Address;
      let end = start + 1;
      while (end < start + KEYS_PER_READ && addresses[end]?.family === family) end++;
      const keys = addresses.slice(start, end).map(asKey);
      values.push(...(this.#find(family)?.getManyBinarySync(keys, within) ?? keys.map(() => undefined)));
    }
    return values;
  }

  #page(range: Range, within: Within): RowPage {
    const { prefix, gte = '', lt, reverse = false, limit } = range;
    const handle = this.#find(range.family);
    if (handle === undefined || !inRange(gte, { lt })) return { rows: [], done: true };
    // If both bounds do not fit, the one at which the scan ends is left out, and applied here.
    const fits = lt === undefined || !tooLong(prefix + prefix + gte + lt);
    const lower = asKey({ prefix, key: fits || !reverse ? gte : '' });
    const end = fits || reverse ? lt : undefined;
    const upper = asKey({ prefix, key: end ?? '', pastEnd: end === undefined });
    const rows = handle.getRange({
      // In reverse the bounds swap names, but the two flags still speak of the lower and the upper one.
      start: reverse ? upper : lower,
      end: reverse ? lower : upper,
      reverse,
      exclusiveStart: false,
      inclusiveEnd: false,
      transaction: within?.transaction,
    });
    const iterator = (rows as Iterable<Row>)[Symbol.iterator]() as IterableIterator<Row>;
    return closing(iterator, () => takePage(fits ? iterator : whileInRange(iterator, range), limit));
  }

  #prefixes(family: string, gte: string, limit: number, within: Within): string[] {
    const handle = this.#find(family);
    const found: string[] = [];
    this.#listing = true;
    try {
      for (let prefix = gte; handle && found.length < limit; ) {
        const start = asKey({ prefix, key: '' });
        const keys = (handle.getKeys({ start, ...within }) as Iterable<string>)[Symbol.iterator]();
        const next: string | undefined = closing(keys, () => keys.next().value);
        if (next === undefined) break;
        found.push(next);
        prefix = keyAfter(next);
      }
    } finally {
      this.#listing = false;
    }
    return found;
  }
}

/** The binding's types know nothing of our key encoder. */
export function asKey(place: Place): string {
  return place as unknown as string;
}

/**
 * The binding frees an iterator on `return()`, which a loop calls only if it leaves early. One that ran to its
 * end would live until it is garbage collected, and keep the memtables and files of its moment with it.
 */
function closing<T>(iterator: Iterator<unknown>, read: () => T): T {
  try {
    return read();
  } finally {
    iterator.return?.();
  }
}

function tooLong(bounds: string): boolean {
  return bounds.length * 3 + 2 > KEY_BUFFER_BYTES && Buffer.byteLength(bounds) + 2 > KEY_BUFFER_BYTES;
}

function* whileInRange(rows: Iterable<Row>, range: Range): Generator<Row> {
  for (const row of rows) {
    if (!inRange(row.key, range)) return;
    yield row;
  }
}
