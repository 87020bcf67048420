import { messageOf, PerdureError } from '@perdure/store';
import { bindingClient } from './channel-binding.ts';

/** What Perdure uses of a `pg.Pool`. It is spelt out so that users need not install the types of `pg`. */
export interface PostgresPool {
  readonly totalCount: number;
  readonly options?: { readonly max?: number };
  connect(): Promise<PostgresClient>;
  on(event: 'error', listener: (error: Error) => void): unknown;
  off(event: 'error', listener: (error: Error) => void): unknown;
}

/** What Perdure uses of a `pg.PoolClient`. */
export interface PostgresClient {
  query(config: { text: string; values?: unknown[] }): Promise<unknown>;
  release(destroy?: boolean): void;
  on(event: 'error', listener: (error: Error) => void): unknown;
  off(event: 'error', listener: (error: Error) => void): unknown;
}

/** A pool for the life of one store. */
export interface Lease {
  readonly pool: PostgresPool;
  end(): Promise<void>;
}

const CONNECT_TIMEOUT_MS = 10_000;

/** A pool reports the loss of an idle connection, which it has already dropped. Unheard, that ends the process. */
function ignore(): void {}

export async function createPool(url: string): Promise<Lease> {
  const { default: pg } = await import('pg').catch((cause: unknown) => {
    throw new PerdureError(
      'CONFIG',
      `The postgres backend needs the package pg (${messageOf(cause)}): run "npm install pg"`,
      { cause },
    );
  });
  const pool = new pg.Pool({
    connectionString: url,
    fallback_application_name: 'perdure',
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    // As on the other backends, a store with nothing to do does not keep the process alive.
    allowExitOnIdle: true,
    ...(parameter(url, 'channel_binding') === 'require' && { Client: bindingClient(pg.Client) }),
  });
  pool.on('error', ignore);
  return { pool, end: () => pool.end() };
}

/** Whether the URL rules out a standby, by a parameter that `pg` does not read. */
export function asksForPrimary(url: string): boolean {
  return ['read-write', 'primary'].includes(parameter(url, 'target_session_attrs') ?? '');
}

function parameter(url: string, name: string): string | undefined {
  return new URLSearchParams(url.replace(/^[^?]*/, '')).getAll(name).at(-1);
}

/** Stores that share a pool share one listener, since Node warns of a leak past ten. */
const borrowers = new WeakMap<PostgresPool, number>();

/** Leaves the user's pool open, and as it was found. */
export function borrowPool(pool: PostgresPool): Lease {
  const count = (change: number): number => {
    const now = (borrowers.get(pool) ?? 0) + change;
    borrowers.set(pool, now);
    return now;
  };
  if (count(1) === 1) pool.on('error', ignore);
  return {
    pool,
    async end() {
      if (count(-1) === 0) pool.off('error', ignore);
    },
  };
}
