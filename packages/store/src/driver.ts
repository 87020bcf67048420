import type { Capabilities, Figures, StoreEvents } from './contract.ts';
import type { Machine } from './machine.ts';

/** A driver may answer at once or with a promise. */
export type Awaitable<T> = T | Promise<T>;

/** Where one value lives. A prefix or key is well-formed text of up to 1,100 bytes, and may hold NUL. */
export interface Address {
  readonly family: string;
  readonly prefix: string;
  readonly key: string;
}

/** Up to `limit` keys of one prefix, in the order of their UTF-8 bytes. */
export interface Range {
  readonly family: string;
  readonly prefix: string;
  readonly gte?: string;
  readonly lt?: string;
  readonly reverse?: boolean;
  readonly limit: number;
}

/** A stored key and value. The store never changes the bytes, and the driver must not either. */
export interface Row {
  readonly key: string;
  readonly value: Uint8Array;
}

/** The start of a range: at least one row unless `done`, which says that no further row is in the range. */
export interface RowPage {
  readonly rows: readonly Row[];
  readonly done: boolean;
}

/** A put, or a delete where `value` is undefined. */
export interface RowWrite extends Address {
  readonly value: Uint8Array | undefined;
}

/** Reads of committed, durable data. A family that does not exist reads as empty. */
export interface DriverReader {
  /** One value for each address, in order. */
  get(addresses: readonly Address[]): Awaitable<(Uint8Array | undefined)[]>;
  /** One page for each range, in order, each from one point in time. `takePage` cuts rows into one. */
  scan(ranges: readonly Range[]): Awaitable<RowPage[]>;
  /** Up to `limit` distinct prefixes that hold a row, from `gte` upwards. */
  prefixes(family: string, gte: string, limit: number): Awaitable<string[]>;
  /** The names of all families, in any order. */
  families(): Awaitable<string[]>;
}

/** Reads at one point in time. */
export interface DriverView extends DriverReader {
  release(): Awaitable<void>;
}

/** The write lock: nobody else, in any process, writes until `commit` or `abort` ends it. */
export interface DriverWriter extends DriverReader {
  /** On a shared store: true if certainly nobody else has written since the last `begin`. It saves reads. */
  readonly undisturbed?: boolean;
  /**
   * Applies the writes in order, all or none, and syncs them if the store is durable. Throw a
   * `PerdureError` with the code `STORE` or `CORRUPT` when certainly nothing was stored. Any other error
   * counts as `OUTCOME_UNKNOWN`.
   */
  commit(writes: readonly RowWrite[]): Awaitable<void>;
  abort(): Awaitable<void>;
}

/** What a driver declares about its engine. */
export interface DriverCapabilities extends Capabilities {
  /** The engine detects damaged data by itself. If not, the store adds a checksum to each value. */
  readonly checksums: boolean;
  /** Writing may go on after `OUTCOME_UNKNOWN`, as after a lost connection, and unlike after a failed sync. */
  readonly reconnects: boolean;
}

/**
 * A backend. It stores bytes and nothing more: validation, limits, conditions, group commit, expiry and
 * transactions are built on top. The store holds one writer at a time, and calls `close` last.
 */
export interface Driver extends DriverReader {
  readonly backend: string;
  readonly capabilities: DriverCapabilities;
  /** Creates the family, durably, unless it exists. Names are case-sensitive. */
  openFamily(name: string): Awaitable<void>;
  /** `writes` is about how many are to come, for a driver that has more than one way to write. */
  begin(writes: number): Awaitable<DriverWriter>;
  view(): Awaitable<DriverView>;
  /** Fills an empty directory with a copy of the store at one point in time. Without the capability: `CONFIG`. */
  backup(directory: string): Awaitable<void>;
  /** Gives the space of deleted rows back. */
  compact(): Awaitable<void>;
  /** The space in use, the settings in force, and the engine's own figures. */
  stats(): Awaitable<{ sizeBytes: number; applied: Figures; engine: Figures }>;
  close(): Awaitable<void>;
}

/** The settings that a driver is opened with. */
export interface DriverContext {
  readonly durability: boolean;
  /** Create and change nothing; a store that does not exist is an error. */
  readonly readOnly: boolean;
  readonly machine: Machine;
  /** Record this in a new store, and in one of an earlier version unless `readOnly`. */
  readonly formatVersion: number;
  /** Call it with the version that an existing store records, before changing anything. It throws to refuse. */
  checkFormat(version: number, where: string): void;
  /** Passes on what the engine reports in the background. */
  emit<Name extends keyof StoreEvents>(name: Name, event: StoreEvents[Name]): void;
}

/** A page ends after this many bytes, so that large values do not fill the memory. */
export const PAGE_BYTES: number = 4 * 1024 * 1024;

/** Takes one page from the rows of a range, and ends the iteration. */
export function takePage(source: Iterable<Row>, limit: number): RowPage {
  const rows: Row[] = [];
  let bytes = 0;
  for (const row of source) {
    bytes += row.value.length;
    if (rows.push(row) >= limit || bytes >= PAGE_BYTES) return { rows, done: false };
  }
  return { rows, done: true };
}
