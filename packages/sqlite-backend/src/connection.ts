import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Address,
  type Awaitable,
  type DriverReader,
  keyAfter,
  PerdureError,
  quote,
  type Range,
  type Row,
  type RowPage,
  type RowWrite,
  takePage,
} from '@perdure/store';
import Database from 'better-sqlite3';
import { isBusy, translate } from './errors.ts';
import { familyOf, Table, tableName } from './table.ts';

/** How long to wait for another process's lock, and after how long to report a stall. */
const LOCK_TIMEOUT_MS = 30_000;
const STALL_MS = 1000;

/** One connection to the database file. */
export class Connection implements DriverReader {
  readonly db: Database.Database;
  readonly #onStall: () => void;
  readonly #tables = new Map<string, Table>();
  readonly #statements = new Map<string, Database.Statement>();

  constructor(file: string, readonly: boolean, onStall: () => void) {
    // With a timeout SQLite would wait for a lock on this thread, and freeze the event loop.
    this.db = new Database(file, { readonly, fileMustExist: readonly, timeout: 0 });
    this.#onStall = onStall;
  }

  /** Runs a statement that is prepared once, and gives the first column of its rows. */
  run(sql: string, ...values: unknown[]): unknown[] {
    let statement = this.#statements.get(sql);
    if (statement === undefined) {
      statement = this.db.prepare(sql);
      this.#statements.set(sql, statement);
    }
    if (statement.reader) return statement.pluck().all(...values);
    statement.run(...values);
    return [];
  }

  /** Runs `work` at once, or as soon as no other process's lock is in its way and `ready` allows it. */
  patiently<T>(work: () => T, ready: () => boolean = always): Awaitable<T> {
    const done = this.#try(work, ready);
    return done ? done.result : this.#wait(work, ready);
  }

  get(addresses: readonly Address[]): Awaitable<(Uint8Array | undefined)[]> {
    return this.patiently(() =>
      addresses.map(({ family, prefix, key }) => this.#table(family)?.get(prefix, key)),
    );
  }

  scan(ranges: readonly Range[]): Awaitable<RowPage[]> {
    const rows = (range: Range): Iterable<Row> => this.#table(range.family)?.rows(range) ?? [];
    return this.patiently(() => ranges.map((range) => takePage(rows(range), range.limit)));
  }

  prefixes(family: string, gte: string, limit: number): Awaitable<string[]> {
    return this.patiently(() => {
      const table = this.#table(family);
      const found: string[] = [];
      for (let next = table?.prefixFrom(gte); next !== undefined; next = table?.prefixFrom(keyAfter(next))) {
        if (found.push(next) === limit) break;
      }
      return found;
    });
  }

  families(): Awaitable<string[]> {
    return this.patiently(() => {
      const tables = this.run(
        "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*'",
      );
      return (tables as string[]).map(familyOf);
    });
  }

  write({ family, prefix, key, value }: RowWrite): void {
    const table = this.#table(family) as Table;
    if (value) table.put(prefix, key, value);
    else table.del(prefix, key);
  }

  /** Whether the database is as these writes leave it. */
  shows(writes: readonly RowWrite[]): boolean {
    const last = new Map(writes.map((row) => [JSON.stringify([row.family, row.prefix, row.key]), row]));
    return [...last.values()].every(({ family, prefix, key, value }) => {
      const found = this.#table(family)?.get(prefix, key);
      return found && value ? Buffer.compare(found, value) === 0 : found === value;
    });
  }

  /** Folds the log into the database, and empties it. False if a reader or writer is in the way: that is no error. */
  emptyLog(): boolean {
    return this.run('PRAGMA wal_checkpoint(TRUNCATE)')[0] === 0;
  }

  has(family: string): boolean {
    return this.#table(family) !== undefined;
  }

  #table(family: string): Table | undefined {
    let table = this.#tables.get(family);
    if (table === undefined && this.run('SELECT 1 FROM sqlite_schema WHERE name = ?', tableName(family))[0]) {
      table = new Table(this.db, family);
      this.#tables.set(family, table);
    }
    return table;
  }

  #try<T>(work: () => T, ready: () => boolean): { result: T } | undefined {
    try {
      return ready() ? { result: work() } : undefined;
    } catch (error) {
      if (isBusy(error)) return undefined;
      throw translate(error, this.db.name);
    }
  }

  async #wait<T>(work: () => T, ready: () => boolean): Promise<T> {
    const start = performance.now();
    let stalled = false;
    for (let waited = 0; waited < LOCK_TIMEOUT_MS; waited = performance.now() - start) {
      if (waited > STALL_MS && !stalled) {
        stalled = true;
        this.#onStall();
      }
      // SQLite keeps no queue of waiters, so only frequent tries find the gaps between a busy writer's commits.
      await sleep(stalled ? 5 : 1);
      const done = this.#try(work, ready);
      if (done) return done.result;
    }
    throw new PerdureError(
      'STORE',
      `Nothing was stored, because another process has locked ${quote(this.db.name)} for ` +
        `${LOCK_TIMEOUT_MS / 1000} s: end its transaction, or the process`,
    );
  }
}

function always(): boolean {
  return true;
}
