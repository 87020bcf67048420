import { type DriverContext, PerdureError, quote } from '@perdure/store';
import { ANSWER_TIMEOUT_MS, type Connection, type Connections } from './connections.ts';
import { isForbidden, isLockTimeout } from './errors.ts';
import { DURABLE, literal, type Schema } from './schema.ts';

/** How long to wait for the lock at least, and after how long to report a stall. */
const LOCK_TIMEOUT_MS = 30_000;
const STALL_MS = 1000;

/**
 * The one write lock of a store. It belongs to a transaction, and is only ever taken from a holder by ending
 * that transaction, so a holder that thaws has nothing left to commit.
 */
export class WriteLock {
  readonly #db: Connections;
  readonly #schema: Schema;
  readonly #context: DriverContext;
  readonly #freezeTimeoutMs: number;
  readonly #begin: string;

  constructor(db: Connections, schema: Schema, context: DriverContext, freezeTimeoutMs: number) {
    this.#db = db;
    this.#schema = schema;
    this.#context = context;
    this.#freezeTimeoutMs = freezeTimeoutMs;
    // READ COMMITTED whatever the default, so that each read sees all that the last holder wrote.
    // EXCLUSIVE mode lets readers of the table through, and so pg_dump.
    this.#begin = `BEGIN ISOLATION LEVEL READ COMMITTED;
      SET LOCAL idle_in_transaction_session_timeout = ${freezeTimeoutMs};
      SET LOCAL lock_timeout = ${freezeTimeoutMs};
      SET LOCAL jit = off;
      ${context.durability ? DURABLE : 'SET LOCAL synchronous_commit = off'};
      LOCK TABLE ${schema.marker} IN EXCLUSIVE MODE;
      SELECT writer || ' ' || number FROM ${schema.receipts} ORDER BY turn DESC LIMIT 1`;
  }

  /** Gives a connection whose open transaction holds the lock, and the writer and number of the last commit. */
  async take(): Promise<{ connection: Connection; lastCommit: unknown }> {
    const patienceMs = Math.max(LOCK_TIMEOUT_MS, 3 * this.#freezeTimeoutMs);
    const stall = setTimeout(() => {
      this.#context.emit('stall', { reason: 'waiting for PostgreSQL, or for its write lock' });
    }, STALL_MS);
    try {
      // Counted in the server's waits, since our own clock also runs while this process is frozen.
      for (let waitedMs = 0; waitedMs < patienceMs; waitedMs += this.#freezeTimeoutMs) {
        try {
          return await this.#db.hold(async (connection) => {
            const rows = await connection.query(
              this.#begin,
              undefined,
              this.#freezeTimeoutMs + ANSWER_TIMEOUT_MS,
            );
            return { connection, lastCommit: rows.at(-1)?.[0] };
          });
        } catch (error) {
          if (!isLockTimeout(error)) throw error;
        }
        await this.#evictFrozen();
      }
    } finally {
      clearTimeout(stall);
    }
    throw new PerdureError(
      'STORE',
      `Nothing was stored, because another session has locked the schema ${quote(this.#schema.name)} for ` +
        `${patienceMs / 1000} s: find it in pg_locks, and end its transaction`,
    );
  }

  /**
   * The idle timeout misses a holder that froze halfway through sending a statement or taking its answer,
   * and so does statement_timeout, as the server does not cancel in the middle of a message.
   */
  async #evictFrozen(): Promise<void> {
    try {
      await this.#db.query(
        `SELECT pg_terminate_backend(pid) FROM pg_locks l JOIN pg_stat_activity a USING (pid)
          WHERE l.database = a.datid AND a.datname = current_database()
          AND l.relation = ${literal(this.#schema.marker)}::regclass AND l.mode = 'ExclusiveLock' AND l.granted
          AND (a.wait_event = 'ClientWrite' OR (a.wait_event = 'ClientRead' AND a.state = 'active'))
          AND a.state_change < clock_timestamp() - interval '${this.#freezeTimeoutMs} milliseconds'`,
      );
    } catch (error) {
      // A holder with another role may be out of our reach, and can only be waited for.
      if (!isForbidden(error)) throw error;
    }
  }
}
