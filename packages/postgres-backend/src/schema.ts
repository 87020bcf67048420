import { FLAW, INDEXED, SHAPED } from './soundness.ts';

export const MARKER = 'perdure:store';
export const RECEIPTS = 'perdure:receipts';

/** The SQL names of one store's objects. Our own hold a colon, which no family's name does. */
export class Schema {
  readonly name: string;
  /** Holds the backend and format version. The write lock is the lock on this table. */
  readonly marker: string;
  readonly receipts: string;
  readonly openCursor: string;
  /** An SQL expression for the schema's id. */
  readonly oid: string;
  /** An SQL expression that names the last commit, by its receipt. */
  readonly lastCommit: string;
  /** Families known to have a table. We drop none. */
  readonly known = new Set<string>();

  constructor(name: string) {
    this.name = name;
    this.marker = this.object(MARKER);
    this.receipts = this.object(RECEIPTS);
    this.openCursor = this.object('perdure:open_cursor');
    this.oid = `(SELECT oid FROM pg_namespace WHERE nspname = ${literal(name)})`;
    this.lastCommit = `(SELECT writer || ' ' || number FROM ${this.receipts} ORDER BY turn DESC LIMIT 1)`;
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

/** `views.ts` explains the function, and `writer.ts` the receipts. */
export function storeDefinition(schema: Schema, exists: boolean, formatVersion: number): string {
  // Not IF NOT EXISTS, which needs the right to create schemas even when there is nothing to do.
  return `${exists ? '' : `CREATE SCHEMA ${identifier(schema.name)};`}
    CREATE TABLE ${schema.marker} (backend text PRIMARY KEY, format_version integer NOT NULL);
    INSERT INTO ${schema.marker} VALUES ('postgres', ${formatVersion});
    CREATE TABLE ${schema.receipts} (
      writer uuid, number bigint, turn bigint NOT NULL UNIQUE, at timestamptz NOT NULL DEFAULT now(),
      PRIMARY KEY (writer, number));
    CREATE OR REPLACE FUNCTION ${schema.openCursor}(bigint) RETURNS void LANGUAGE plpgsql STABLE AS $$
      DECLARE answer refcursor := 'perdure_answer';
      BEGIN
        OPEN answer NO SCROLL FOR EXECUTE current_setting('perdure.statement')
          USING current_setting('perdure.arguments')::bytea[];
      END $$`;
}
