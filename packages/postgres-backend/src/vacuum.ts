import { messageOf, PerdureError } from '@perdure/store';
import type { Connection, Connections } from './connections.ts';
import { isTimeLimit } from './errors.ts';
import { withoutTimeouts } from './settings.ts';

/** VACUUM says nothing until it ends, and takes as long as the table is large. */
const VACUUM_TIMEOUT_MS = 24 * 60 * 60 * 1000;

/**
 * Not VACUUM FULL, which would stop every instance's reads and writes, and wait for their views.
 *
 * VACUUM runs in no transaction, so only a setting of the session lifts its time limits. Behind a pooler that
 * setting would stay with a session that others use. There the limits hold, for one table at a time.
 */
export function vacuum(db: Connections, tables: readonly string[]): Promise<void> {
  return db.hold(async (connection) => {
    await assertAllowed(connection, tables);
    const ownsSession = await connection.ownsSession();
    if (ownsSession) {
      connection.closeOnRelease();
      await connection.query(withoutTimeouts('SESSION'));
    }
    for (const table of tables) {
      await connection.query(`VACUUM (ANALYZE) ${table}`, undefined, VACUUM_TIMEOUT_MS).catch((cause) => {
        if (ownsSession || !isTimeLimit(cause)) throw cause;
        throw new PerdureError(
          'STORE',
          `The server ended the VACUUM of ${table} (${messageOf(cause)}), and its time limits cannot be ` +
            'lifted through a pooler: compact over a direct connection',
          { cause },
        );
      });
    }
    connection.release();
  });
}

/** VACUUM passes over a table that the role may not vacuum, with no more than a warning. */
async function assertAllowed(connection: Connection, tables: readonly string[]): Promise<void> {
  const [[table] = []] = await connection.query(
    `SELECT t.oid::regclass::text FROM pg_class t, pg_database d
      WHERE t.oid = ANY ($1::regclass[]) AND d.datname = current_database() AND NOT (
        pg_has_role(t.relowner, 'USAGE') OR pg_has_role(d.datdba, 'USAGE') OR CASE
          WHEN current_setting('server_version_num')::integer >= 170000 THEN has_table_privilege(t.oid, 'MAINTAIN')
          ELSE false END) LIMIT 1`,
    [tables],
  );
  if (table === undefined) return;
  throw new PerdureError(
    'STORE',
    `Nothing was compacted, because this role may not vacuum ${table}: compact as its owner`,
  );
}
