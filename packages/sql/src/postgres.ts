import { PerdureError } from '@perdure/actors';
import type { Database, Session } from './database.ts';

/** What is used of a `pg.Pool` and its clients. The package itself is the user's, and is never loaded here. */
export interface Pool {
  connect(): Promise<Client>;
}

interface Client {
  query(text: unknown, ...rest: unknown[]): Promise<{ command: string; rows: Record<string, unknown>[] }>;
  release(destroy?: boolean): void;
  on(event: 'error', listener: (error: Error) => void): unknown;
  off(event: 'error', listener: (error: Error) => void): unknown;
}

const IDLE_TIMEOUT = '25P03';
/** Savepoints, and a rollback to one, are the user's to use. */
const TRANSACTION_CONTROL =
  /^\s*(begin|start\s+transaction|commit|end|abort|rollback(?!\s+(\w+\s+)?to\b))\b/i;

export function postgres(pool: Pool, name: string, freezeTimeoutMs: number): Database {
  // The timeout frees the locks of a frozen instance. The setting after it lasts as long as this transaction.
  // The commit must be synced, since a trim may follow it.
  const begin = `BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL idle_in_transaction_session_timeout = ${freezeTimeoutMs}; SET LOCAL perdure.projecting = 'on';
    SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`;

  function explained(error: unknown): unknown {
    if (Object(error).code !== IDLE_TIMEOUT) return error;
    return new PerdureError(
      'TIMEOUT',
      `PostgreSQL ended the transaction of ${name}, which sent nothing for ${freezeTimeoutMs} ms: ` +
        'unless this process was frozen, await nothing slow in it, or raise freezeTimeoutMs',
      { cause: error },
    );
  }

  return {
    async transact(signal, work) {
      const client = await borrow(pool, signal);
      let isOver = false;
      let lost: Error | undefined;
      // With no listener, a connection that ends between two statements would end the process.
      const onError = (error: Error): void => {
        lost ??= error;
      };
      const release = (destroy: boolean): void => {
        if (isOver) return;
        isOver = true;
        if (!destroy) client.off('error', onError);
        client.release(destroy);
      };
      // Nothing else ends a statement that waits for a lock.
      const onAbort = (): void => release(true);
      client.on('error', onError);
      signal.addEventListener('abort', onAbort);
      try {
        signal.throwIfAborted();
        await client.query(begin);
        const result = await work(
          sessionOn(
            client,
            lent(client, name, () => isOver),
          ),
        );
        // The server answers the commit of a failed transaction with a rollback, and no error.
        if ((await client.query('COMMIT')).command === 'COMMIT') return result;
        throw new PerdureError(
          'CONFIG',
          `The code of ${name} went on after a failed statement, so PostgreSQL undid all that it did: ` +
            'let the error through, or put a savepoint around that statement',
        );
      } catch (error) {
        const first = lost ?? error;
        if (!isOver) await client.query('ROLLBACK').catch(onError);
        throw explained(first);
      } finally {
        signal.removeEventListener('abort', onAbort);
        release(lost !== undefined);
      }
    },
  };
}

/** A pool's wait for a free client cannot be cancelled, so one that comes after an abort goes straight back. */
function borrow(pool: Pool, signal: AbortSignal): Promise<Client> {
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(signal.reason);
    signal.throwIfAborted();
    signal.addEventListener('abort', onAbort);
    pool
      .connect()
      .then((client) => (signal.aborted ? client.release() : resolve(client)), reject)
      .finally(() => signal.removeEventListener('abort', onAbort));
  });
}

function sessionOn(client: Client, tx: Client): Session {
  const run: Session['run'] = async (text, ...values) => {
    let count = 0;
    return (
      await client.query(
        text.replaceAll('?', () => `$${++count}`),
        values,
      )
    ).rows;
  };
  return {
    tx,
    run,
    async create(table, text) {
      if ((await run('SELECT 1 WHERE to_regclass(?) IS NOT NULL', table)).length > 0) return;
      await run('SELECT pg_advisory_xact_lock(hashtext(?))', table);
      await run(text);
    },
    isOpen: async () =>
      (await run("SELECT 1 WHERE current_setting('perdure.projecting', true) = 'on'")).length > 0,
  };
}

/** The client, except that it cannot end the transaction, go back to the pool, or be used once it is there. */
function lent(client: Client, name: string, isOver: () => boolean): Client {
  const query: Client['query'] = (statement, ...rest) => {
    if (isOver())
      throw new PerdureError(
        'CLOSED',
        `tx of ${name} was used after its transaction: await all work inside it`,
      );
    if (TRANSACTION_CONTROL.test(typeof statement === 'string' ? statement : Object(statement).text)) {
      throw new PerdureError(
        'CONFIG',
        `tx of ${name} is in a transaction already, which Perdure ends: use a savepoint to undo a part of it`,
      );
    }
    return client.query(statement, ...rest);
  };
  // Kysely releases its connection after each statement.
  const release = (): void => {};
  return new Proxy(client, {
    get: (target, key) => (key === 'query' ? query : key === 'release' ? release : Reflect.get(target, key)),
  });
}
