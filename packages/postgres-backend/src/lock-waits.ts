import { PerdureError, quote } from '@perdure/store';
import type { Functions } from './commit-function.ts';
import type { Connections } from './connections.ts';
import { isForbidden, isLockTimeout } from './errors.ts';
import { literal, type Schema } from './schema.ts';
import { begin } from './settings.ts';
import { lockId, lockIds } from './steps.ts';

/** How long to wait for a lock at least. */
const LOCK_TIMEOUT_MS = 30_000;

/**
 * What to do about locks that others hold. A lock belongs to a transaction, and is only ever taken from a holder by
 * ending that transaction, so a holder that thaws has nothing left to commit.
 */
export class LockWaits {
  readonly #db: Connections;
  readonly #schema: Schema;
  readonly #busy: string;
  readonly #freezeTimeoutMs: number;

  constructor(db: Connections, schema: Schema, { busy }: Functions, freezeTimeoutMs: number) {
    this.#busy = busy;
    this.#db = db;
    this.#schema = schema;
    this.#freezeTimeoutMs = freezeTimeoutMs;
  }

  /** Runs `attempt`, which waits for up to so long, until it gets its locks. Between two tries, frozen holders go. */
  async patiently<T>(attempt: (waitMs: number) => Promise<T>): Promise<T> {
    const patienceMs = Math.max(LOCK_TIMEOUT_MS, 3 * this.#freezeTimeoutMs);
    let holders: string[] = [];
    // Counted in the server's waits, since our own clock also runs while this process is frozen.
    for (let waitedMs = 0; waitedMs < patienceMs; waitedMs += this.#freezeTimeoutMs) {
      try {
        return await attempt(this.#freezeTimeoutMs);
      } catch (error) {
        if (!isLockTimeout(error)) throw error;
      }
      holders = await this.#evictFrozen(holders);
    }
    throw new PerdureError(
      'STORE',
      `Nothing was stored, because another session has held a lock in the schema ${quote(this.#schema.name)} for ` +
        `${patienceMs / 1000} s: find it in pg_locks, and end its transaction or, if it waits for ` +
        'a synchronous standby, bring that back',
    );
  }

  /** Those of the locks that somebody holds. */
  async busy(locks: readonly string[]): Promise<string[]> {
    const rows = await this.#db.query(
      `${begin('READ WRITE')}; SELECT id::text FROM ${this.#busy}('${lockIds(locks)}') id; ROLLBACK`,
    );
    const ids = new Set(rows.map(([id]) => Number(id)));
    return locks.filter((lock) => ids.has(lockId(lock)));
  }

  /**
   * A commit holds nothing until its statement has arrived. But its client may freeze before the few bytes that end
   * it, or while it takes a long answer. No timeout of the server covers that.
   *
   * Gives the transactions that hold locks. Where track_activities is off the server does not say how long one has
   * been silent, and it counts as frozen if it was among the `earlier` ones, one wait ago.
   */
  async #evictFrozen(earlier: readonly string[]): Promise<string[]> {
    const frozen = `CASE WHEN a.state = 'disabled'
      THEN a.wait_event IN ('ClientWrite', 'ClientRead') AND l.virtualtransaction = ANY (${literal(`{${earlier.join()}}`)})
      ELSE (a.wait_event = 'ClientWrite' OR (a.wait_event = 'ClientRead' AND a.state = 'active'))
        AND a.state_change < clock_timestamp() - interval '${this.#freezeTimeoutMs} milliseconds' END`;
    try {
      const rows = await this.#db.query(
        `${begin('READ ONLY')};
        SELECT l.virtualtransaction, CASE WHEN ${frozen} THEN pg_terminate_backend(pid) END
          FROM pg_locks l JOIN pg_stat_activity a USING (pid)
          WHERE l.database = a.datid AND a.datname = current_database()
          AND l.relation = ${literal(this.#schema.locks)}::regclass AND l.mode = 'RowExclusiveLock' AND l.granted;
        COMMIT`,
      );
      return rows.map(([transaction]) => transaction as string).filter((name) => /^\d+\/\d+$/.test(name));
    } catch (error) {
      // A holder with another role may be out of our reach, and can only be waited for.
      if (!isForbidden(error)) throw error;
      return [];
    }
  }
}
