import { unnumberedSends } from '@perdure/journal';
import { commit, coreOf, MiB, scanPage } from '@perdure/store';
import { expect, test } from 'vitest';
import { sql } from '../support/postgres.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, open } from '../support/stores.ts';
import { bytes, COMMIT, errorOf, keysOf, schemaOf } from './probes.ts';
import { startProxy } from './proxy.ts';

async function openItems() {
  const url = await freshUrl('postgres');
  const db = await open(url);
  return { url, db, table: `${schemaOf(url)}.items`, items: await db.createCollection('items', 'p') };
}

test('a batch that takes several statements is stored whole, or not at all', async () => {
  const { url, db, table, items } = await openItems();
  const keys = Array.from({ length: 20_000 }, (_, i) => `${i}`.padStart(5, '0'));
  const putAll = (all) => all.reduce((batch, key) => batch.put(items, key, bytes('')), db.batch()).commit();
  await sql(url, `ALTER TABLE ${table} ADD CHECK (key <> 'refused')`);
  expect(await errorOf(putAll([...keys, 'refused']))).toMatchObject({ code: 'STORE' });
  expect(await keysOf(items)).toEqual([]);
  await putAll(keys);
  expect(await keysOf(items)).toEqual(keys);
});

test('large values come in short pages, in both directions', async () => {
  const { db, items } = await openItems();
  for (const key of 'abcde') await items.put(key, new Uint8Array(3 * MiB));
  const page = async (reverse) => {
    const { entries, rest } = await scanPage(coreOf(db), {
      family: 'items',
      prefix: 'c:p',
      reverse,
      limit: 99,
    });
    return [entries.map(({ key }) => key).join(''), rest !== undefined];
  };
  expect([await page(false), await page(true)]).toEqual([
    ['ab', true],
    ['ed', true],
  ]);
  expect(await keysOf(items)).toEqual([...'abcde']);
});

test('a value that was changed behind our back, and damage that the server reports, are CORRUPT', async () => {
  const { url, table, items } = await openItems();
  await items.put('a', bytes('value'));
  await sql(url, `UPDATE ${table} SET value = set_byte(value, 6, 0)`);
  expect(await errorOf(items.get('a'))).toMatchObject({ code: 'CORRUPT' });

  await sql(
    url,
    `CREATE FUNCTION ${table}_damage() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE data_corrupted; END';
    CREATE TRIGGER damage BEFORE INSERT ON ${table} EXECUTE FUNCTION ${table}_damage()`,
  );
  expect(await errorOf(items.put('b', bytes('')))).toMatchObject({ code: 'CORRUPT' });
});

test('sends get their numbers in one commit, which no premise has to be corrected for', async () => {
  const proxy = await startProxy(await freshUrl('postgres'));
  const db = await open(proxy.url);
  for (const family of ['unnumbered', 'outbox', 'meta']) await coreOf(db).openFamily(`perdure_${family}`);
  await commit(coreOf(db), { writes: [{ ...unnumberedSends, key: '', appended: true, value: 'a send' }] });
  let commits = 0;
  void (async () => {
    for (; ; commits++) await proxy.catch(COMMIT).then(({ chunk, resume }) => resume(chunk));
  })();
  await raw(db).numberSends();
  expect([commits, await raw(db).entries('outbox', '')]).toMatchObject([1, [{ key: 'a1' }]]);
});
