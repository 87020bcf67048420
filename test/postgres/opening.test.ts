import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import { openStore, restoreStore } from 'perdure';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { sql, withParameters } from '../support/postgres.ts';
import { freshUrl, open, postgresUrl, tempDirectory } from '../support/stores.ts';
import { bytes, errorOf, keysOf, schemaOf } from './probes.ts';
import { startProxy } from './proxy.ts';

const failure = (code, text) => ({ code, message: expect.stringMatching(text) });
const everything = (value) => inspect(value, { depth: null, showHidden: true });
const objectsIn = (url) =>
  sql(url, 'SELECT relname, xmin FROM pg_class WHERE relnamespace = to_regnamespace($1) ORDER BY 1', [
    schemaOf(url),
  ]);

test('schemas whose names differ in case hold separate stores', async () => {
  const url = await freshUrl('postgres');
  const upper = schemaOf(url).toUpperCase();
  onTestFinished(async () => void (await sql(url, `DROP SCHEMA IF EXISTS "${upper}" CASCADE`)));
  await (await open(url)).createCollection('lower', 'p');
  const other = await open({ backend: 'postgres', url, schema: upper });
  await other.createCollection('upper', 'p');
  expect(await other.names()).toEqual(['upper']);
});

test("pg's own parameters reach the server", async () => {
  const name = randomBytes(6).toString('hex');
  const url = await freshUrl('postgres');
  await open(withParameters(url, { application_name: name }));
  expect(await sql(url, 'SELECT FROM pg_stat_activity WHERE application_name = $1', [name])).toHaveLength(1);
});

test.each([
  ['format_version = 3', 'CREATE_STORE', /format version 3.*upgrade/],
  ['format_version = 0', 'CORRUPT', /format version/],
  ["backend = 'other'", 'CREATE_STORE', /"other", not postgres/],
])('a store with %s is refused, untouched', async (change, code, message) => {
  const url = await freshUrl('postgres');
  await (await openStore(url)).stop();
  const marker = `${schemaOf(url)}."perdure:store"`;
  await sql(url, `UPDATE ${marker} SET ${change}`);
  const state = async () => [await objectsIn(url), await sql(url, `SELECT xmin, * FROM ${marker}`)];
  const before = await state();
  expect(await errorOf(openStore(url))).toMatchObject(failure(code, message));
  expect(await state()).toEqual(before);
});

test('a read-only open of a schema with no store fails, and creates nothing', async () => {
  const url = await freshUrl('postgres');
  const refused = failure('CREATE_STORE', /holds no store/);
  expect(await errorOf(openStore(url, { readOnly: true }))).toMatchObject(refused);
  await sql(url, `CREATE SCHEMA ${schemaOf(url)}`);
  expect(await errorOf(openStore(url, { readOnly: true }))).toMatchObject(refused);
  expect(await objectsIn(url)).toEqual([]);
});

test("someone else's tables are never taken for ours", async () => {
  const url = await freshUrl('postgres');
  const schema = schemaOf(url);
  await sql(url, `CREATE SCHEMA ${schema}; CREATE TABLE ${schema}.orders (id integer)`);
  expect(await errorOf(openStore(url))).toMatchObject(
    failure('CREATE_STORE', /not a Perdure store.*schema=/),
  );

  await sql(url, `DROP TABLE ${schema}.orders`);
  const db = await open(url);
  await sql(url, `CREATE TABLE ${schema}.orders (id integer)`);
  expect(await db.names()).toEqual([]);
  expect(await errorOf(db.createCollection('orders', 'p'))).toMatchObject(failure('CREATE_STORE', /exists/));
});

test('a URL with the parameters of a provider opens', async () => {
  const theirs = 'pgbouncer=true&connection_limit=1&pool_timeout=20&supa=base-pooler.x&keepalives=1';
  const db = await open(`${await freshUrl('postgres')}&${theirs}&target_session_attrs=read-write`);
  const items = await db.createCollection('items', 'p');
  await items.put('a', bytes(''));
  expect(await keysOf(items)).toEqual(['a']);
});

test('owning the schema is enough to write, and SELECT is enough to read', async () => {
  const base = await postgresUrl();
  const password = randomBytes(12).toString('hex');
  const [owner, reader] = ['owner', 'reader'].map((role) => `${role}_${randomBytes(6).toString('hex')}`);
  for (const role of [owner, reader]) await sql(base, `CREATE ROLE ${role} LOGIN PASSWORD '${password}'`);
  onTestFinished(async () => void (await sql(base, `DROP ROLE ${owner}, ${reader}`)));
  const url = await freshUrl('postgres');
  const schema = schemaOf(url);
  const as = (username) => Object.assign(new URL(url), { username, password }).href;

  expect(await errorOf(open(as(owner)))).toMatchObject(failure('CREATE_STORE', /CREATE on the database/));
  await sql(url, `CREATE SCHEMA ${schema} AUTHORIZATION ${owner}`);
  await (await (await open(as(owner))).createCollection('items', 'p')).put('a', bytes(''));
  await sql(
    url,
    `GRANT USAGE ON SCHEMA ${schema} TO ${reader}; GRANT SELECT ON ALL TABLES IN SCHEMA ${schema} TO ${reader}`,
  );
  const view = await (await open(as(reader), { readOnly: true })).view();
  expect(await keysOf(await view.createCollection('items', 'p'))).toEqual(['a']);

  await (await open(as(owner))).compact();
  await sql(url, `GRANT INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ${schema} TO ${reader}`);
  expect(await errorOf((await open(as(reader))).compact())).toMatchObject(failure('STORE', /may not vacuum/));
});

test("no error or figure shows the password, and no error is one of pg's", async () => {
  const proxy = await startProxy(await freshUrl('postgres'));
  const { password } = new URL(proxy.url);
  const db = await open(proxy.url);
  const items = await db.createCollection('items', 'p');
  await sql(proxy.url, `ALTER TABLE ${schemaOf(proxy.url)}.items ADD CHECK (false)`);
  const stats = await db.stats();

  const errors = [
    await errorOf(items.put('a', bytes(''))),
    await errorOf(
      openStore(Object.assign(new URL(proxy.url), { username: 'nobody', password: 'hunter2' }).href),
    ),
    await errorOf(openStore(Object.assign(new URL(proxy.url), { pathname: 'missing' }).href)),
    await errorOf(restoreStore(proxy.url, 'memory:')),
  ];
  proxy.refuse(true);
  errors.push(await errorOf(openStore(proxy.url)));

  expect(errors.map(({ code }) => code)).toEqual(['STORE', ...Array(4).fill('CREATE_STORE')]);
  expect(errors[0].cause.code).toBe('23514');
  for (const error of errors) {
    for (let link = error; link; link = link.cause) expect(link).not.toBeInstanceOf(pg.DatabaseError);
  }
  const shown = everything([errors, stats, db]);
  expect(shown).not.toContain('hunter2');
  // A server from the environment may have none, or one that is also an ordinary word.
  if (password.length > 12) expect(shown).not.toContain(password);
});

test('backup and restore point to pg_dump', async () => {
  const url = await freshUrl('postgres');
  expect(await errorOf((await open(url)).backup(tempDirectory()))).toMatchObject(
    failure('CONFIG', /pg_dump/),
  );
  expect(await errorOf(restoreStore(tempDirectory(), url))).toMatchObject(failure('CONFIG', /pg_restore/));
});
