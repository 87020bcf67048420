import { coreOf } from '@perdure/store';
import { describe, expect, test } from 'vitest';
import { all } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { backends, freshUrl, open, sharedBackends } from '../support/stores.ts';
import { indexes, shelve } from './shelf.ts';

const failure = (code, text) => ({ code, message: expect.stringContaining(text) });
const day = (n) => new Date(Date.UTC(2030, 0, n));
const orders = {
  a: { status: 'open', at: day(10) },
  b: { status: 'paid', at: day(1), tag: 'gift' },
  c: { status: 'open', at: day(2) },
  d: { status: 'opened', at: day(3) },
  e: { status: 'open', at: day(10) },
};
const storedRows = async (db) =>
  (await raw(db).everything()).filter(({ family }) => family === 'perdure_rows');

describe.each(backends)('%s', (backend) => {
  test('by selects with a prefix and bounds, in the order of the values and then of the keys', async () => {
    const { put, keys, items } = await shelve(backend);
    await put(orders);
    const found = async (options) => (await keys('status', options)).join('');
    expect(await found(undefined)).toBe('caedb');
    expect(await found({ prefix: ['open'] })).toBe('cae');
    expect(await found({ prefix: 'open', reverse: true, limit: 2 })).toBe('ea');
    expect(await found({ prefix: ['open'], gt: day(2) })).toBe('ae');
    expect(await found({ prefix: ['open'], lte: ['open', day(2)] })).toBe('c');
    expect(await found({ gt: 'open', lte: 'paid' })).toBe('db');
    expect(await found({ gte: 'paid', lt: 'open' })).toBe('');
    expect(await found({ limit: 0 })).toBe('');
    expect(await all(items.by('tag'))).toEqual([
      { key: 'b', row: orders.b, cursor: expect.stringMatching(/^[\w-]+$/) },
    ]);
  });

  test('a cursor goes on behind its row, though that is gone and the projection was rebuilt', async () => {
    const { put, edit, keys, items } = await shelve(backend);
    await put(orders);
    await items.caughtUp();
    const { key, cursor } = (await all(items.by('status', { limit: 2 }))).at(-1);
    await edit(['del', key]);
    await items.rebuild();
    expect(await keys('status', { prefix: ['open'], after: cursor })).toEqual(['e']);
    expect(await keys('status', { reverse: true, after: cursor })).toEqual(['c']);
  });

  test('by shows one point in time, while every row moves', async () => {
    const { put, items } = await shelve(backend);
    const rows = (status) =>
      Object.fromEntries(Array.from({ length: 1200 }, (_, at) => [at, { status, at }]));
    await put(rows('open'));
    await items.caughtUp();
    const seen = [];
    for await (const { row } of items.by('status')) {
      if (seen.push(row) === 1) await put(rows('paid')).then(() => items.caughtUp());
    }
    expect(seen).toEqual(Object.values(rows('open')));
  });

  test('another set of indexes rebuilds, and leaves no old entry; another order of them does not', async () => {
    let running = await shelve(backend, { indexes: undefined });
    const { db } = running;
    await running.put(orders);
    await running.rows();
    const prefixesWith = async (changed) => {
      await running.system.stop();
      running = await shelve(backend, { indexes: changed }, { db });
      expect(await running.keys('tag')).toEqual(['b']);
      return [...new Set((await storedRows(db)).map(({ prefix }) => prefix))];
    };
    const both = await prefixesWith(indexes);
    expect(both).toHaveLength(3);
    expect(await prefixesWith({ tag: indexes.tag, status: indexes.status })).toEqual(both);
    expect(await prefixesWith({ tag: indexes.tag })).toHaveLength(2);
    await running.system.stop();
    const { system } = await shelve(backend, { name: 'other', handle() {} }, { db });
    await system.dropProjection('items');
    expect(await storedRows(db)).toEqual([]);
  });
});

test.each(sharedBackends)('%s: an instance that lacks a new index stops writing rows', async (backend) => {
  const url = await freshUrl(backend);
  const old = await shelve(backend, { indexes: { tag: indexes.tag } }, { db: await open(url) });
  const next = await shelve(backend, {}, { db: await open(url) });
  await old.put(orders);
  expect(await next.keys('status')).toHaveLength(5);
  expect(await old.items.status()).toMatchObject({ state: 'replaced' });
  await expect(all(old.items.by('tag'))).rejects.toMatchObject(failure('CONFIG', 'the indexes status, tag'));
});

test('a page reads as much of the store among 5,000 rows as among 50', async () => {
  const readsAmong = async (count) => {
    const { put, keys, db } = await shelve('memory');
    await put(Object.fromEntries(Array.from({ length: count }, (_, at) => [at, { status: 'open', at }])));
    await keys('status', { limit: 1 });
    const core = coreOf(db);
    const snapshot = core.snapshot.bind(core);
    let read = 0;
    core.snapshot = async () => {
      const view = await snapshot();
      const [get, scan] = [view.get.bind(view), view.scan.bind(view)];
      const counted = (found, size) => {
        read += size;
        return found;
      };
      return Object.assign(view, {
        get: (addresses) => counted(get(addresses), addresses.length),
        scan: (ranges) => scan(ranges).then((pages) => counted(pages, pages[0].entries.length)),
      });
    };
    expect(await keys('status', { prefix: ['open'], gte: 10, limit: 20 })).toHaveLength(20);
    return read;
  };
  // The checkpoint, 20 entries and their rows.
  expect([await readsAmong(50), await readsAmong(5000)]).toEqual([41, 41]);
});

