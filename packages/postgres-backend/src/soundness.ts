import { quote } from '@perdure/store';
import type { TextRow } from './connections.ts';

/** SQL: the table `t` has our index. */
export const INDEXED = `EXISTS (SELECT FROM pg_class i
  WHERE i.relnamespace = t.relnamespace AND i.relname = (t.relname || ':key')::name)`;

/** SQL: the table `t` has our columns. */
export const SHAPED = `ARRAY(SELECT attname::text FROM pg_attribute
  WHERE attrelid = t.oid AND attnum > 0 AND atttypid = 'bytea'::regtype ORDER BY attnum) = '{prefix,key,value}'`;

/** SQL: what has been done to the table `t` that would lose or hide entries with no error, if anything. */
export const FLAW = `CASE WHEN row_security_active(t.oid) THEN 'filtered'
  WHEN NOT ${INDEXED} AND ${SHAPED} THEN 'unindexed' WHEN t.relpersistence <> 'p' THEN 'unlogged' ELSE '' END`;

const PROBLEMS: Record<string, string> = {
  filtered:
    'has row security, which would hide entries from this role: disable it, or give the role BYPASSRLS',
  unindexed: 'lacks its primary key, as in a restore that has not finished: let it finish, or restore again',
  unlogged: 'is unlogged, so a crash or a failover would empty it: run ALTER TABLE with SET LOGGED',
};

/** Takes a table's name and its `FLAW`. An unlogged table matters only to one who promises durable writes. */
export function assertSound(schema: string, [table, flaw = '']: TextRow, writesDurably: boolean): void {
  if (flaw === '' || (flaw === 'unlogged' && !writesDurably)) return;
  throw new Unsound(`The table ${quote(schema)}.${quote(String(table))} ${PROBLEMS[flaw]}`);
}

/** Its message names the table and the remedy. */
export class Unsound extends Error {}
