import { type Driver, type DriverContext, messageOf, PerdureError, quote } from '@perdure/store';
import { Connections } from './connections.ts';
import { WriteLock } from './lock.ts';
import { mergeReads } from './merge.ts';
import { borrowPool, createPool, type PostgresPool } from './pool.ts';
import { readerOn } from './reads.ts';
import { prepareFamily, prepareStore, Schema } from './schema.ts';
import { Views } from './views.ts';
import { Writer } from './writer.ts';

/** A validated configuration. */
export type PostgresOptions = ({ url: string; pool?: undefined } | { pool: PostgresPool }) & {
  schema?: string;
  freezeTimeoutMs?: number;
};

/** How many statements of gets, and as many of scans, may run at once. */
const READ_LANES = 2;
/** VACUUM says nothing until it ends, and takes as long as the table is large. */
const VACUUM_TIMEOUT_MS = 24 * 60 * 60 * 1000;

/** Opens the store in one schema of a PostgreSQL database. */
export async function openPostgresDriver(options: PostgresOptions, context: DriverContext): Promise<Driver> {
  const { freezeTimeoutMs = 5000 } = options;
  const schema = new Schema(options.schema ?? 'perdure');
  const { pool, end } = options.pool ? borrowPool(options.pool) : await createPool(options.url);
  const db = new Connections(pool);
  try {
    await prepareStore(db, schema, context);
  } catch (cause) {
    await end();
    if (cause instanceof PerdureError) throw cause;
    throw new PerdureError(
      'CREATE_STORE',
      `Cannot open the schema ${quote(schema.name)} on PostgreSQL (${messageOf(cause)}): check the server, ` +
        'the credentials and the rights of the role',
      { cause },
    );
  }

  const reader = readerOn(schema, (text, values) => db.query(text, values));
  const writer = new Writer(schema, new WriteLock(db, schema, context, freezeTimeoutMs));
  const views = new Views(db, schema);

  return {
    ...mergeReads(reader, READ_LANES),
    backend: 'postgres',
    capabilities: { shared: true, persistent: true, backup: false, checksums: false, reconnects: true },
    openFamily: (name) => prepareFamily(db, schema, name),
    begin: () => writer.begin(),
    view: () => views.open(),
    backup() {
      throw new PerdureError(
        'CONFIG',
        `The postgres backend makes no backups of its own: use pg_dump, with --schema='"${schema.name}"'`,
      );
    },
    async compact() {
      // Not VACUUM FULL, which would stop every instance's reads and writes, and wait for their views.
      const tables = (await reader.families()).map((family) => schema.object(family));
      await db.query(`VACUUM (ANALYZE) ${[schema.receipts, ...tables].join()}`, undefined, VACUUM_TIMEOUT_MS);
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
        engine: { version, connections: pool.totalCount, retries: db.retries, lookups: writer.lookups },
      };
    },
    close: end,
  };
}
