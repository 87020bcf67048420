import { addressId, MiB, type RowWrite } from '@perdure/store';
import { type Bytes, byteaArray } from './bytea.ts';
import type { Schema } from './schema.ts';

/** A statement stops taking rows at these sizes. Only a huge batch needs more than one. */
const STATEMENT_ROWS = 8192;
const STATEMENT_BYTES = 16 * MiB;

/** Data-changing clauses for one WITH, and their parameters. */
export interface Clauses {
  readonly clauses: string[];
  readonly values: Buffer[];
}

/** Turns writes into set-based statements, each built only when the last has been sent. */
export function* statementsFor(schema: Schema, writes: readonly RowWrite[]): Generator<Clauses, void> {
  // One statement must not touch a row twice. With only the last write to each, order no longer matters.
  const last = new Map<string, RowWrite>();
  for (const write of writes) last.set(addressId(write), write);

  let rows: RowWrite[] = [];
  let bytes = 0;
  for (const write of last.values()) {
    if (rows.length >= STATEMENT_ROWS || bytes >= STATEMENT_BYTES) {
      yield clausesFor(schema, rows);
      rows = [];
      bytes = 0;
    }
    rows.push(write);
    bytes += write.value?.length ?? 0;
  }
  yield clausesFor(schema, rows);
}

function clausesFor(schema: Schema, writes: readonly RowWrite[]): Clauses {
  const families = new Map<string, { puts: RowWrite[]; deletes: RowWrite[] }>();
  for (const write of writes) {
    let family = families.get(write.family);
    if (family === undefined) {
      family = { puts: [], deletes: [] };
      families.set(write.family, family);
    }
    (write.value ? family.puts : family.deletes).push(write);
  }

  const clauses: string[] = [];
  const values: Buffer[] = [];
  const unnest = (rows: RowWrite[], ...columns: ('prefix' | 'key' | 'value')[]): string => {
    const arrays = columns.map((column) => byteaArray(rows.map((row) => row[column] as Bytes)));
    return `unnest(${arrays.map((array) => `$${values.push(array)}::bytea[]`).join()})`;
  };
  for (const [family, { puts, deletes }] of families) {
    const table = schema.object(family);
    if (puts.length > 0) {
      clauses.push(`INSERT INTO ${table} SELECT * FROM ${unnest(puts, 'prefix', 'key', 'value')}
        ON CONFLICT (prefix, key) DO UPDATE SET value = excluded.value`);
    }
    if (deletes.length > 0) {
      clauses.push(`DELETE FROM ${table} USING ${unnest(deletes, 'prefix', 'key')} q (p, k)
        WHERE prefix = p AND key = k`);
    }
  }
  return { clauses, values };
}
