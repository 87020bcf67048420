import { FLAW, INDEXED, SHAPED } from './soundness.ts';

export const MARKER = 'perdure:store';
export const RECEIPTS = 'perdure:commits';
export const LOCKS = 'perdure:locks';
/** Those of format 1. */
export const OLD_RECEIPTS = 'perdure:receipts';

/** The SQL names of one store's objects. Our own hold a colon, which no family's name does. */
export class Schema {
  readonly name: string;
  /** Holds the backend and format version. */
  readonly marker: string;
  readonly receipts: string;
  readonly locks: string;
  /** Numbers the entries that are appended. */
  readonly sequence: string;
  readonly openCursor: string;
  /** An SQL expression for the schema's id. */
  readonly oid: string;
  /** SQL expressions that name the commits that are visible: now, and once the transaction's own has joined them. */
  readonly lastCommit: string;
  readonly ownCommit: string;
  /** False for a store of format 1, which only a reader leaves as it is. */
  hasReceipts = true;
  /** Families known to have a table. We drop none. */
  readonly known = new Set<string>();

  constructor(name: string) {
    this.name = name;
    this.marker = this.object(MARKER);
    this.receipts = this.object(RECEIPTS);
    this.openCursor = this.object('perdure:open_cursor');
    this.oid = `(SELECT oid FROM pg_namespace WHERE nspname = ${literal(name)})`;
    this.locks = this.object(LOCKS);
    this.sequence = this.object('perdure:sequence');
    // Commits end in any order. The visible ones are those up to the highest transaction id, but for the unfinished.
    // A snapshot lists none from its xmax on, and a receipt that was restored from another server may lie there.
    const highest = `(SELECT max(xid) FROM ${this.receipts} WHERE xid < txid_snapshot_xmax(s))`;
    const state = (
      last: string,
    ): string => `(SELECT concat(last, ' ', ARRAY(SELECT x FROM (SELECT txid_snapshot_xip(s)
        UNION SELECT generate_series(txid_snapshot_xmax(s), last)) unfinished (x) WHERE x < last ORDER BY x))
      FROM (SELECT s, ${last} AS last FROM txid_current_snapshot() s OFFSET 0) seen)`;
    this.lastCommit = state(highest);
    this.ownCommit = state(`greatest(${highest}, txid_current())`);
  }

  object(name: string): string {
    return `${identifier(this.name)}.${identifier(name)}`;
  }

  /** Selects the names of the families: the tables that have our index, and so not those of anyone else. */
  get families(): string {
    return `SELECT t.relname::text FROM pg_class t WHERE t.relnamespace = ${this.oid} AND t.relkind = 'r'
      AND ${INDEXED}`;
  }

  /** Selects the name and the flaw of each table that is a family's, or would be with its index. */
  get tables(): string {
    return `SELECT t.relname::text, ${FLAW} FROM pg_class t
      WHERE t.relnamespace = ${this.oid} AND t.relkind = 'r' AND (${INDEXED} OR ${SHAPED})`;
  }
}

function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Only for our own names. Prefixes, keys and values always travel as parameters. */
export function literal(text: string): string {
  return `E'${text.replace(/['\\]/g, '$&$&')}'`;
}

/** The index gets a name of ours, since the default, `<family>_pkey`, is a legal name for another family. */
export function familyDefinition(schema: Schema, family: string): string {
  return `CREATE TABLE ${schema.object(family)} (
    prefix bytea NOT NULL, key bytea NOT NULL, value bytea NOT NULL,
    CONSTRAINT ${identifier(`${family}:key`)} PRIMARY KEY (prefix, key))`;
}

/** `views.ts` explains the function. */
export function storeDefinition(schema: Schema, exists: boolean, formatVersion: number): string {
  // Not IF NOT EXISTS, which needs the right to create schemas even when there is nothing to do.
  return `${exists ? '' : `CREATE SCHEMA ${identifier(schema.name)};`}
    CREATE TABLE ${schema.marker} (backend text PRIMARY KEY, format_version integer NOT NULL);
    INSERT INTO ${schema.marker} VALUES ('postgres', ${formatVersion});
    ${commitTables(schema)};
    CREATE OR REPLACE FUNCTION ${schema.openCursor}(bigint) RETURNS void LANGUAGE plpgsql STABLE AS $$
      DECLARE answer refcursor := 'perdure_answer';
      BEGIN
        OPEN answer NO SCROLL FOR EXECUTE current_setting('perdure.statement')
          USING current_setting('perdure.arguments')::bytea[];
      END $$`;
}

/** A receipt with no `xid` is void. Locks are rows, since the server has room for only a few thousand of its own. */
function commitTables({ receipts, locks, sequence }: Schema): string {
  return `CREATE TABLE ${receipts} (id uuid PRIMARY KEY, xid bigint, at timestamptz NOT NULL DEFAULT now());
    CREATE INDEX ON ${receipts} (xid);
    CREATE UNLOGGED TABLE ${locks} (id integer PRIMARY KEY);
    CREATE SEQUENCE ${sequence}`;
}

/**
 * From format 1, whose writers take one lock for the whole store, and none of ours. This waits for the commit that
 * has that lock. Each later one starts by reading its receipts, and now gets an error there, before it has written.
 */
export function migration(schema: Schema, formatVersion: number): string {
  const [old, refusal] = [schema.object(OLD_RECEIPTS), schema.object('perdure:upgraded')];
  return `LOCK TABLE ${schema.marker} IN EXCLUSIVE MODE;
    ${commitTables(schema)};
    DROP TABLE ${old};
    CREATE FUNCTION ${refusal}() RETURNS TABLE (writer uuid, number bigint, turn bigint) LANGUAGE plpgsql AS $$
      BEGIN RAISE 'a later release has upgraded this store to format ${formatVersion}: upgrade perdure here too'; END $$;
    CREATE VIEW ${old} AS SELECT * FROM ${refusal}();
    UPDATE ${schema.marker} SET format_version = ${formatVersion}`;
}
