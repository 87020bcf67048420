import {
  type Awaitable,
  type ConcurrentDriver,
  type DriverContext,
  messageOf,
  PerdureError,
  quote,
} from '@perdure/store';
import { functionsOf } from './commit-function.ts';
import { Connections } from './connections.ts';
import { Creation } from './creation.ts';
import { remedyFor } from './errors.ts';
import { mergeReads } from './merge.ts';
import { asksForPrimary, borrowPool, createPool, type PostgresPool } from './pool.ts';
import { pooledSelect } from './pooled-select.ts';
import { readerOn } from './reads.ts';
import { Replication, sightingOfNames } from './replication.ts';
import { Schema } from './schema.ts';
import { Unsound } from './soundness.ts';
import { vacuum } from './vacuum.ts';
import { Views } from './views.ts';
import { Writer } from './writer.ts';

/** A validated configuration. */
export type PostgresOptions = ({ url: string; pool?: undefined } | { pool: PostgresPool }) & {
  schema?: string;
  freezeTimeoutMs?: number;
};

/** How many statements of gets, and as many of scans, may run at once. */
const READ_LANES = 2;

/** Opens the store in one schema of a PostgreSQL database. */
export async function openPostgresDriver(
  options: PostgresOptions,
  context: DriverContext,
): Promise<ConcurrentDriver> {
  const { freezeTimeoutMs = 5000 } = options;
  const schema = new Schema(options.schema ?? 'perdure');
  const { pool, end } = options.pool ? borrowPool(options.pool) : await createPool(options.url);
  const db = new Connections(pool);
  const primary = !context.readOnly || (!options.pool && asksForPrimary(options.url));
  const replication = new Replication(db, schema, { durability: context.durability, primary });
  const creation = new Creation(db, schema, replication, context);
  const functions = functionsOf(schema);
  try {
    await creation.prepareStore();
    if (!context.readOnly) await creation.prepareFunctions(functions);
  } catch (cause) {
    await end();
    if (cause instanceof PerdureError) throw cause;
    if (cause instanceof Unsound) throw new PerdureError('CREATE_STORE', cause.message);
    throw new PerdureError(
      'CREATE_STORE',
      `Cannot open the schema ${quote(schema.name)} on PostgreSQL (${messageOf(cause)}): ${remedyFor(cause)}`,
      { cause },
    );
  }

  const { missing, ...reader } = readerOn(schema, pooledSelect(schema, replication));
  const writer = new Writer({ db, schema, functions, replication, context, freezeTimeoutMs, missing });
  const views = new Views(db, schema, replication);
  const families = (): Promise<string[]> =>
    replication.confirmed(async () => {
      const { result, sighting } = await replication.select(schema.families, undefined, {
        probe: replication.probe(),
      });
      const names = result.map(([name]) => name as string);
      return { result: names, sighting: sightingOfNames(sighting, names) };
    });

  const { receipts } = writer;
  const { get, scan, prefixes } = mergeReads(reader, READ_LANES);
  /** So that no commit with an unknown outcome reaches the server after the read that looks for it. */
  const final =
    <Given extends unknown[], Result>(read: (...given: Given) => Awaitable<Result>) =>
    (...given: Given): Awaitable<Result> =>
      receipts.hasStrays ? receipts.barStrays().then(() => read(...given)) : read(...given);

  return {
    get: final(get),
    scan: final(scan),
    prefixes: final(prefixes),
    families,
    backend: 'postgres',
    capabilities: { shared: true, persistent: true, backup: false, checksums: false, reconnects: true },
    openFamily: (name) => creation.prepareFamily(name),
    propose: (proposal) => writer.propose(proposal),
    view: final(() => views.open()),
    backup() {
      throw new PerdureError(
        'CONFIG',
        `The postgres backend makes no backups of its own: use pg_dump, with --schema='"${schema.name}"'`,
      );
    },
    async compact() {
      await vacuum(db, [
        schema.receipts,
        schema.locks,
        ...(await families()).map((family) => schema.object(family)),
      ]);
    },
    async stats() {
      const [[size, version = '', fsync = '', synchronous = ''] = []] = await db.query(
        `SELECT sum(pg_total_relation_size(oid))::text, current_setting('server_version'),
          current_setting('fsync'), current_setting('synchronous_commit')
          FROM pg_class WHERE relnamespace = ${schema.oid} AND relkind = 'r'`,
      );
      const durable = synchronous === 'off' ? 'on' : synchronous;
      return {
        sizeBytes: Number(size),
        applied: {
          schema: schema.name,
          synchronousCommit: context.durability ? durable : 'off',
          fsync,
          freezeTimeoutMs,
        },
        engine: {
          version,
          connections: pool.totalCount,
          retries: db.retries,
          lookups: receipts.lookups,
          barriers: replication.barriers,
        },
      };
    },
    async close() {
      await receipts.barStrays().catch(() => {});
      await end();
    },
  };
}