test.each([
  ['an object', { tag: {} }, 'INVALID_EVENT', 'index tag of items cannot sort the row "bad" by an object'],
  ['NaN', { tag: NaN }, 'INVALID_EVENT', 'by NaN'],
  ['an invalid date', { at: new Date(NaN) }, 'INVALID_EVENT', 'by an invalid date'],
  ['undefined in a list', { at: undefined }, 'INVALID_EVENT', 'by undefined'],
  ['a list in a list', { at: [1] }, 'INVALID_EVENT', 'Array'],
  ['a vast bigint', { tag: 10n ** 5000n }, 'INVALID_EVENT', '1,024 digits'],
  ['a long text', { tag: 'é'.repeat(600) }, 'LIMIT', 'index tag of items'],
])(
  '%s as a value stops the projection at that event, and none of its writes counts',
  async (_, bad, code, text) => {
    const { put, keys, items } = await shelve('memory');
    await Promise.all([
      put({ a: orders.a }),
      put({ b: orders.b, bad: { ...orders.a, ...bad } }),
      put({ c: orders.c }),
    ]);
    await expect
      .poll(() => items.status())
      .toMatchObject({ state: 'stuck', lastError: { position: 2, error: failure(code, text) } });
    await items.skip(2);
    expect(await keys('status')).toEqual(['c', 'a']);
    expect(await items.find('b')).toBeUndefined();
  },
);

test('a function that has changed without the version is noticed, and a new version cures it', async () => {
  const first = await shelve('memory');
  await first.put(orders);
  await first.rows();
  await first.system.stop();
  const changed = { indexes: { ...indexes, status: (row) => [row.at, row.status] } };
  const second = await shelve('memory', changed, { db: first.db });
  await expect(second.keys('status', { prefix: day(10) })).rejects.toMatchObject(
    failure('CONFIG', 'change the version'),
  );
  await second.system.stop();
  const third = await shelve('memory', { ...changed, version: 2 }, { db: first.db });
  expect(await third.keys('status', { prefix: day(10) })).toEqual(['a', 'e']);
});

test('a function that depends on more than the row gives no row at a wrong place', async () => {
  let outside = 1;
  const { put, keys } = await shelve('memory', { indexes: { impure: () => outside } });
  await put(orders);
  expect(await keys('impure')).toHaveLength(5);
  outside = 2;
  await expect(keys('impure')).rejects.toMatchObject(failure('CONFIG', 'depend on the row alone'));
});

test('an entry whose row is lost is CORRUPT, until a rebuild', async () => {
  const { put, keys, db, items } = await shelve('memory');
  await put(orders);
  await items.caughtUp();
  await raw(db).write('rows', (await storedRows(db))[0].prefix, 'b', undefined);
  await expect(keys('tag')).rejects.toMatchObject(failure('CORRUPT', 'rebuild'));
  await items.rebuild();
  expect(await keys('tag')).toEqual(['b']);
});

test('with encryption, only the values of an index are in the clear, and they go with their row', async () => {
  const encryption = { keys: { k: new Uint8Array(32).fill(1) }, active: 'k' };
  const { put, edit, keys, db } = await shelve('memory', {}, { encryption });
  await put({ b: { ...orders.b, note: 'a secret' } });
  expect(await keys('tag', { prefix: 'gift' })).toEqual(['b']);
  const stored = async () => JSON.stringify(await raw(db).everything());
  expect(await stored()).toContain('gift');
  expect(await stored()).not.toContain('a secret');
  await edit(['del', 'b']);
  expect(await keys('tag')).toEqual([]);
  expect(await stored()).not.toContain('gift');
});

test('bad indexes and bad queries are refused by name', async () => {
  for (const [given, named] of [
    [[], 'indexes of items'],
    [{ 'a/b': () => 1 }, 'an index of items'],
    [{ status: 'status' }, 'index status of items must be a function'],
  ]) {
    await expect(shelve('memory', { indexes: given })).rejects.toMatchObject(failure('CONFIG', named));
  }
  const { put, keys, items } = await shelve('memory');
  await put(orders);
  await expect(keys('constructor')).rejects.toMatchObject(failure('CONFIG', 'use status, tag'));
  const [{ cursor }] = await all(items.by('tag'));
  for (const [options, named] of [
    [{ offset: 1 }, '"offset"'],
    [{ limit: -1 }, 'limit'],
    [{ reverse: 'no' }, 'reverse'],
    [{ prefix: [undefined] }, 'prefix cannot hold undefined'],
    [{ gt: {} }, 'gt cannot hold an object'],
    [{ prefix: ['open'], gte: [day(1)] }, 'does not begin with prefix'],
    ...[cursor, '', 5, null, 'x'.repeat(1e7)].map((after) => [{ after }, 'after must be the cursor']),
  ]) {
    await expect(keys('status', options)).rejects.toMatchObject(failure('CONFIG', named));
  }
  await expect(keys('tag', { prefix: 'x'.repeat(2000) })).rejects.toMatchObject(failure('LIMIT', 'prefix'));
});
