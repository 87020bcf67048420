import type { Clock } from './clock.ts';
import type { PerdureError } from './errors.ts';
import type { Machine, MachineProfile, MachineSize } from './machine.ts';

/** A key and its value. */
export interface Entry {
  readonly key: string;
  readonly value: Uint8Array;
  /** When the entry expires, in milliseconds since the epoch. Absent if it never does. */
  readonly expiresAt?: number;
}

/** Options of a put. */
export interface PutOptions {
  /** The entry expires this many milliseconds from now. Without it, it never does. */
  readonly ttlMs?: number;
}

/** Bounds on keys, which sort by their UTF-8 bytes. */
export interface Bounds {
  readonly gt?: string;
  readonly gte?: string;
  readonly lt?: string;
  readonly lte?: string;
}

/** Which entries to iterate, and in which direction. */
export interface IterOptions extends Bounds {
  readonly reverse?: boolean;
  readonly limit?: number;
}

/** One page of a listing. For the next page, pass the last item as `after`. */
export interface PageOptions {
  readonly after?: string;
  /** 1,000 by default. */
  readonly limit?: number;
}

/** An iteration at one point in time. Its end, leaving the loop, `using` or `stop()` releases it. */
export interface Cursor<T> extends AsyncIterableIterator<T>, Disposable, AsyncDisposable {}

/** Ordered keys and values under one name and prefix. The caller owns all bytes, given or returned. */
export interface Collection {
  readonly name: string;
  readonly prefix: string;
  put(key: string, value: Uint8Array, options?: PutOptions): Promise<void>;
  /** Rejects with `ENTRY_NOT_FOUND` if there is no such entry. */
  get(key: string): Promise<Uint8Array>;
  find(key: string): Promise<Uint8Array | undefined>;
  /** Like `find`, with the expiry time. */
  entry(key: string): Promise<Entry | undefined>;
  /** One value for each key, in order, from one point in time. */
  getMany(keys: readonly string[]): Promise<(Uint8Array | undefined)[]>;
  last(): Promise<Entry | undefined>;
  iter(options?: IterOptions): Cursor<Entry>;
  keys(options?: IterOptions): Cursor<string>;
  /**
   * Up to `count` values after the key `from`, or before it if `count` is negative, nearest first.
   * With no `from`, it starts at the first key, or the last.
   */
  getByRange(from: string | undefined, count: number): Promise<Uint8Array[]>;
  /** Rejects with `ENTRY_NOT_FOUND` if there is no such entry. */
  del(key: string): Promise<void>;
  /** Deletes this prefix's entries, or those within `bounds`. A large purge commits in slices. */
  purge(bounds?: Bounds): Promise<void>;
}

/** One value under a name and prefix, apart from the collection with the same name and prefix. */
export interface State {
  readonly name: string;
  readonly prefix: string;
  put(value: Uint8Array, options?: PutOptions): Promise<void>;
  /** Rejects with `ENTRY_NOT_FOUND` if there is no value. */
  get(): Promise<Uint8Array>;
  find(): Promise<Uint8Array | undefined>;
  /** Like `find`, with the expiry time. */
  entry(): Promise<Omit<Entry, 'key'> | undefined>;
  /** Rejects with `ENTRY_NOT_FOUND` if there is no value. */
  del(): Promise<void>;
  /** Deletes the value, if there is one. */
  purge(): Promise<void>;
}

/**
 * Writes that commit together or not at all. Conditions see the store as it is just before the batch.
 * `commit` rejects with `CONFLICT` if one fails, and with the cause if any step was invalid.
 */
export interface Batch {
  put(collection: Collection, key: string, value: Uint8Array, options?: PutOptions): Batch;
  put(state: State, value: Uint8Array, options?: PutOptions): Batch;
  /** Deletes the entry, if there is one. */
  del(collection: Collection, key: string): Batch;
  del(state: State): Batch;
  ifAbsent(collection: Collection, key: string): Batch;
  ifAbsent(state: State): Batch;
  ifPresent(collection: Collection, key: string): Batch;
  ifPresent(state: State): Batch;
  ifEquals(collection: Collection, key: string, value: Uint8Array): Batch;
  ifEquals(state: State, value: Uint8Array): Batch;
  /** The last key must be `key`; with `undefined`, the collection must be empty. */
  ifLast(collection: Collection, key: string | undefined): Batch;
  commit(): Promise<void>;
}

