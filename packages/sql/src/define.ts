import {
  type Consumer,
  checkCount,
  checkFunction,
  checkOptions,
  defineConsumer,
  describe,
  type FeedEvent,
  PerdureError,
  type PersistentActor,
} from '@perdure/actors';
import type { Database } from './database.ts';
import { type Pool, postgres } from './postgres.ts';
import { type Connection, sqlite } from './sqlite.ts';
import { type Steps, Tables } from './tables.ts';

/** A `pg.Pool`, or a better-sqlite3 `Database`. */
type SqlDatabase =
  { readonly totalCount: number; connect(): Promise<unknown> } | { readonly inTransaction: boolean };

/** A pool's client, or the `Database` itself. The second signature stands for the pool's callback form. */
type TransactionOf<Of> = Of extends { connect(): Promise<infer Client>; connect(callback: never): void }
  ? Client
  : Of;

interface SqlContext<Deps> {
  readonly deps: Deps;
  /** Aborts when the transaction is given up: at a stop, a `rebuild` or a `skip`. */
  readonly signal: AbortSignal;
}

const OPTIONS = [
  'name',
  'version',
  'sources',
  'database',
  'batchSize',
  'freezeTimeoutMs',
  'deps',
  'setup',
  'reset',
  'handle',
];
const LONGEST_FREEZE_MS = 3_600_000;

/** Defines a read model in tables of your own, in which each event counts exactly once. */
export function defineSqlProjection<
  const Sources extends readonly PersistentActor<unknown, unknown>[],
  Db extends SqlDatabase,
  // biome-ignore lint/suspicious/noExplicitAny: a projection that does not declare its deps can still use them.
  Deps = any,
>(config: {
  readonly name: string;
  /** When it changes, the tables are built anew. 1 by default. */
  readonly version?: number;
  readonly sources: Sources;
  /** It need not be the store's, and stays yours to close. */
  readonly database: Db;
  /** At most this many events commit together. 1,000 by default. */
  readonly batchSize?: number;
  /** PostgreSQL ends a transaction that is silent for this long, which frees the others. 5,000 by default. */
  readonly freezeTimeoutMs?: number;
  /** Declares what it needs of the system's `deps`. */
  readonly deps?: Deps;
  /** Creates whatever is missing. It runs once in each process, and before and after `reset`. */
  setup?(tx: TransactionOf<Db>, context: SqlContext<Deps>): unknown;
  /** Empties or drops the tables, as a build begins. */
  reset(tx: TransactionOf<Db>, context: SqlContext<Deps>): unknown;
  /** Gets the events in order, one at a time. If it throws, its batch is rolled back and tried again. */
  handle(event: FeedEvent<Sources[number]>, tx: TransactionOf<Db>, context: SqlContext<Deps>): unknown;
}): Consumer<Deps> {
  checkOptions(config, OPTIONS, 'defineSqlProjection', 'CONFIG');
  const {
    name,
    version,
    sources,
    database,
    batchSize = 1000,
    freezeTimeoutMs = 5000,
    setup,
    reset,
    handle,
  } = config;
  // First, since it checks the name that the other messages show.
  const consumer = defineConsumer<Sources, Deps>({
    ...{ name, sources, batchSize },
    target: { version, open: (context) => tables.open(context), reset: (context) => tables.reset(context) },
    handle: (events, context) => tables.apply(events, context),
  });
  if (setup !== undefined) checkFunction(setup, `setup of ${name}`);
  checkFunction(reset, `reset of ${name}`);
  checkFunction(handle, `handle of ${name}`);
  checkCount(freezeTimeoutMs, `freezeTimeoutMs of ${name}`, 'CONFIG', 100);
  if (freezeTimeoutMs > LONGEST_FREEZE_MS)
    throw new PerdureError(
      'LIMIT',
      `freezeTimeoutMs of ${name} is over the limit of ${LONGEST_FREEZE_MS}: lower it`,
    );
  const tables = new Tables(name, databaseOf(database, name, freezeTimeoutMs), {
    setup,
    reset,
    handle,
  } as Steps);
  return consumer;
}

function databaseOf(given: unknown, name: string, freezeTimeoutMs: number): Database {
  const { connect, totalCount, prepare, inTransaction } = Object(given);
  if (typeof connect === 'function' && typeof totalCount === 'number')
    return postgres(given as Pool, name, freezeTimeoutMs);
  if (typeof prepare === 'function' && typeof inTransaction === 'boolean')
    return sqlite(given as Connection, name);
  // A URL may hold a password.
  const what = typeof given === 'string' ? 'a string' : describe(given);
  throw new PerdureError(
    'CONFIG',
    `database of ${name} must be a pg.Pool or a better-sqlite3 Database, not ${what}`,
  );
}
