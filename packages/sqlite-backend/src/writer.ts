import { LONE_WRITES, messageOf, PerdureError, type RowWrite } from '@perdure/store';
import type { Connection } from './connection.ts';
import { busy, lostFooting, resultCode, translate } from './errors.ts';
import type { Guard } from './guard.ts';
import { SHORT_LOG_PAGES } from './setup.ts';

/** So soon after the last look at the locks, a lone write that has no company does not look again. */
const FRESH_MS = 0.25;

export interface Begun {
  /** No other connection has written since this one last had the lock. */
  readonly undisturbed: boolean;
  /** Of the log, where that can be told. */
  readonly position: string | undefined;
}

/** The last two: the locks or files were lost before the commit, or while it ran. */
export type Ending = 'stored' | 'not stored' | 'in doubt';

/** The write transactions of one connection. */
export class Writer {
  readonly #connection: Connection;
  readonly #guard: Guard;
  /** After so many pages the log is folded into the database: as it was tuned, and as it is now. */
  readonly #longLog: number;
  #log: number;
  /** SQLite changes it with each commit of another connection. */
  #dataVersion: unknown;
  #checkedAt = 0;

  constructor(connection: Connection, guard: Guard) {
    this.#connection = connection;
    this.#guard = guard;
    this.#longLog = connection.db.pragma('wal_autocheckpoint', { simple: true }) as number;
    this.#log = this.#longLog;
  }

  /** Takes the write lock. */
  begin(): Begun {
    this.#lock();
    try {
      const before = this.#dataVersion;
      [this.#dataVersion] = this.#connection.run('PRAGMA data_version');
      return { undisturbed: this.#dataVersion === before, position: this.#guard.header?.position() };
    } catch (error) {
      this.abort();
      throw error;
    }
  }

  /** All in one step, so that no read on this connection ever sees an uncommitted row. */
  commit(writes: readonly RowWrite[]): Ending {
    const fresh = writes.length <= LONE_WRITES && performance.now() - this.#checkedAt < FRESH_MS;
    if ((!fresh || this.#guard.header?.hasCompany()) && !this.#raiseFlag()) return 'not stored';
    let ending: Ending | undefined;
    try {
      ending = this.#write(writes);
      return ending;
    } finally {
      // In doubt, it stays up, so that nobody changes the rows before they are read back.
      if (ending !== 'in doubt') this.#guard.header?.lower();
    }
  }

  abort(): void {
    if (this.#connection.db.inTransaction) this.#connection.run('ROLLBACK');
  }

  /** Runs statements that take the write lock by themselves. They must be safe to run again. */
  alone<T>(work: () => T): T {
    this.#lock();
    if (!this.#raiseFlag()) throw lostFooting();
    try {
      this.abort();
      const result = work();
      if (!this.#guard.intact()) throw lostFooting();
      return result;
    } finally {
      this.#guard.header?.lower();
    }
  }

  #lock(): void {
    const { header } = this.#guard;
    if (!this.#guard.current()) throw lostFooting();
    this.#checkedAt = performance.now();
    // A flag that has changed may have been up when the transaction took its view of the log: look again.
    for (let tries = 0; tries < 2; tries++) {
      this.#connection.run('BEGIN IMMEDIATE');
      let free = false;
      try {
        free = header === undefined || (header.refresh() && !header.taken());
      } finally {
        if (!free) this.#giveWay();
      }
      if (free) return;
    }
    throw busy('another process is committing');
  }

  /**
   * Ends a transaction during which another may have committed. A rollback takes the log's newest state for the one
   * that it has seen, so SQLite would keep its cached pages from before that commit, and report no change.
   */
  #giveWay(): void {
    this.abort();
    this.#dataVersion = undefined;
    this.#connection.db.pragma('shrink_memory');
  }

  /** The flag goes up first: if the lock is still held after that, whoever gets it next will see the flag. */
  #raiseFlag(): boolean {
    const { header } = this.#guard;
    let held = false;
    try {
      if (header?.raise() === false) return false;
      held = this.#guard.writing();
      if (!held) header?.lower();
      return held;
    } catch (error) {
      throw this.#notStored(error);
    } finally {
      if (!held) this.#giveWay();
    }
  }

  #write(writes: readonly RowWrite[]): Ending {
    const connection = this.#connection;
    const lone = writes.length <= LONE_WRITES;
    let committing = false;
    try {
      this.#limitLog(lone ? SHORT_LOG_PAGES : this.#longLog);
      for (const write of writes) connection.write(write);
      // Many rows take a while, and other programs know nothing of the flag.
      if (!lone && !this.#guard.writing()) throw lostFooting();
      committing = true;
      connection.run('COMMIT');
    } catch (error) {
      const disturbed = !committing && connection.db.inTransaction && !this.#guard.writing();
      if (disturbed) {
        this.#giveWay();
        return 'not stored';
      }
      this.abort();
      // The frame that marks a commit is written last, so after a failed write there is none.
      if (committing && !/^SQLITE_(FULL|IOERR_WRITE)$/.test(resultCode(error))) throw error;
      throw this.#notStored(error);
    }
    // To a lone write, a file that is deleted during its commit is as one that is deleted right after.
    return (lone ? this.#guard.locked() : this.#guard.intact()) ? 'stored' : 'in doubt';
  }

  #notStored(error: unknown): PerdureError {
    const cause = translate(error, this.#connection.db.name);
    if (cause instanceof PerdureError) return cause;
    const message = `Nothing was stored, because SQLite could not write (${messageOf(error)}): check the disk`;
    return new PerdureError('STORE', message, { cause });
  }

  #limitLog(pages: number): void {
    if (pages !== this.#log) this.#connection.db.pragma(`wal_autocheckpoint = ${pages}`);
    this.#log = pages;
  }
}