/** Where collections and states come from: the store itself, a transaction or a view. */
export interface Scope {
  /** `name` is a column family or table, made on demand. `prefix` scopes the keys within it. */
  createCollection(name: string, prefix: string): Promise<Collection>;
  createState(name: string, prefix: string): Promise<State>;
}

/** Reads at one point in time that also see the transaction's own writes, which commit at its end. */
export interface Transaction extends Scope {
  /** Marks this point. `rollback` undoes the writes made since. */
  savepoint(): { rollback(): void };
}

/** The whole store at one point in time, read-only. */
export interface View extends Scope, Disposable, AsyncDisposable {
  release(): void;
}

/** How backends differ, other than in speed. */
export interface Capabilities {
  /** Several processes may write at once. */
  readonly shared: boolean;
  /** Data outlives `stop()`. */
  readonly persistent: boolean;
  /** `backup()` works. */
  readonly backup: boolean;
}

/** Named figures, which differ from engine to engine. */
export type Figures = Readonly<Record<string, number | string>>;

/** What `stats()` reports. Counts are of this manager, since it was opened. */
export interface StoreStats {
  readonly backend: string;
  readonly formatVersion: number;
  readonly durability: boolean;
  readonly readOnly: boolean;
  readonly machine: Machine;
  readonly sizeBytes: number;
  /** Puts, deletes, batches and transactions that were stored. */
  readonly writes: number;
  /** The engine commits that those writes shared. */
  readonly commits: number;
  /** Commits that were synced before they resolved. */
  readonly syncs: number;
  readonly conflicts: number;
  /** Expired entries that the sweep removed. */
  readonly swept: number;
  readonly openViews: number;
  /** The engine's settings, as derived from `machine`. */
  readonly applied: Figures;
  readonly engine: Figures;
}

/** What a store reports in the background. */
export interface StoreEvents {
  /** A failure that no caller was waiting for, or one that ends all writing. */
  error: PerdureError;
  /** Writes are being held up. */
  stall: { readonly reason: string };
}

/** Settings that every backend takes. */
export interface StoreOptions {
  /** A write resolves only after it is synced to disk. True by default. */
  readonly durability?: boolean;
  /** Sizes caches and threads. Detected by default. */
  readonly machine?: MachineProfile | MachineSize;
  /** Opens an existing store without changing it, also beside a live writer. */
  readonly readOnly?: boolean;
  /** How often expired entries are reclaimed. 60,000 by default. */
  readonly sweepIntervalMs?: number;
  readonly clock?: Clock;
}

/** An open store. */
export interface DbManager extends Scope, AsyncDisposable {
  readonly backend: string;
  readonly capabilities: Capabilities;
  batch(): Batch;
  /**
   * Runs `work` as a serializable transaction, and again if it conflicts, up to `maxAttempts` times
   * (50 by default). A throw rolls it back.
   */
  transaction<T>(work: (tx: Transaction) => T | Promise<T>, options?: { maxAttempts?: number }): Promise<T>;
  view(): Promise<View>;
  /** The names of collections and states, in order. */
  names(page?: PageOptions): Promise<string[]>;
  /** The prefixes under `name` that hold an entry, in order: those of collections, unless `of` says states. */
  prefixes(name: string, page?: PageOptions & { readonly of?: 'collections' | 'states' }): Promise<string[]>;
  /** Reclaims expired entries now, and gives their number. It also runs in the background. */
  sweep(): Promise<number>;
  /** Sweeps, then gives the space of deleted entries back. */
  compact(): Promise<void>;
  /** Copies the store, at one point in time and while it is in use, to a new or empty directory. */
  backup(directory: string): Promise<void>;
  stats(): Promise<StoreStats>;
  /** Returns a function that removes the listener. */
  on<Name extends keyof StoreEvents>(name: Name, listener: (event: StoreEvents[Name]) => void): () => void;
  /** Finishes pending writes, releases views and closes the engine. */
  stop(): Promise<void>;
}
