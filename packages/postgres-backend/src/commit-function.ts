import { createHash } from 'node:crypto';
import { SERVER, STANDBY, WAITS_FOR_STANDBY } from './replication.ts';
import { literal, type Schema } from './schema.ts';

/** How many rows the table of locks can have. Names that get the same row only wait for each other. */
export const LOCK_ROWS: number = 2 ** 20;
/** A receipt is kept for this long, unless its writer has cleared it before. */
export const RECEIPT_LIFETIME_MS: number = 24 * 60 * 60 * 1000;
/** A refutation brings the row that was found, up to this size. */
const SHORT_VALUE_BYTES = 4096;

/** The first column of an answer's last row. */
export const STORED = 'stored';
const JUDGED = 'judged';
export const UNSUITED = 'unsuited';

/** Nearly every commit has these, so they get statements whose plans the session keeps. Others are planned each time. */
const FREQUENT: Readonly<Record<string, readonly StepKind[]>> = {
  perdure_events: ['tail', 'insert'],
  perdure_unnumbered: ['append'],
  perdure_replies: ['value', 'insert'],
  perdure_expiry: ['put'],
  perdure_timers: ['value', 'insert', 'put', 'delete'],
  perdure_due: ['put', 'delete'],
  perdure_snapshots: ['put'],
};

/** The statement of each kind of step, on the rows `q` with the columns that `steps.ts` sends, and numbered by `n`. */
const STATEMENTS = {
  value: (table: string, q: string) =>
    lookup(q, `SELECT key, value FROM ${table} WHERE prefix = p AND key = k`),
  live: (table: string, q: string) =>
    lookup(q, `SELECT key, value FROM ${table} WHERE prefix = p AND key = k`, IS_LIVE),
  tail: (table: string, q: string) =>
    lookup(q, `SELECT key, value FROM ${table} WHERE prefix = p AND key >= k ORDER BY key DESC`),
  span: (table: string, q: string) => `SELECT n::text, NULL::text, NULL::text FROM ${q} WHERE v <> (
    SELECT sha256(coalesce(string_agg(sha256(key) || sha256(value), '' ORDER BY key), ''))
    FROM ${table} WHERE prefix = p AND key >= k AND key < lt)`,
  insert: (table: string, q: string) => `INSERT INTO ${table} SELECT p, k, v FROM ${q}`,
  put: (table: string, q: string) =>
    `INSERT INTO ${table} SELECT p, k, v FROM ${q} ON CONFLICT (prefix, key) DO UPDATE SET value = excluded.value`,
  delete: (table: string, q: string) => `DELETE FROM ${table} USING ${q} WHERE prefix = p AND key = k`,
  append: (table: string, q: string, sequence: string) => `INSERT INTO ${table}
    SELECT p, convert_to(chr(96 + length(number)) || number, 'UTF8'), v
    FROM (SELECT p, v, nextval(${literal(sequence)})::text AS number FROM ${q} ORDER BY n OFFSET 0) numbered`,
} as const;

export type StepKind = keyof typeof STATEMENTS;

/** The columns of each kind of step: prefix, key, value, and the end of a span. */
export const COLUMNS: Readonly<Record<StepKind, readonly ('p' | 'k' | 'v' | 'lt')[]>> = {
  value: ['p', 'k', 'v'],
  live: ['p', 'k', 'v'],
  tail: ['p', 'k', 'v'],
  span: ['p', 'k', 'v', 'lt'],
  insert: ['p', 'k', 'v'],
  put: ['p', 'k', 'v'],
  delete: ['p', 'k'],
  append: ['p', 'v'],
};

/** An empty `v` stands for no row, and one of a single byte for any value that starts with it. */
const IS_SAME = `CASE length(v) WHEN 0 THEN key IS NULL
  WHEN 1 THEN key = k AND substr(value, 1, 1) = v ELSE key = k AND value = v END`;
/** By the flags of the value's envelope, and the expiry time behind its checksum. */
const IS_LIVE = `CASE encode(substr(value, 1, 1), 'hex') WHEN '02' THEN true WHEN '06' THEN true
  WHEN '03' THEN substr(value, 6, 6) > v END`;

function lookup(q: string, select: string, holds: string = IS_SAME): string {
  return `SELECT n::text, coalesce(encode(key, 'base64'), ''),
      CASE WHEN key IS NULL THEN '' WHEN length(value) BETWEEN 1 AND ${SHORT_VALUE_BYTES} THEN encode(value, 'base64') END
    FROM ${q} LEFT JOIN LATERAL (${select} LIMIT 1) r ON true WHERE NOT coalesce(${holds}, false)`;
}

/** Takes the locks in the order given, which all writers share. A row that is there gets no new version. */
function locking({ locks }: Schema, ids: string): string {
  return `INSERT INTO ${locks} SELECT ${ids} ON CONFLICT (id) DO UPDATE SET id = excluded.id WHERE false`;
}

/** Runs the step `i`: by a statement of its own where there is one. */
function step(schema: Schema, kinds: readonly StepKind[], run: string): string {
  const statement = (kind: StepKind, table: string, items: string, start: string, count: string): string => {
    const columns = COLUMNS[kind].map(
      (_, c) => `${items}[${start} + ${c} * ${count} + 1 : ${start} + ${c + 1} * ${count}]`,
    );
    const rows = `unnest(${columns.join()}) WITH ORDINALITY q (${COLUMNS[kind].join()}, n)`;
    const numbered = run === '' ? rows : `(SELECT ${COLUMNS[kind].join()}, n + ${start} AS n FROM ${rows}) q`;
    return STATEMENTS[kind](table, numbered, schema.sequence);
  };
  const planned = Object.entries(FREQUENT).flatMap(([family, own]) =>
    own
      .filter((kind) => kinds.includes(kind))
      .map(
        (kind) =>
          `WHEN '${kind} ${family}' THEN ${run} ${statement(kind, schema.object(family), 'items', 'start_at', 'size')};`,
      ),
  );
  const texts = kinds.map(
    (kind) => `WHEN '${kind}' THEN ${literal(statement(kind, '%1$I.%2$I', '$1', '$2', '$3'))}`,
  );
  return `start_at := bounds[2 * i - 1]; size := bounds[2 * i];
    CASE steps[i] ${planned.join('\n')}
    ELSE ${run} EXECUTE format(CASE split_part(steps[i], ' ', 1) ${texts.join('\n')} END,
      ${literal(schema.name)}, split_part(steps[i], ' ', 2)) USING items, start_at, size;
    END CASE;`;
}

