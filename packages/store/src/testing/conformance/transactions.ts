import assert from 'node:assert/strict';
import type { Collection, DbManager, Scope } from '../../contract.ts';
import { bytes, type Cases, fails, fill, keysOf, numbered, text } from './rig.ts';

const itemsOf = (scope: Scope): Promise<Collection> => scope.createCollection('items', 'p');

function increment(db: DbManager): Promise<number> {
  return db.transaction(async (tx) => {
    const counter = await tx.createState('items', 'counter');
    const next = Number(text(await counter.find()) ?? 0) + 1;
    await counter.put(bytes(`${next}`));
    return next;
  });
}

export const transactions: Cases = {
  async 'a transaction reads its own writes, which nobody else sees before the commit'({ db, items }) {
    await fill(items, 'abd');
    const result = await db.transaction(async (tx) => {
      const mine = await itemsOf(tx);
      await mine.put('c', bytes('new'));
      await mine.put('a', bytes('changed'));
      await mine.del('d');
      await fails(mine.del('d'), 'ENTRY_NOT_FOUND');
      await (await tx.createState('fresh', 'p')).put(bytes('s'));
      assert.deepEqual((await mine.getByRange(undefined, 9)).map(text), ['changed', 'b', 'new']);
      assert.deepEqual((await mine.getMany(['d', 'c'])).map(text), [undefined, 'new']);
      assert.equal((await mine.last())?.key, 'c');
      assert.deepEqual(await keysOf(items), ['a', 'b', 'd']);
      return 'done';
    });
    assert.equal(result, 'done');
    assert.deepEqual(await keysOf(items), ['a', 'b', 'c']);
    assert.equal(text(await (await db.createState('fresh', 'p')).get()), 's');
  },

  async 'iteration merges own writes across pages, in both directions'({ db, items }) {
    const all = numbered(2400);
    await fill(
      items,
      all.filter((_, i) => i % 2 === 0),
    );
    const expected = all.slice(0, 100).concat(all.slice(2200));
    await db.transaction(async (tx) => {
      const mine = await itemsOf(tx);
      await fill(
        mine,
        all.filter((_, i) => i % 2 === 1),
      );
      assert.deepEqual(await keysOf(mine), all);
      await mine.purge({ gte: all[100], lt: all[2200] });
      assert.deepEqual(await keysOf(mine, { reverse: true }), expected.toReversed());
      assert.deepEqual(await keysOf(mine, { gte: all[99], limit: 3 }), expected.slice(99, 102));
    });
    assert.deepEqual(await keysOf(items), expected);
  },

  async 'a throw rolls it back, and reaches the caller'({ db, items }) {
    const error = new Error('no');
    let leaked = items;
    const running = db.transaction(async (tx) => {
      leaked = await itemsOf(tx);
      await fill(leaked, 'a');
      await leaked.find('b');
      throw error;
    });
    await assert.rejects(running, (thrown) => thrown === error);
    await fails(leaked.put('late', bytes('')), 'CLOSED');
    assert.deepEqual(await keysOf(items), []);
    assert.equal((await db.stats()).openViews, 0);
  },

  async 'a savepoint undoes the writes made after it'({ db, items }) {
    await db.transaction(async (tx) => {
      const mine = await itemsOf(tx);
      await fill(mine, 'a');
      const outer = tx.savepoint();
      await mine.del('a');
      const inner = tx.savepoint();
      await fill(mine, 'b');
      outer.rollback();
      assert.throws(() => inner.rollback(), { code: 'CLOSED' });
      await fill(mine, 'c');
      outer.rollback();
      await fill(mine, 'd');
      assert.deepEqual(await keysOf(mine), ['a', 'd']);
    });
    assert.deepEqual(await keysOf(items), ['a', 'd']);
  },

  async '1,000 concurrent increments of one counter give 1,000'({ db }) {
    const results = await Promise.all(Array.from({ length: 1000 }, () => increment(db)));
    assert.equal(new Set(results).size, 1000);
    assert.equal(text(await (await db.createState('items', 'counter')).get()), '1000');
  },

  async 'increments from two managers of a shared store all count'({ db, open }) {
    const other = db.capabilities.shared ? await open() : db;
    const results = await Promise.all(Array.from({ length: 100 }, (_, i) => increment(i % 2 ? db : other)));
    assert.equal(Math.max(...results), 100);
  },

  async 'write skew is prevented'({ db, items }) {
    await fill(items, 'ab');
    const leaveIfBothAreHere = (key: string): Promise<void> =>
      db.transaction(async (tx) => {
        const mine = await itemsOf(tx);
        if ((await mine.getMany(['a', 'b'])).every(Boolean)) await mine.del(key);
      });
    await Promise.all([leaveIfBothAreHere('a'), leaveIfBothAreHere('b')]);
    assert.equal((await keysOf(items)).length, 1);
  },

  async 'phantoms are prevented'({ db, items }) {
    const joinIfThereIsRoom = (key: string): Promise<void> =>
      db.transaction(async (tx) => {
        const mine = await itemsOf(tx);
        if ((await keysOf(mine)).length < 3) await mine.put(key, bytes(''));
      });
    await Promise.all(numbered(20).map(joinIfThereIsRoom));
    assert.equal((await keysOf(items)).length, 3);
  },

  async 'it reads one point in time, and gives up after maxAttempts'({ db, items }) {
    let attempts = 0;
    const running = db.transaction(
      async (tx) => {
        const mine = await itemsOf(tx);
        const before = await mine.find('k');
        await items.put('k', bytes(`${++attempts}`));
        assert.deepEqual(await mine.find('k'), before);
        await mine.put('result', bytes(''));
      },
      { maxAttempts: 3 },
    );
    await fails(running, 'CONFLICT', /3 attempts/);
    assert.equal(attempts, 3);
    assert.deepEqual(await keysOf(items), ['k']);
  },
};
