import type { Range, Row } from '@perdure/store';
import type Database from 'better-sqlite3';

/**
 * SQLite ignores case in names and keeps `sqlite_` for itself, so a capital is marked with `^`, and that
 * start with `~`. Names hold only letters, digits and underscores, so quoting is all the escaping they need.
 */
export function tableName(family: string): string {
  return family.replace(/[A-Z]/g, '^$&').replace(/^sqlite_/, '~$&');
}

export function familyOf(table: string): string {
  return table.replace(/[~^]/g, '');
}

/** A rowid table: appends to many prefixes then share its last pages, and only the index is written at random. */
export function createTable(family: string): string {
  return `CREATE TABLE IF NOT EXISTS "${tableName(family)}" (
    prefix TEXT NOT NULL, key TEXT NOT NULL, value BLOB NOT NULL, PRIMARY KEY (prefix, key)
  ) STRICT`;
}

/** A damaged row can hold any type. As no bytes at all, it fails the store's checksum under its own key. */
function bytesOf(value: unknown): Uint8Array {
  return Buffer.isBuffer(value) ? value : new Uint8Array();
}

function rowOf(row: Row): Row {
  return typeof row.key === 'string' && Buffer.isBuffer(row.value)
    ? row
    : { key: String(row.key), value: bytesOf(null) };
}

function* rowsOf(rows: Iterable<Row>): Generator<Row> {
  for (const row of rows) yield rowOf(row);
}

/** The prepared statements for one family on one connection. Text compares by its UTF-8 bytes. */
export class Table {
  readonly #get: Database.Statement;
  readonly #put: Database.Statement;
  readonly #del: Database.Statement;
  readonly #prefix: Database.Statement;
  /** Indexed by whether there is an upper bound, then by whether the order is reversed. */
  readonly #scans: Database.Statement[][];

  constructor(db: Database.Database, family: string) {
    const name = `"${tableName(family)}"`;
    this.#get = db.prepare(`SELECT value FROM ${name} WHERE prefix = ? AND key = ?`).pluck();
    this.#put = db.prepare(
      `INSERT INTO ${name} VALUES (?, ?, ?) ON CONFLICT (prefix, key) DO UPDATE SET value = excluded.value`,
    );
    this.#del = db.prepare(`DELETE FROM ${name} WHERE prefix = ? AND key = ?`);
    this.#prefix = db.prepare(`SELECT prefix FROM ${name} WHERE prefix >= ? ORDER BY prefix LIMIT 1`).pluck();
    this.#scans = ['', 'AND key < ?'].map((upper) =>
      ['ASC', 'DESC'].map((order) =>
        db.prepare(
          `SELECT key, value FROM ${name} WHERE prefix = ? AND key >= ? ${upper} ORDER BY key ${order}`,
        ),
      ),
    );
  }

  get(prefix: string, key: string): Uint8Array | undefined {
    const value = this.#get.get(prefix, key);
    return value === undefined ? undefined : bytesOf(value);
  }

  put(prefix: string, key: string, value: Uint8Array): void {
    this.#put.run(prefix, key, value);
  }

  del(prefix: string, key: string): void {
    this.#del.run(prefix, key);
  }

  prefixFrom(gte: string): string | undefined {
    return this.#prefix.get(gte) as string | undefined;
  }

  rows({ prefix, gte = '', lt, reverse, limit }: Range): Iterable<Row> {
    const scan = this.#scans[lt === undefined ? 0 : 1]?.[reverse ? 1 : 0] as Database.Statement<
      unknown[],
      Row
    >;
    const values = lt === undefined ? [prefix, gte] : [prefix, gte, lt];
    if (limit > 1) return rowsOf(scan.iterate(...values));
    // One row is the common case, as every fenced commit asks for it, and an iterator costs as much again.
    const row = scan.get(...values);
    return row ? [rowOf(row)] : [];
  }
}
