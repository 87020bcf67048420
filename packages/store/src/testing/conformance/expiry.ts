import assert from 'node:assert/strict';
import { bytes, type Cases, eventually, fails, fill, keysOf, numbered, text } from './rig.ts';

export const expiry: Cases = {
  async 'an entry tells its expiry time, and is gone at that time'({ db, items, clock }) {
    const state = await db.createState('states', 'p');
    const expiresAt = clock.now() + 100;
    await items.put('a', bytes('a'), { ttlMs: 100 });
    await db
      .batch()
      .put(items, 'b', bytes('b'), { ttlMs: 100 })
      .put(state, bytes('s'), { ttlMs: 100 })
      .commit();
    await items.put('0', bytes('stays'));
    clock.advance(99);
    assert.deepEqual(await items.last(), { key: 'b', value: bytes('b'), expiresAt });
    assert.deepEqual(await state.entry(), { value: bytes('s'), expiresAt });
    assert.deepEqual(await keysOf(items), ['0', 'a', 'b']);
    clock.advance(1);
    assert.deepEqual(await keysOf(items), ['0']);
    assert.equal(await state.find(), undefined);
    assert.deepEqual(await db.prefixes('states', { of: 'states' }), []);
  },

  async 'an expired entry is absent for every read and condition, before any sweep'({ db, items, clock }) {
    await fill(items, ['!']);
    await fill(items, numbered(1200), 10);
    const view = await db.view();
    clock.advance(10);
    assert.equal((await items.last())?.key, '!');
    assert.deepEqual((await items.getByRange(undefined, -2)).map(text), ['!']);
    assert.deepEqual((await items.getMany(['000001', '!'])).map(text), [undefined, '!']);
    assert.deepEqual(await keysOf(await view.createCollection('items', 'p')), ['!']);
    await fails(items.get('001199'), 'ENTRY_NOT_FOUND');
    await fails(items.del('001199'), 'ENTRY_NOT_FOUND');
    await fails(db.batch().ifEquals(items, '001199', bytes('001199')).commit(), 'CONFLICT');
    await db.batch().ifAbsent(items, '001199').ifLast(items, '!').put(items, 'z', bytes('')).commit();
    assert.equal((await db.stats()).swept, 0);
  },

  async 'deadlines outlive a restart'({ items, clock, reopen }) {
    await fill(items, ['soon'], 10);
    await fill(items, ['later'], 20);
    clock.advance(10);
    const db = await reopen();
    assert.deepEqual(await keysOf(await db.createCollection('items', 'p')), ['later']);
    assert.equal(await db.sweep(), 1);
  },

  async 'a rewritten entry follows its new deadline, or none'({ db, items, clock }) {
    await fill(items, ['forever', 'longer', 'deleted', 'expires'], 10);
    await fill(items, ['forever']);
    await fill(items, ['longer'], 50);
    await items.del('deleted');
    clock.advance(10);
    assert.equal(await db.sweep(), 1);
    assert.deepEqual(await keysOf(items), ['forever', 'longer']);
    clock.advance(40);
    assert.equal(await db.sweep(), 1);
    assert.deepEqual(await items.entry('forever'), { key: 'forever', value: bytes('forever') });
  },

  async 'a sweep never removes an entry that is rewritten while it runs'({ db, items, clock }) {
    const all = numbered(2500);
    await fill(items, all, 10);
    clock.advance(10);
    await Promise.all([db.sweep(), fill(items, all)]);
    assert.deepEqual(await keysOf(items), all);
  },

  async 'a purge takes expired entries too'({ db, items, clock }) {
    await fill(items, numbered(1200), 10);
    await fill(items, 'a');
    clock.advance(10);
    await items.purge();
    assert.equal(await db.sweep(), 0);
    assert.deepEqual(await keysOf(items), []);
  },

  async 'the sweep runs in the background'({ db, items, clock }) {
    await fill(items, numbered(1500), 1000);
    clock.advance(60_000);
    await eventually(async () => (await db.stats()).swept === 1500);
    assert.equal(await db.sweep(), 0);
  },

  async 'a TTL must be a positive number'({ items }) {
    for (const ttlMs of [0, -1, Number.NaN, Infinity, '5', null]) {
      await fails(items.put('k', bytes(''), { ttlMs: ttlMs as number }), 'CONFIG', /ttlMs/);
    }
    await items.put('k', bytes(''), { ttlMs: Number.MAX_SAFE_INTEGER });
    assert.deepEqual(await keysOf(items), ['k']);
  },
};
