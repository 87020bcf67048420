import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { startPgBouncer } from '../support/pgbouncer.ts';
import { sql, withParameters } from '../support/postgres.ts';
import { freshUrl, open, postgresUrl } from '../support/stores.ts';
import { bytes, COMMIT, errorOf, holdCommit, keysOf, schemaOf } from './probes.ts';
import { startProxy } from './proxy.ts';

const LIMIT_MS = 500;
const itemsOf = (db) => db.createCollection('items', 'p');

/** The URL with every time limit that this server has. */
async function hurried(url) {
  const limits = await sql(
    url,
    `SELECT name FROM pg_settings WHERE name ~ '^(statement|lock|transaction|idle_in_transaction_session)_timeout$'`,
  );
  return withParameters(url, { options: limits.map(({ name }) => `-c ${name}=${LIMIT_MS}`).join(' ') });
}

/** Makes each row that is written or analysed take longer than the limits. */
const slowDown = (url) =>
  sql(
    url,
    `CREATE FUNCTION ${schemaOf(url)}.slow(bytea) RETURNS text IMMUTABLE LANGUAGE plpgsql
      AS 'BEGIN RETURN pg_sleep(${(LIMIT_MS * 1.5) / 1000})::text; END';
    CREATE INDEX ON ${schemaOf(url)}.items (${schemaOf(url)}.slow(key))`,
  );

test.each([
  ['short time limits', hurried, (url) => url],
  [
    'track_activities off',
    (url) => url,
    (url) => withParameters(url, { options: '-c track_activities=off' }),
  ],
])('a holder that stops halfway through a statement is evicted, with %s', async (_, ourUrl, theirUrl) => {
  const url = await freshUrl('postgres');
  const proxy = await startProxy(theirUrl(url));
  const theirs = await itemsOf(await open(proxy.url, { freezeTimeoutMs: 3_600_000 }));
  const ours = await itemsOf(await open(await ourUrl(url), { freezeTimeoutMs: 2 * LIMIT_MS }));
  const caught = proxy.catch(COMMIT);
  const put = theirs.put('theirs', bytes(''));
  const { client } = await holdCommit(url, caught);
  await ours.put('ours', bytes(''));
  expect(await keysOf(ours)).toEqual(['ours']);
  client.destroy();
  await put;
});

test("a commit, a compaction and an idle view all outlast the server's time limits", async () => {
  const url = await freshUrl('postgres');
  const db = await open(await hurried(url));
  const items = await itemsOf(db);
  await slowDown(url);
  const before = await itemsOf(await db.view());
  await items.put('a', bytes(''));
  await db.compact();
  expect([await keysOf(before), await keysOf(items)]).toEqual([[], ['a']]);
});

test("a compaction leaves the time limits of the user's pool as they were", async () => {
  const url = await freshUrl('postgres');
  const pool = new pg.Pool({ connectionString: url, max: 2, statement_timeout: 5000 });
  onTestFinished(() => pool.end());
  await (await open({ backend: 'postgres', pool, schema: schemaOf(url) })).compact();
  for (const { rows } of await Promise.all([1, 2].map(() => pool.query('SHOW statement_timeout')))) {
    expect(rows).toEqual([{ statement_timeout: '5s' }]);
  }
});

test("behind a pooler a commit outlasts the database's limit, and a compaction says what to do", async () => {
  const [base, name] = [await postgresUrl(), `hurried_${randomBytes(6).toString('hex')}`];
  await sql(base, `CREATE DATABASE ${name}`);
  onTestFinished(async () => void (await sql(base, `DROP DATABASE ${name} (FORCE)`)));
  await sql(base, `ALTER DATABASE ${name} SET statement_timeout = ${LIMIT_MS}`);
  const url = withParameters(Object.assign(new URL(base), { pathname: name }).href, { schema: 'store' });
  const pooler = await startPgBouncer(url);
  onTestFinished(pooler.stop);
  const db = await open(pooler.through(url));
  const items = await itemsOf(db);
  await slowDown(url);
  await items.put('a', bytes(''));
  expect(await errorOf(db.compact())).toMatchObject({
    code: 'STORE',
    message: expect.stringContaining('direct connection'),
  });
});

test('a store is created, written and compacted where transactions are read-only by default', async () => {
  const db = await open(
    withParameters(await freshUrl('postgres'), { options: '-c default_transaction_read_only=on' }),
  );
  const items = await itemsOf(db);
  await items.put('a', bytes(''));
  await db.compact();
  expect(await keysOf(items)).toEqual(['a']);
});
