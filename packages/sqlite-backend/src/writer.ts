import { LONE_WRITES, messageOf, PerdureError, type RowWrite } from '@perdure/store';
import type { Connection } from './connection.ts';
import { resultCode, translate } from './errors.ts';
import { SHORT_LOG_PAGES } from './setup.ts';

/** The write transactions of one connection. */
export class Writer {
  readonly #connection: Connection;
  /** After so many pages the log is folded into the database: as it was tuned, and as it is now. */
  readonly #longLog: number;
  #log: number;
  /** SQLite changes it with each commit of another connection. */
  #dataVersion: unknown;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#longLog = connection.db.pragma('wal_autocheckpoint', { simple: true }) as number;
    this.#log = this.#longLog;
  }

  /** Takes the write lock, and tells whether no other connection has written since this one last had it. */
  begin(): boolean {
    this.#connection.run('BEGIN IMMEDIATE');
    try {
      const before = this.#dataVersion;
      [this.#dataVersion] = this.#connection.run('PRAGMA data_version');
      return this.#dataVersion === before;
    } catch (error) {
      this.abort();
      throw error;
    }
  }

  /** All in one step, so that no read on this connection ever sees an uncommitted row. */
  commit(writes: readonly RowWrite[]): void {
    const connection = this.#connection;
    let committing = false;
    try {
      this.#limitLog(writes.length > LONE_WRITES ? this.#longLog : SHORT_LOG_PAGES);
      for (const write of writes) connection.write(write);
      committing = true;
      connection.run('COMMIT');
    } catch (error) {
      this.abort();
      // The frame that marks a commit is written last, so after a failed write there is none.
      if (committing && !/^SQLITE_(FULL|IOERR_WRITE)$/.test(resultCode(error))) throw error;
      const cause = translate(error, connection.db.name);
      if (cause instanceof PerdureError) throw cause;
      const message = `Nothing was stored, because SQLite could not write (${messageOf(error)}): check the disk`;
      throw new PerdureError('STORE', message, { cause });
    }
  }

  abort(): void {
    if (this.#connection.db.inTransaction) this.#connection.run('ROLLBACK');
  }

  #limitLog(pages: number): void {
    if (pages !== this.#log) this.#connection.db.pragma(`wal_autocheckpoint = ${pages}`);
    this.#log = pages;
  }
}
