import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { sql } from '../support/postgres.ts';
import { freshSchema, open, postgresUrl } from '../support/stores.ts';
import { bytes, keysOf } from './probes.ts';

async function onPool(poolOptions = {}, storeOptions = {}) {
  const [url, schema] = [await postgresUrl(), await freshSchema()];
  const pool = new pg.Pool({ connectionString: url, max: 2, ...poolOptions });
  onTestFinished(() => pool.end());
  const db = await open({ backend: 'postgres', pool, schema }, storeOptions);
  return { url, schema, pool, db, items: await db.createCollection('items', 'p') };
}

test("the user's pool stays open, with no setting, cursor or listener of ours left on it", async () => {
  const { url, pool, db, items } = await onPool({}, { durability: false });
  await items.put('a', bytes('1'));
  expect(await keysOf(await (await db.view()).createCollection('items', 'p'))).toEqual(['a']);
  await items.put('b', bytes('2'));
  await db.stop();

  const state = `SELECT current_setting('synchronous_commit') a, current_setting('lock_timeout') b,
    current_setting('idle_in_transaction_session_timeout') c, current_setting('jit') d,
    current_setting('transaction_read_only') e, (SELECT count(*) FROM pg_cursors) f,
    (SELECT count(*) FROM pg_prepared_statements) g, current_setting('row_security') h,
    current_setting('client_min_messages') i`;
  expect([pool.totalCount, pool.idleCount, pool.listenerCount('error')]).toEqual([2, 2, 0]);
  for (const { rows } of await Promise.all([pool.query(state), pool.query(state)])) {
    expect(rows).toEqual(await sql(url, state));
  }
});

test("an idle connection of the user's pool may die, though the user listens for no error", async () => {
  const name = randomUUID();
  const { url, pool, items } = await onPool({ application_name: name });
  await sql(url, 'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = $1', [
    name,
  ]);
  await expect.poll(() => pool.totalCount).toBe(0);
  await items.put('a', bytes('1'));
  expect(await keysOf(items)).toEqual(['a']);
});

test.each([
  ['parsers', { types: { getTypeParser: () => () => 'mangled' } }],
  ['binary results', { binary: true }],
  ['pipelining', { pipeline: true }],
  ['encoding and path', { options: '-c client_encoding=LATIN1 -c search_path=nowhere -c DateStyle=German' }],
  ['defaults', { options: '-c bytea_output=escape -c default_transaction_isolation=serializable' }],
])("the pool's own settings change nothing: %s", async (_, options) => {
  const { db, items } = await onPool(options);
  const first = await db.view();
  const value = Uint8Array.from({ length: 256 }, (_, i) => i);
  await items.put("\0'\\é", value);
  const second = await (await db.view()).createCollection('items', 'p');
  expect(await items.last()).toEqual({ key: "\0'\\é", value });
  expect(await second.get("\0'\\é")).toEqual(value);
  expect(await keysOf(await first.createCollection('items', 'p'))).toEqual([]);
});

test.each([
  [true, 'off', 'on'],
  [true, 'remote_apply', 'remote_apply'],
  [false, 'on', 'off'],
])('durability %s, where the default is %s, commits with %s', async (durability, given, used) => {
  const { url, schema, db, items } = await onPool(
    { options: `-c synchronous_commit=${given}` },
    { durability },
  );
  await sql(url, `ALTER TABLE ${schema}.items ADD used text DEFAULT current_setting('synchronous_commit')`);
  await items.put('a', bytes(''));
  expect(await sql(url, `SELECT used FROM ${schema}.items`)).toEqual([{ used }]);
  expect((await db.stats()).applied.synchronousCommit).toBe(used);
});

test('on two connections, 200 views each keep their own point in time while writing goes on', async () => {
  const { db, items } = await onPool();
  const views = [];
  for (let i = 0; i < 200; i++) {
    await items.put('k', bytes(`${i}`));
    views.push(await db.view());
  }
  for (const view of views.splice(0, 50)) view.release();
  await db.compact();
  const seen = await Promise.all(
    views.map(async (view) => (await view.createCollection('items', 'p')).get('k')),
  );
  expect(seen).toEqual(views.map((_, i) => bytes(`${i + 50}`)));
});

test('on two connections, iterations nest deeply and run transactions inside', async () => {
  const { db, items } = await onPool();
  await Promise.all(Array.from({ length: 1100 }, (_, i) => items.put(`${i}`, bytes(''))));
  const descend = async (depth) => {
    for await (const _ of items.keys()) {
      if (depth > 0) return await descend(depth - 1);
      return await db.transaction(async (tx) => {
        const inside = await tx.createCollection('items', 'p');
        await inside.del('0');
        return (await db.stats()).openViews;
      });
    }
  };
  expect(await descend(20)).toBe(22);
  expect(await items.find('0')).toBeUndefined();
});

test('reads that are asked for together share statements, and each gets its own answer', async () => {
  const { pool, db, items } = await onPool();
  const others = await db.createCollection('others', 'p');
  const keys = Array.from({ length: 600 }, (_, i) => `${i}`);
  const home = (i) => (i % 2 ? items : others);
  await Promise.all(keys.map((key, i) => home(i).put(key, bytes(key))));
  let statements = 0;
  pool.on('acquire', () => statements++);
  expect(await Promise.all(keys.map((key, i) => home(i).get(key)))).toEqual(keys.map(bytes));
  expect(statements).toBeLessThan(10);
});
