import assert from 'node:assert/strict';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { FORMAT_VERSION } from '../../format.ts';
import { bytes, type Cases, fails, fill, keysOf, numbered, text } from './rig.ts';

export const operation: Cases = {
  async 'stop finishes pending writes, and refuses all that comes later'({ db, items, reopen }) {
    const all = numbered(5000);
    const pending = fill(items, all);
    const stopping = db.stop();
    await fails(items.put('late', bytes('')), 'CLOSED');
    await Promise.all([pending, stopping, db.stop()]);
    for (const use of [
      () => items.find('k'),
      () => items.del('k'),
      () => items.purge(),
      () => keysOf(items),
      () => db.batch().put(items, 'k', bytes('')).commit(),
      () => db.createCollection('items', 'p'),
      () => db.transaction(() => {}),
      () => db.view(),
      () => db.names(),
      () => db.stats(),
      () => db.sweep(),
      () => db.compact(),
    ]) {
      await fails(use(), 'CLOSED');
    }
    if (!db.capabilities.persistent) return;
    assert.deepEqual(await keysOf(await (await reopen()).createCollection('items', 'p')), all);
  },

  async 'a second writer is let in only on a shared store'({ db, items, open }) {
    if (!db.capabilities.persistent) return assert.deepEqual(await (await open()).names(), []);
    if (!db.capabilities.shared) return fails(open(), 'CREATE_STORE', /already open/);
    const other = await open();
    const theirs = await other.createCollection('items', 'p');
    await fill(theirs, 'a');
    await fails(db.batch().ifLast(items, undefined).put(items, 'b', bytes('')).commit(), 'CONFLICT');
    assert.deepEqual(await keysOf(items), ['a']);
  },

  async 'a read-only open follows a live writer, and changes nothing'({ db, items, open }) {
    await fill(items, 'a');
    const reader = await open({ readOnly: true });
    const seen = await reader.createCollection('items', 'p');
    const newer = await reader.createCollection('newer', 'p');
    await fails(seen.put('k', bytes('')), 'READ_ONLY');
    await fails(seen.del('a'), 'READ_ONLY');
    await fails(newer.purge(), 'READ_ONLY');
    await fails(reader.compact(), 'READ_ONLY');
    assert.deepEqual(await db.names(), ['items']);
    if (!db.capabilities.persistent) return;

    const view = await reader.view();
    await fill(items, 'b');
    await fill(await db.createCollection('newer', 'p'), 'x');
    assert.deepEqual(await keysOf(seen), ['a', 'b']);
    assert.deepEqual(await keysOf(newer), ['x']);
    assert.deepEqual(await keysOf(await view.createCollection('items', 'p')), ['a']);
    view.release();
    await db.compact();
    await fill(items, 'c');
    assert.deepEqual(await keysOf(seen), ['a', 'b', 'c']);
    assert.equal((await reader.stats()).readOnly, true);
  },

  async 'a backup under load restores to one point in time'({ db, items, clock, directory, restore }) {
    const parent = await directory();
    const target = join(parent, 'nested', 'backup');
    if (!db.capabilities.backup) {
      await fails(db.backup(target), 'CONFIG');
      return assert.deepEqual(await readdir(parent), []);
    }
    const state = await db.createState('states', 'p');
    const brief = await db.createCollection('items', '\u2028brief');
    await fill(brief, 'a', 50);
    const write = (key: string): Promise<void> =>
      db.batch().put(items, key, bytes(key)).put(state, bytes(key)).commit();
    const keys = numbered(200);
    await Promise.all(keys.slice(0, 100).map(write));
    const writing = (async (): Promise<void> => {
      for (const key of keys.slice(100)) await write(key);
    })();
    await Promise.all([db.backup(target), writing]);
    const files = await readdir(target);
    await fails(db.backup(target), 'CREATE_STORE', /not empty/);

    const copy = await restore(target);
    const copied = await keysOf(await copy.createCollection('items', 'p'));
    assert.ok(copied.length >= 100);
    assert.deepEqual(copied, keys.slice(0, copied.length));
    assert.equal(text(await (await copy.createState('states', 'p')).get()), copied.at(-1));
    clock.advance(50);
    assert.equal(await copy.sweep(), 1);
    assert.deepEqual(await readdir(target), files);
  },

  async 'a read-only store makes a backup beside the writer'({ db, items, open, directory, restore }) {
    if (!db.capabilities.persistent || !db.capabilities.backup)
      return fails((await open({ readOnly: true })).sweep(), 'READ_ONLY');
    const all = numbered(1500);
    await fill(items, all);
    await (await db.createState('default', 'a\0')).put(bytes('s'), { ttlMs: 5 });
    await db.createState('empty', '');
    const target = join(await directory(), 'backup');
    await (await open({ readOnly: true })).backup(target);
    await fill(items, ['later']);

    const copy = await restore(target);
    assert.deepEqual(await copy.names(), ['default', 'empty', 'items']);
    assert.deepEqual(await keysOf(await copy.createCollection('items', 'p')), all);
    const [original, copied] = await Promise.all(
      [db, copy].map((store) => store.createState('default', 'a\0')),
    );
    assert.deepEqual(await copied?.entry(), await original?.entry());
  },

  async 'compact gives space back, and keeps the data'({ db, items, reopen }) {
    const large = await db.createCollection('large', 'p');
    await fill(items, 'a');
    await Promise.all(
      numbered(200).map((key) => large.put(key, crypto.getRandomValues(new Uint8Array(20_000)))),
    );
    await db.compact();
    const before = (await db.stats()).sizeBytes;
    await large.purge();
    await db.compact();
    const after = (await db.stats()).sizeBytes;
    assert.ok(before > 4_000_000 && after < before / 4, `From ${before} to ${after} bytes`);
    assert.deepEqual(await keysOf(await (await reopen()).createCollection('items', 'p')), ['a']);
  },

  async 'stats tell the machine, and count commits and syncs'({ db, open }) {
    await db.stop();
    for (const durability of [true, false]) {
      const store = await open({ machine: 'small', durability });
      const items = await store.createCollection('items', 'p');
      await items.put('k', bytes('1'));
      await items.put('k', bytes('2'));
      const { backend, machine, commits, syncs, formatVersion } = await store.stats();
      assert.deepEqual(machine, { profile: 'small', ramMb: 2048, cpuCores: 2 });
      assert.deepEqual([backend, formatVersion, commits], [store.backend, FORMAT_VERSION, 2]);
      assert.equal(syncs, durability && store.capabilities.persistent ? 2 : 0);
      await store.stop();
    }
  },
};
