import { setTimeout as sleep } from 'node:timers/promises';
import { PerdureError } from '@perdure/store';
import { Failure, Silence, translate } from './errors.ts';
import type { PostgresClient, PostgresPool } from './pool.ts';

/** Every column that we select is text, so neither the pool's parsers nor the server's formats matter. */
export type TextRow = readonly string[];
const asText = { getTypeParser: () => String };

/** A server that is silent for this long counts as lost. */
export const ANSWER_TIMEOUT_MS = 60_000;
/** Work waits this long for a server that went away, which covers a restart. */
const OUTAGE_MS = 10_000;

/** What else we use of a client of `pg`. */
interface Client extends Omit<PostgresClient, 'on' | 'off'> {
  readonly processID?: number;
  readonly connectionParameters?: { query_timeout?: unknown };
  on(event: 'error' | 'notice', listener: (event: Error) => void): unknown;
  off(event: 'error' | 'notice', listener: (event: Error) => void): unknown;
}

/** One connection, out of the pool until `release`. Its first error is final. */
export class Connection {
  readonly #client: Client;
  #failure: Error | undefined;
  #unconfirmed: Failure | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #released = false;
  #reusable = true;

  constructor(client: PostgresClient) {
    this.#client = client as Client;
    // The pool listens only while it holds the client.
    this.#client.on('error', this.#fail);
    this.#client.on('notice', this.#onNotice);
  }

  get failed(): boolean {
    return this.#failure !== undefined;
  }

  /** Gives the rows of all statements in `text`. There may be several only if there are no `values`. */
  query(text: string, values?: unknown[], timeoutMs: number = ANSWER_TIMEOUT_MS): Promise<TextRow[]> {
    // `pg` has deprecated sending a query while another runs.
    const rows = this.#turn.then(() => this.#send(text, values, timeoutMs));
    this.#turn = rows.catch(() => {});
    return rows;
  }

  /** False behind a pooler, which makes up the process id that it gives its clients. */
  async ownsSession(): Promise<boolean> {
    const [[pid] = []] = await this.query('SELECT pg_backend_pid()::text');
    return Number(pid) === this.#client.processID;
  }

  /** For one who changes the session. */
  closeOnRelease(): void {
    this.#reusable = false;
  }

  /** Makes the connection fail, and gives its first error. */
  abandon(reason: Failure): Error {
    return this.#fail(reason);
  }

  /** A connection that failed is closed, which rolls its transaction back, whatever state it is in. */
  release(): void {
    if (this.#released) return;
    this.#released = true;
    this.#client.release(this.failed || !this.#reusable);
    this.#client.off('error', this.#fail);
    this.#client.off('notice', this.#onNotice);
  }

  /** Ends the transaction and releases the connection. It cannot fail. */
  async rollback(): Promise<void> {
    await this.query('ROLLBACK').catch(() => {});
    this.release();
  }

  async #send(text: string, values: unknown[] | undefined, timeoutMs: number): Promise<TextRow[]> {
    if (this.#failure) throw this.#failure;
    let timer: NodeJS.Timeout | undefined;
    try {
      const result = await new Promise((resolve, reject) => {
        // Our own timer, since `pg` before 8.14 ignores the query_timeout of a query.
        timer = setTimeout(() => reject(new Silence(timeoutMs)), timeoutMs);
        this.#submit(text, values).then(resolve, reject);
      });
      if (this.#unconfirmed) throw this.#unconfirmed;
      const results = result as { rows: TextRow[] } | { rows: TextRow[] }[];
      return Array.isArray(results) ? results.flatMap(({ rows }) => rows) : results.rows;
    } catch (error) {
      throw this.#fail(error);
    } finally {
      clearTimeout(timer);
    }
  }

  /** The pool's own query_timeout would cut short a wait for the lock. `pg` reads it during this call only. */
  #submit(text: string, values: unknown[] | undefined): Promise<unknown> {
    // No statement is named, so nothing outlives a transaction, as a transaction pooler requires.
    const config = { text, values, rowMode: 'array', types: asText };
    const parameters = this.#client.connectionParameters;
    const theirs = parameters?.query_timeout;
    if (!parameters || !theirs) return this.#client.query(config);
    parameters.query_timeout = 0;
    try {
      return this.#client.query(config);
    } finally {
      parameters.query_timeout = theirs;
    }
  }

  /**
   * A commit whose wait for the standby is cancelled succeeds, with a warning. That is no better than a lost
   * answer, and is treated as one. The warning has no code of its own, and its text may be translated.
   */
  readonly #onNotice = (notice: Error): void => {
    const { routine } = notice as { routine?: string };
    if (routine === 'SyncRepWaitForLSN') this.#unconfirmed = new Failure(notice.message);
  };

  readonly #fail = (error: unknown): Error => {
    this.#failure ??= translate(error);
    return this.#failure;
  };
}

/** Hands out connections, and rides out their loss. */
export class Connections {
  /** How often work was started again on another connection. */
  retries = 0;
  readonly #pool: PostgresPool;
  /** When the present outage began. A server that has never answered is not waited for. */
  #downSince: number | undefined = -Infinity;

  constructor(pool: PostgresPool) {
    this.#pool = pool;
  }

  /** Runs statements that are safe to repeat. */
  query(text: string, values?: unknown[], timeoutMs?: number): Promise<TextRow[]> {
    return this.hold(async (connection) => {
      const rows = await connection.query(text, values, timeoutMs);
      connection.release();
      return rows;
    });
  }

  /** Runs `start`, which must be safe to repeat. If it succeeds, the connection is the caller's to release. */
  async hold<T>(start: (connection: Connection) => Promise<T>): Promise<T> {
    let deadline: number | undefined;
    for (let pauseMs = 1; ; pauseMs = Math.min(pauseMs * 2, 250)) {
      let connection: Connection | undefined;
      try {
        connection = await this.#connect();
        const result = await start(connection);
        this.#downSince = undefined;
        return result;
      } catch (error) {
        connection?.release();
        if (!(error instanceof Failure && error.transient)) throw error;
        // Counted from the start of the outage, so that in a long one calls fail at once and do not pile up.
        this.#downSince ??= performance.now();
        deadline ??= this.#downSince + OUTAGE_MS;
        if (performance.now() >= deadline) throw error;
      }
      this.retries++;
      await sleep(pauseMs);
    }
  }

  async #connect(): Promise<Connection> {
    // The pool hands out its connections on that, so every call would wait for ever.
    if ('clock' in process.nextTick) {
      throw new PerdureError(
        'CONFIG',
        "Fake timers have replaced process.nextTick, which pg needs: in Jest, use useFakeTimers({ doNotFake: ['nextTick'] })",
      );
    }
    try {
      return new Connection(await this.#pool.connect());
    } catch (error) {
      throw translate(error);
    }
  }
}
