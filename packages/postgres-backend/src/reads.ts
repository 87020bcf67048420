import {
  type Address,
  compareKeys,
  type DriverReader,
  PAGE_BYTES,
  type Range,
  type Row,
  type RowPage,
  takePage,
} from '@perdure/store';
import { type Bytes, byteaArray, PAST_ALL_KEYS } from './bytea.ts';
import type { TextRow } from './connections.ts';
import { isMissingTable } from './errors.ts';
import type { Schema } from './schema.ts';
import { assertSound } from './soundness.ts';

/**
 * Runs one SELECT, of the entries of `families`. It has at most one parameter, a `bytea[]`, so that a view can
 * pass it on as it is.
 */
export type Select = (text: string, values?: [Buffer], families?: readonly string[]) => Promise<TextRow[]>;

const MOST_PAGE_ROWS = 100_000;

export interface Reader extends DriverReader {
  /** Gives the families that have no table. Naming one of those would end the transaction. */
  missing(items: readonly { readonly family: string }[]): Promise<Set<string>>;
}

/** The reads of a driver or a view, which differ only in where `select` runs. */
export function readerOn(schema: Schema, run: Select): Reader {
  const select: Select = (text, values, families) =>
    run(text, values, families).catch((error: unknown) => {
      // A failover or a restore has taken a table away.
      if (isMissingTable(error) || isMissingTable((error as Error).cause)) schema.known.clear();
      throw error;
    });

  async function discover(items: readonly { readonly family: string }[]): Promise<Set<string>> {
    const unknown = new Set<string>();
    for (const { family } of items) if (!schema.known.has(family)) unknown.add(family);
    if (unknown.size === 0) return unknown;
    const names = "ARRAY(SELECT convert_from(unnest($1::bytea[]), 'UTF8')::name)";
    const found = await select(`${schema.tables} AND t.relname = ANY (${names})`, [byteaArray([...unknown])]);
    for (const row of found) {
      assertSound(schema.name, row, false);
      schema.known.add(row[0] as string);
      unknown.delete(row[0] as string);
    }
    return unknown;
  }

  /**
   * Reads for all items in one statement, with a branch for each kind of item. A branch numbers its items
   * from 1 in the column `n`, and selects `n` and then its own columns.
   */
  async function selectEach<Item extends { readonly family: string }>(
    items: readonly Item[],
    kindOf: (item: Item) => string,
    branchOf: (table: string, alike: Item[], column: (of: (item: Item) => Bytes) => string) => string,
    take: (index: number, row: TextRow) => void,
  ): Promise<void> {
    const missing = await discover(items);
    const kinds = new Map<string, number[]>();
    for (const [index, item] of items.entries()) {
      if (missing.has(item.family)) continue;
      const kind = kindOf(item);
      if (!kinds.get(kind)?.push(index)) kinds.set(kind, [index]);
    }
    if (kinds.size === 0) return;

    const values: Bytes[] = [];
    const order: number[] = [];
    const families: string[] = [];
    const branches = Array.from(kinds.values(), (indexes) => {
      const alike = indexes.map((index) => items[index] as Item);
      const branch = branchOf(schema.object((alike[0] as Item).family), alike, (of) => {
        for (const item of alike) values.push(of(item));
        return `($1::bytea[])[${values.length - alike.length + 1}:${values.length}]`;
      });
      families.push((alike[0] as Item).family);
      const offset = order.length - 1;
      for (const index of indexes) order.push(index);
      return `SELECT (n + ${offset})::text, encode(key, 'base64'), encode(value, 'base64') FROM (${branch}) b`;
    });
    for (const row of await select(branches.join(' UNION ALL '), [byteaArray(values)], families)) {
      take(order[Number(row[0])] as number, row);
    }
  }

  return {
    missing: discover,

    async get(addresses) {
      const found: (Uint8Array | undefined)[] = addresses.map(() => undefined);
      await selectEach(
        addresses,
        ({ family }) => family,
        getBranch,
        (index, row) => {
          found[index] = decode(row[2]);
        },
      );
      return found;
    },

    async scan(ranges) {
      const found: Row[][] = ranges.map(() => []);
      await selectEach(
        ranges,
        ({ family, reverse, limit }) => `${reverse ? '<' : '>'}${limit === 1 ? '1' : 'n'}${family}`,
        scanBranch,
        (index, row) => found[index]?.push({ key: decode(row[1]).toString(), value: decode(row[2]) }),
      );
      return ranges.map((range, index) => pageOf(range, found[index] as Row[]));
    },

    async prefixes(family, gte, limit) {
      if ((await discover([{ family }])).size > 0) return [];
      const first = (bound: string): string =>
        `SELECT prefix FROM ${schema.object(family)} WHERE prefix ${bound} ORDER BY prefix LIMIT 1`;
      // Hops along the index from prefix to prefix, where DISTINCT would read every row.
      const rows = await select(
        `WITH RECURSIVE hop (at) AS ((${first('>= ($1::bytea[])[1]')})
          UNION ALL SELECT next.prefix FROM hop, LATERAL (${first('> hop.at')}) next)
        SELECT encode(at, 'base64') FROM hop LIMIT ${Math.trunc(limit)}`,
        [byteaArray([gte])],
        [family],
      );
      return rows.map(([prefix]) => decode(prefix).toString());
    },

    families: async () => (await select(schema.families)).map(([name]) => name as string),
  };
}