/**
 * A whole commit, so that it takes one round trip and no lock waits for the client. In READ COMMITTED each of its
 * statements sees what was committed before it, and so the premises are judged on all that the last holder stored.
 *
 * It answers with a row for each refuted premise, whose first column is its place among the items. The last row has
 * the probe of `replication.ts`, behind `STORED`, `JUDGED` if nothing was written, or `UNSUITED` if the transaction is
 * not of the kind that it needs.
 *
 * A plan that was made for an empty table must stay good, so the planner is left no choice but the index.
 */
function commitDefinition(schema: Schema): string {
  const { receipts } = schema;
  const probe = (state: string): string => `found_key := '';
    IF durable AND ${WAITS_FOR_STANDBY} THEN
      found_key := concat(${SERVER}, '/', ${state});
      setting := set_config('client_min_messages', 'warning', true);
    END IF`;
  return `(receipt uuid, cleared uuid[], durable boolean, wait_ms integer,
      lock_ids integer[], premises integer, steps text[], bounds integer[], items bytea[])
    RETURNS TABLE (answer text, found_key text, found_value text) LANGUAGE plpgsql
    SET enable_seqscan = off SET enable_bitmapscan = off SET enable_hashjoin = off SET enable_mergejoin = off
    SET plan_cache_mode = force_generic_plan SET jit = off SET row_security = off AS $body$
    DECLARE start_at integer; size integer; refuted boolean := false; setting text;
    BEGIN
      IF current_setting('transaction_isolation') <> 'read committed' OR current_setting('transaction_read_only') = 'on' THEN
        answer := '${UNSUITED}'; found_key := CASE WHEN pg_is_in_recovery() THEN '${STANDBY}' ELSE '' END;
        RETURN NEXT; RETURN;
      END IF;
      setting := set_config('lock_timeout', wait_ms::text, true);
      ${locking(schema, 'unnest(lock_ids)')};
      FOR i IN 1 .. premises LOOP
        ${step(schema, ['value', 'live', 'tail', 'span'], 'RETURN QUERY')}
        refuted := refuted OR FOUND;
      END LOOP;
      IF refuted OR premises = cardinality(steps) THEN
        answer := '${JUDGED}'; ${probe(schema.lastCommit)};
        setting := set_config('synchronous_commit', 'off', true);
        RETURN NEXT; RETURN;
      END IF;
      IF NOT durable OR current_setting('synchronous_commit') = 'off' THEN
        setting := set_config('synchronous_commit', CASE WHEN durable THEN 'on' ELSE 'off' END, true);
      END IF;
      INSERT INTO ${receipts} (id, xid) VALUES (receipt, txid_current());
      IF cleared IS NOT NULL THEN
        DELETE FROM ${receipts} WHERE id = ANY (cleared) AND xid IS NOT NULL;
        DELETE FROM ${receipts} WHERE id = ANY (ARRAY(SELECT id FROM ${receipts}
          WHERE at < now() - interval '${RECEIPT_LIFETIME_MS} milliseconds' FOR UPDATE SKIP LOCKED));
      END IF;
      FOR i IN premises + 1 .. cardinality(steps) LOOP
        ${step(schema, ['insert', 'put', 'delete', 'append'], '')}
      END LOOP;
      answer := '${STORED}'; ${probe(schema.ownCommit)};
      RETURN NEXT;
    END $body$`;
}

/** Gives those of the locks that others hold, and keeps none. */
function busyDefinition(schema: Schema): string {
  return `(lock_ids integer[]) RETURNS SETOF integer LANGUAGE plpgsql SET lock_timeout = 1 AS $body$
    DECLARE lock_id integer;
    BEGIN
      FOREACH lock_id IN ARRAY lock_ids LOOP
        BEGIN
          ${locking(schema, 'lock_id')};
          RAISE no_data_found;
        EXCEPTION WHEN lock_not_available THEN RETURN NEXT lock_id; WHEN no_data_found THEN NULL;
        END;
      END LOOP;
    END $body$`;
}

/** The functions that a writer calls. */
export interface Functions {
  /** Their names in the schema, and in SQL. */
  readonly names: readonly string[];
  readonly commit: string;
  readonly busy: string;
  readonly definitions: string;
}

/**
 * The names end in a digest of the text. So releases whose texts differ can run side by side, and a schema that was
 * renamed gets new functions, where the old would go on writing under its old name.
 */
export function functionsOf(schema: Schema): Functions {
  const texts = [commitDefinition(schema), busyDefinition(schema)];
  const digest = createHash('sha256').update(texts.join()).digest('hex').slice(0, 12);
  const names = [`perdure:commit:${digest}`, `perdure:busy:${digest}`];
  const [commit = '', busy = ''] = names.map((name) => schema.object(name));
  return {
    names,
    commit,
    busy,
    definitions: `CREATE OR REPLACE FUNCTION ${commit}${texts[0]}; CREATE OR REPLACE FUNCTION ${busy}${texts[1]}`,
  };
}
