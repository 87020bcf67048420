import { randomBytes } from 'node:crypto';
import { openStore } from 'perdure';
import { expect, onTestFinished, test } from 'vitest';
import { sql } from '../support/postgres.ts';
import { freshUrl, open, postgresUrl } from '../support/stores.ts';
import { bytes, errorOf, keysOf, schemaOf } from './probes.ts';

const itemsOf = (db) => db.createCollection('items', 'p');
const failure = (code, text) => ({ code, message: expect.stringMatching(text) });

async function stocked() {
  const url = await freshUrl('postgres');
  await (await itemsOf(await open(url))).put('a', bytes(''));
  return { url, schema: schemaOf(url) };
}

test('an unlogged table is refused to a durable writer', async () => {
  const { url, schema } = await stocked();
  await sql(url, `ALTER TABLE ${schema}.items SET UNLOGGED`);
  expect(await errorOf(itemsOf(await open(url)))).toMatchObject(
    failure('CREATE_STORE', /"items".*SET LOGGED/),
  );
  await sql(url, `ALTER TABLE ${schema}."perdure:commits" SET UNLOGGED`);
  expect(await errorOf(openStore(url))).toMatchObject(failure('CREATE_STORE', /commits.*SET LOGGED/));
  for (const options of [{ durability: false }, { readOnly: true }]) {
    expect(await keysOf(await itemsOf(await open(url, options)))).toEqual(['a']);
  }
});

test('a table that row security filters does not read as empty', async () => {
  const [base, username, password] = [await postgresUrl(), `r${randomBytes(6).toString('hex')}`, 'reader'];
  await sql(base, `CREATE ROLE ${username} LOGIN PASSWORD '${password}' IN ROLE pg_read_all_data`);
  onTestFinished(async () => void (await sql(base, `DROP ROLE ${username}`)));
  const { url, schema } = await stocked();
  const reading = async () =>
    itemsOf(await open(Object.assign(new URL(url), { username, password }).href, { readOnly: true }));
  const early = await reading();
  expect(await early.get('a')).toEqual(bytes(''));

  await sql(url, `ALTER TABLE ${schema}.items ENABLE ROW LEVEL SECURITY`);
  for (const items of [early, await reading()]) {
    expect(await errorOf(items.find('a'))).toMatchObject(failure('GET', /row(-level)? security/));
    expect(await errorOf(keysOf(items))).toMatchObject(failure('GET', /row(-level)? security/));
  }
});

test('a table whose restore has not reached its primary key does not read as empty', async () => {
  const { url, schema } = await stocked();
  await sql(url, `ALTER TABLE ${schema}.items DROP CONSTRAINT "items:key"`);
  const items = await itemsOf(await open(url, { readOnly: true }));
  expect(await errorOf(items.find('a'))).toMatchObject(failure('GET', /restore/));
  expect(await errorOf(itemsOf(await open(url)))).toMatchObject(failure('CREATE_STORE', /restore/));
});

test('a reader gets over a table that a failover or a restore has taken away', async () => {
  const { url, schema } = await stocked();
  const items = await itemsOf(await open(url, { readOnly: true }));
  expect(await items.get('a')).toEqual(bytes(''));
  await sql(url, `DROP TABLE ${schema}.items`);
  expect(await errorOf(items.find('a'))).toMatchObject({ code: 'GET' });
  expect(await items.find('a')).toBeUndefined();
});