/** The LIMIT keeps this a lookup for each address, where a join might be planned as a scan of the table. */
function getBranch(table: string, _: Address[], column: (of: (at: Address) => Bytes) => string): string {
  return `SELECT n, ''::bytea AS key, value
    FROM unnest(${column((at) => at.prefix)}, ${column((at) => at.key)}) WITH ORDINALITY q (p, k, n),
    LATERAL (SELECT value FROM ${table} WHERE prefix = p AND key = k LIMIT 1) r`;
}

function scanBranch(table: string, ranges: Range[], column: (of: (range: Range) => Bytes) => string): string {
  const { reverse, limit } = ranges[0] as Range;
  const order = `ORDER BY key ${reverse ? 'DESC' : 'ASC'}`;
  const rows = `SELECT key, value FROM ${table} WHERE prefix = p AND key >= low AND key < high ${order}`;
  const bounds = [
    column((range) => range.prefix),
    column((range) => range.gte ?? ''),
    column((range) => range.lt ?? PAST_ALL_KEYS),
  ].join();
  if (limit === 1) {
    return `SELECT n, key, value
      FROM unnest(${bounds}) WITH ORDINALITY q (p, low, high, n), LATERAL (${rows} LIMIT 1) r`;
  }
  // A limit that the planner cannot see makes it follow the index, even where it expects a short prefix and
  // would rather sort all of it. The outer limit cuts nothing: it keeps the estimate from setting off the JIT.
  const limits = ranges.map(rowLimit);
  return `SELECT n, key, value
    FROM unnest(${bounds}, '{${limits.join()}}'::integer[]) WITH ORDINALITY q (p, low, high, most, n),
    LATERAL (SELECT *, sum(length(value)) OVER (${order} ROWS UNBOUNDED PRECEDING) AS bytes
      FROM (${rows} LIMIT most) r) w
    WHERE bytes - length(value) < ${PAGE_BYTES} LIMIT ${limits.reduce((sum, most) => sum + most)}`;
}

function rowLimit({ limit }: Range): number {
  return Math.min(limit, MOST_PAGE_ROWS);
}

/** SQL promises no order without a sort of the whole result. Here, sorting what is in order costs one pass. */
function pageOf(range: Range, rows: Row[]): RowPage {
  const direction = range.reverse ? -1 : 1;
  if (rows.length > 1) rows.sort((a, b) => direction * compareKeys(a.key, b.key));
  return takePage(rows, rowLimit(range));
}

function decode(base64: string | undefined): Buffer {
  return Buffer.from(base64 as string, 'base64');
}
