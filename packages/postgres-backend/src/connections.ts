import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, translate } from './errors.ts';
import type { PostgresClient, PostgresPool } from './pool.ts';

/** Every column that we select is text, so neither the pool's parsers nor the server's formats matter. */
export type TextRow = readonly string[];
const asText = { getTypeParser: () => String };

/** A server that is silent for this long counts as lost. */
export const ANSWER_TIMEOUT_MS = 60_000;
/** Work waits this long for a server that went away, which covers a restart. */
const OUTAGE_MS = 10_000;

/** One connection, out of the pool until `release`. Its first error is final. */
export class Connection {
  readonly #client: PostgresClient;
  #failure: Error | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #released = false;

  constructor(client: PostgresClient) {
    this.#client = client;
    // The pool listens only while it holds the client.
    client.on('error', this.#fail);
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

  /** A connection that failed is closed, which rolls its transaction back, whatever state it is in. */
  release(): void {
    if (this.#released) return;
    this.#released = true;
    this.#client.release(this.failed);
    this.#client.off('error', this.#fail);
  }

  /** Ends the transaction and releases the connection. It cannot fail. */
  async rollback(): Promise<void> {
    await this.query('ROLLBACK').catch(() => {});
    this.release();
  }

  async #send(text: string, values: unknown[] | undefined, timeoutMs: number): Promise<TextRow[]> {
    if (this.#failure) throw this.#failure;
    // No statement is named, so nothing outlives a transaction, as a transaction pooler requires.
    const config = { text, values, rowMode: 'array', types: asText, query_timeout: timeoutMs };
    try {
      const result = (await this.#client.query(config)) as { rows: TextRow[] } | { rows: TextRow[] }[];
      return Array.isArray(result) ? result.flatMap(({ rows }) => rows) : result.rows;
    } catch (error) {
      throw this.#fail(error);
    }
  }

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
    try {
      return new Connection(await this.#pool.connect());
    } catch (error) {
      throw translate(error);
    }
  }
}
