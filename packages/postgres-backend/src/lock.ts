import { type DriverContext, PerdureError, quote } from '@perdure/store';
import { ANSWER_TIMEOUT_MS, type Connection, type Connections } from './connections.ts';
import { isForbidden, isLockTimeout } from './errors.ts';
import { type Replication, SERVER, type Sighting } from './replication.ts';
import { literal, type Schema } from './schema.ts';
import { begin, DURABLE } from './settings.ts';

/** How long to wait for the lock at least, and after how long to report a stall. */
const LOCK_TIMEOUT_MS = 30_000;
const STALL_MS = 1000;

/** The lock, and what its holder saw on taking it. */
export interface Held {
  /** Its open transaction holds the lock. */
  readonly connection: Connection;
  readonly lastCommit: string;
  readonly server: string;
  /** Differs for each taking of the lock. */
  readonly nonce: string;
  readonly sighting: Sighting | undefined;
}

/**
 * The one write lock of a store. It belongs to a transaction, and is only ever taken from a holder by ending
 * that transaction, so a holder that thaws has nothing left to commit.
 */
export class WriteLock {
  readonly #db: Connections;
  readonly #schema: Schema;
  readonly #replication: Replication;
  readonly #context: DriverContext;
  readonly #freezeTimeoutMs: number;
  readonly #begin: string;

  constructor(
    db: Connections,
    schema: Schema,
    replication: Replication,
    context: DriverContext,
    freezeTimeoutMs: number,
  ) {
    this.#db = db;
    this.#schema = schema;
    this.#replication = replication;
    this.#context = context;
    this.#freezeTimeoutMs = freezeTimeoutMs;
    // EXCLUSIVE mode lets readers of the table through, and so pg_dump.
    this.#begin = `${begin('READ WRITE', freezeTimeoutMs)};
      SET LOCAL lock_timeout = ${freezeTimeoutMs};
      ${context.durability ? DURABLE : 'SET LOCAL synchronous_commit = off'};
      LOCK TABLE ${schema.marker} IN EXCLUSIVE MODE;
      SELECT coalesce(${schema.lastCommit}, ''), ${SERVER},
        concat(pg_backend_pid(), ' ', extract(epoch FROM clock_timestamp())), ${replication.probe()}`;
  }

  async take(): Promise<Held> {
    let holder: string | undefined;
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
            const [lastCommit = '', server = '', nonce = '', probed] = rows.at(-1) ?? [];
            const sighting = this.#replication.sightingOf(probed, connection) && {
              server,
              state: lastCommit,
            };
            return { connection, lastCommit, server, nonce, sighting };
          });
        } catch (error) {
          if (!isLockTimeout(error)) throw error;
        }
        holder = await this.#evictFrozen(holder);
      }
    } finally {
      clearTimeout(stall);
    }
    throw new PerdureError(
      'STORE',
      `Nothing was stored, because another session has locked the schema ${quote(this.#schema.name)} for ` +
        `${patienceMs / 1000} s: find it in pg_locks, and end its transaction or, if it waits for ` +
        'a synchronous standby, bring that back',
    );
  }

  /**
   * The idle timeout misses a holder that froze halfway through sending a statement or taking its answer,
   * and so does statement_timeout, as the server does not cancel in the middle of a message.
   *
   * Gives the holder's transaction. Where track_activities is off the server does not say how long that has
   * been silent, and it counts as frozen if it was already the `earlier` holder, one wait ago.
   */
  async #evictFrozen(earlier = ''): Promise<string | undefined> {
    const frozen = `CASE WHEN a.state = 'disabled'
      THEN a.wait_event IN ('ClientWrite', 'ClientRead') AND l.virtualtransaction = ${literal(earlier)}
      ELSE (a.wait_event = 'ClientWrite' OR (a.wait_event = 'ClientRead' AND a.state = 'active'))
        AND a.state_change < clock_timestamp() - interval '${this.#freezeTimeoutMs} milliseconds' END`;
    try {
      const rows = await this.#db.query(
        `${begin('READ ONLY')};
        SELECT l.virtualtransaction, CASE WHEN ${frozen} THEN pg_terminate_backend(pid) END
          FROM pg_locks l JOIN pg_stat_activity a USING (pid)
          WHERE l.database = a.datid AND a.datname = current_database()
          AND l.relation = ${literal(this.#schema.marker)}::regclass AND l.mode = 'ExclusiveLock' AND l.granted;
        COMMIT`,
      );
      return rows.at(-1)?.[0];
    } catch (error) {
      // A holder with another role may be out of our reach, and can only be waited for.
      if (!isForbidden(error)) throw error;
      return undefined;
    }
  }
}
