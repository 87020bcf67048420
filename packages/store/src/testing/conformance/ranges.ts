import assert from 'node:assert/strict';
import { bytes, type Cases, fill, keysOf, numbered, text } from './rig.ts';

export const ranges: Cases = {
  async 'keys sort by their UTF-8 bytes'({ items }) {
    const sorted = ['', '\0', '\0\0', '10', '9', 'B', 'a', 'a\0', 'a ', 'é', '\ufeff', '\uff5e', '\u{1f600}'];
    await fill(items, sorted.toReversed());
    assert.deepEqual(await keysOf(items), sorted);
    assert.deepEqual(await keysOf(items, { reverse: true }), sorted.toReversed());
    assert.deepEqual(await keysOf(items, { gt: '\uff5e' }), ['\u{1f600}']);
  },

  async 'bounds and limits hold in both directions'({ items }) {
    await fill(items, 'abcde');
    const expected = [
      [{ gte: 'b', lt: 'd' }, 'bc'],
      [{ gt: 'b', lte: 'd' }, 'cd'],
      [{ gte: 'bb', lt: 'dd' }, 'cd'],
      [{ gte: 'a', gt: 'b', lt: 'e', lte: 'c' }, 'c'],
      [{ gte: 'c', lte: 'c' }, 'c'],
      [{ gte: 'c', lt: 'c' }, ''],
      [{ gte: 'd', lt: 'b' }, ''],
      [{ lt: '' }, ''],
      [{ gt: 'e' }, ''],
    ] as const;
    for (const [bounds, keys] of expected) {
      assert.deepEqual(await keysOf(items, bounds), [...keys]);
      assert.deepEqual(await keysOf(items, { ...bounds, reverse: true }), [...keys].reverse());
    }
    assert.deepEqual(await keysOf(items, { limit: 2 }), ['a', 'b']);
    assert.deepEqual(await keysOf(items, { limit: 2, reverse: true, lt: 'e' }), ['d', 'c']);
    assert.deepEqual(await keysOf(items, { limit: 0 }), []);
  },

  async 'getByRange counts forward or back from a key, without it'({ items }) {
    await fill(items, 'abcde');
    const range = async (from: string | undefined, count: number): Promise<string> =>
      (await items.getByRange(from, count)).map(text).join('');
    assert.equal(await range('b', 2), 'cd');
    assert.equal(await range('d', -10), 'cba');
    assert.equal(await range('cc', -1), 'c');
    assert.equal(await range(undefined, 2), 'ab');
    assert.equal(await range(undefined, -2), 'ed');
    assert.equal(await range('c', 0), '');
  },

  async 'a long iteration gives each key once'({ items }) {
    const all = numbered(2500);
    await fill(items, all);
    const keys: string[] = [];
    for await (const key of items.keys({ reverse: true })) keys.push(key);
    assert.deepEqual(keys, all.toReversed());
    assert.deepEqual(await keysOf(items, { gt: all[9], limit: 2001 }), all.slice(10, 2011));
  },

  async 'an iteration sees one point in time, while its own loop writes'({ items }) {
    const all = numbered(1500);
    await fill(items, all);
    const seen: (string | undefined)[] = [];
    for await (const { value } of items.iter()) {
      if (seen.push(text(value)) > 1) continue;
      await items.del('001499');
      await items.put('001400', bytes('changed'));
      await items.put('later', bytes('later'));
    }
    assert.deepEqual(seen, all);
  },

  async 'an iteration is released by leaving the loop, by a throw and by dispose'({ db, items }) {
    await fill(items, numbered(1500));
    for await (const _ of items.iter()) {
      assert.equal((await db.stats()).openViews, 1);
      break;
    }
    await assert.rejects(async () => {
      for await (const key of items.keys()) throw new Error(key);
    }, /000000/);
    const cursor = items.iter();
    await cursor.next();
    await cursor[Symbol.asyncDispose]();
    assert.equal((await db.stats()).openViews, 0);
  },

  async 'a purge takes a range, and nothing beside it'({ items }) {
    const all = numbered(2500);
    await fill(items, all);
    await items.purge({ gt: all[1], lte: all[2497] });
    assert.deepEqual(await keysOf(items), [all[0], all[1], all[2498], all[2499]]);
  },

  async 'names and prefixes are listed in pages'({ db }) {
    const prefixes = ['', 'a', 'a\0', 'a.b', 'b', '\uff5e', '\u{1f600}'];
    for (const prefix of prefixes) await fill(await db.createCollection('many', prefix), ['1', '2']);
    await db.createCollection('many', 'empty');
    await (await db.createState('many', 'state')).put(bytes(''));
    await db.createState('Zoo', '');
    assert.deepEqual(await db.prefixes('many'), prefixes);
    assert.deepEqual(await db.prefixes('many', { limit: 2 }), ['', 'a']);
    assert.deepEqual(await db.prefixes('many', { after: 'a', limit: 3 }), ['a\0', 'a.b', 'b']);
    assert.deepEqual(await db.prefixes('many', { of: 'states' }), ['state']);
    assert.deepEqual(await db.prefixes('unknown'), []);
    assert.deepEqual(await db.names({ limit: 2 }), ['Zoo', 'items']);
    assert.deepEqual(await db.names({ after: 'items' }), ['many']);
  },
};
