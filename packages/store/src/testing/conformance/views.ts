import assert from 'node:assert/strict';
import { bytes, type Cases, fails, fill, keysOf, numbered, text } from './rig.ts';

export const views: Cases = {
  async 'a view shows one point in time, across families'({ db, items }) {
    const state = await db.createState('states', 'p');
    await db.batch().put(items, 'a', bytes('1')).put(state, bytes('1')).commit();
    const view = await db.view();
    const seen = await view.createCollection('items', 'p');
    assert.equal(text(await seen.get('a')), '1');
    await db.batch().del(items, 'a').put(items, 'b', bytes('2')).put(state, bytes('2')).commit();
    await fill(await db.createCollection('newer', 'p'), 'x');
    const later = await db.view();
    assert.deepEqual(await keysOf(seen), ['a']);
    assert.equal(text(await (await view.createState('states', 'p')).get()), '1');
    assert.deepEqual(await keysOf(await view.createCollection('newer', 'p')), []);
    assert.deepEqual(await keysOf(await later.createCollection('items', 'p')), ['b']);
  },

  async 'a view never shows half of a batch'({ db, items }) {
    const state = await db.createState('states', 'p');
    const write = async (): Promise<void> => {
      for (const n of numbered(40)) await db.batch().put(items, 'k', bytes(n)).put(state, bytes(n)).commit();
    };
    const read = async (): Promise<void> => {
      for (let i = 0; i < 40; i++) {
        const view = await db.view();
        const first = await (await view.createCollection('items', 'p')).find('k');
        await items.put('pause', bytes(''));
        assert.deepEqual(await (await view.createState('states', 'p')).find(), first);
        view.release();
      }
    };
    await Promise.all([write(), read()]);
  },

  async 'a view writes nothing, and creates nothing'({ db }) {
    const seen = await (await db.view()).createCollection('unknown', 'p');
    await fails(seen.put('k', bytes('')), 'READ_ONLY');
    await fails(seen.del('k'), 'READ_ONLY');
    await fails(seen.purge(), 'READ_ONLY');
    assert.deepEqual(await db.names(), ['items']);
  },

  async 'a view ends by release, by dispose or by stop, and alone'({ db, items }) {
    await fill(items, numbered(1500));
    const [first, second, third] = await Promise.all([db.view(), db.view(), db.view()]);
    const [gone, kept] = await Promise.all([
      first.createCollection('items', 'p'),
      third.createCollection('items', 'p'),
    ]);
    first.release();
    first.release();
    second[Symbol.dispose]();
    await fails(gone.find('k'), 'CLOSED');
    await fails(second.createState('items', 'p'), 'CLOSED');
    assert.equal((await kept.last())?.key, '001499');
    const cursor = items.iter();
    await cursor.next();
    await db.stop();
    await fails(kept.find('k'), 'CLOSED');
    await fails(cursor.next(), 'CLOSED');
    third.release();
  },
};
