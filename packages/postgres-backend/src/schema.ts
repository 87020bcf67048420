import { type DriverContext, PerdureError, quote } from '@perdure/store';
import type { Connections } from './connections.ts';
import { isDuplicate } from './errors.ts';

/** Turns `off` into `on`, and keeps any other choice that the operator made, such as `remote_apply`. */
export const DURABLE = `SELECT set_config('synchronous_commit', 'on', true)
  WHERE current_setting('synchronous_commit') = 'off'`;

const MARKER = 'perdure:store';
/** Creation is tried again when another process got there first. */
const CREATE_TRIES = 4;

/** The SQL names of one store's objects. Our own hold a colon, which no family's name does. */
export class Schema {
  readonly name: string;
  /** Holds the backend and format version. The write lock is the lock on this table. */
  readonly marker: string;
  readonly receipts: string;
  readonly openCursor: string;
  /** An SQL expression for the schema's id. */
  readonly oid: string;
  /** Families known to have a table. None is ever dropped. */
  readonly known = new Set<string>();

  constructor(name: string) {
    this.name = name;
    this.marker = this.object(MARKER);
    this.receipts = this.object('perdure:receipts');
    this.openCursor = this.object('perdure:open_cursor');
    this.oid = `(SELECT oid FROM pg_namespace WHERE nspname = ${literal(name)})`;
  }

  object(name: string): string {
    return `${identifier(this.name)}.${identifier(name)}`;
  }

  /** Selects the names of the families: the tables that have our index, and so not those of anyone else. */
  get families(): string {
    return `SELECT t.relname::text FROM pg_class t WHERE t.relnamespace = ${this.oid} AND t.relkind = 'r'
      AND EXISTS (SELECT FROM pg_class i
        WHERE i.relnamespace = t.relnamespace AND i.relname = (t.relname || ':key')::name)`;
  }
}

function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Only for our own names. Prefixes, keys and values always travel as parameters. */
export function literal(text: string): string {
  return `E'${text.replace(/['\\]/g, '$&$&')}'`;
}

/** Checks that the schema holds a store of a format that we read, and makes one if it holds nothing. */
export async function prepareStore(db: Connections, schema: Schema, context: DriverContext): Promise<void> {
  const where = `The schema ${quote(schema.name)}`;
  for (let tries = 1; ; tries++) {
    // One statement, because another process may be creating the store at this moment.
    const [[exists, tables, marked] = []] = await db.query(
      `SELECT (${schema.oid} IS NOT NULL)::text, count(*)::text, bool_or(relname = '${MARKER}')::text
        FROM pg_class WHERE relnamespace = ${schema.oid} AND relkind IN ('r', 'p')`,
    );
    if (marked === 'true') break;
    if (context.readOnly) {
      throw new PerdureError(
        'CREATE_STORE',
        `${where} holds no store, and readOnly creates none: check the database and the schema`,
      );
    }
    if (tables !== '0') {
      throw new PerdureError(
        'CREATE_STORE',
        `${where} has tables, and is not a Perdure store: choose a new or empty schema`,
      );
    }
    await create(db, storeDefinition(schema, exists === 'true', context.formatVersion), tries);
  }
  const [[backend, version] = []] = await db.query(
    `SELECT backend, format_version::text FROM ${schema.marker}`,
  );
  context.checkFormat(Number(version), `The store in the schema ${quote(schema.name)}`);
  if (backend !== 'postgres') {
    throw new PerdureError(
      'CREATE_STORE',
      `${where} holds a store of the backend ${quote(String(backend))}, not postgres: choose another schema`,
    );
  }
}

export async function prepareFamily(db: Connections, schema: Schema, family: string): Promise<void> {
  for (let tries = 1; !schema.known.has(family); tries++) {
    // Looking first lets a role without the right to create use the tables that are there.
    const found = await db.query(`${schema.families} AND t.relname = $1`, [family]);
    if (found.length > 0) schema.known.add(family);
    else await create(db, familyDefinition(schema, family), tries);
  }
}

/**
 * The statements go in one message and form one transaction, so a process that freezes holds nothing. Of
 * several that race, the catalogue's unique indexes let one win.
 */
async function create(db: Connections, statements: string, tries: number): Promise<void> {
  try {
    await db.query(`${DURABLE}; ${statements}`);
  } catch (error) {
    if (!isDuplicate(error) || tries >= CREATE_TRIES) throw error;
  }
}

/** The index gets a name of ours, since the default, `<family>_pkey`, is a legal name for another family. */
function familyDefinition(schema: Schema, family: string): string {
  return `CREATE TABLE ${schema.object(family)} (
    prefix bytea NOT NULL, key bytea NOT NULL, value bytea NOT NULL,
    CONSTRAINT ${identifier(`${family}:key`)} PRIMARY KEY (prefix, key))`;
}

/** `views.ts` explains the function, and `writer.ts` the receipts. */
function storeDefinition(schema: Schema, exists: boolean, formatVersion: number): string {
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
