import assert from 'node:assert/strict';
import type { Batch } from '../../contract.ts';
import { limits } from '../../limits.ts';
import { bytes, type Cases, fails, fill, keysOf, numbered, text } from './rig.ts';

export const batches: Cases = {
  async 'a batch spans families, and its last write to a key counts'({ db, items, reopen }) {
    const state = await db.createState('states', 'p');
    await fill(items, ['old']);
    await db
      .batch()
      .put(items, 'a', bytes('1'))
      .put(items, 'a', bytes('2'))
      .put(items, 'b', bytes('1'))
      .del(items, 'b')
      .del(items, 'old')
      .del(items, 'never there')
      .del(state)
      .put(state, bytes('s'))
      .commit();
    await db.batch().commit();
    const again = await reopen();
    assert.deepEqual(
      (await (await again.createCollection('items', 'p')).getByRange(undefined, 9)).map(text),
      ['2'],
    );
    assert.equal(text(await (await again.createState('states', 'p')).get()), 's');
  },

  async 'each kind of condition lets a batch through, or stops all of it'({ db, items }) {
    const state = await db.createState('states', 'p');
    const log = await db.createCollection('log', 'p');
    const empty = await db.createCollection('items', 'empty');
    await fill(items, 'ab');
    const conditions: [boolean, (batch: Batch) => Batch][] = [
      [true, (batch) => batch.ifAbsent(items, 'x').ifAbsent(state)],
      [false, (batch) => batch.ifAbsent(items, 'a')],
      [true, (batch) => batch.ifPresent(items, 'a')],
      [false, (batch) => batch.ifPresent(items, 'a').ifPresent(state)],
      [true, (batch) => batch.ifEquals(items, 'a', bytes('a'))],
      [false, (batch) => batch.ifEquals(items, 'a', bytes('aa'))],
      [false, (batch) => batch.ifEquals(state, bytes(''))],
      [true, (batch) => batch.ifLast(items, 'b').ifLast(empty, undefined)],
      [false, (batch) => batch.ifLast(items, 'a')],
      [false, (batch) => batch.ifLast(items, 'c')],
      [false, (batch) => batch.ifLast(items, undefined)],
    ];
    for (const [i, [holds, add]] of conditions.entries()) {
      for (const batch of [db.batch(), db.batch().put(log, `${i}`, bytes(''))]) {
        await (holds ? add(batch).commit() : fails(add(batch).commit(), 'CONFLICT'));
      }
      assert.equal((await log.find(`${i}`)) !== undefined, holds);
    }
  },

  async "of concurrent rivals one wins, and a loser's conflict harms no one else"({ db, items }) {
    const log = await db.createCollection('log', 'p');
    const outcomes = await Promise.allSettled(
      numbered(30).flatMap((n) => [
        db
          .batch()
          .ifAbsent(items, 'lock')
          .put(items, 'lock', bytes(n))
          .put(items, `won ${n}`, bytes(''))
          .commit(),
        db.batch().ifLast(log, undefined).put(log, n, bytes('')).commit(),
        items.put(n, bytes('')),
      ]),
    );
    assert.equal(outcomes.filter(({ status }) => status === 'fulfilled').length, 32);
    assert.deepEqual(await keysOf(items), [...numbered(30), 'lock', 'won 000000']);
    assert.deepEqual(await keysOf(log), ['000000']);
  },

  async 'a condition sees the batches submitted just before it'({ db, items }) {
    const keys = numbered(20);
    const append = (key: string, i: number): Promise<void> =>
      db
        .batch()
        .ifLast(items, keys[i - 1])
        .put(items, key, bytes(''))
        .commit();
    await Promise.all(keys.map(append));
    assert.deepEqual(await keysOf(items), keys);
  },

  async 'concurrent writes share commits'({ db, items }) {
    await fill(items, numbered(500));
    const { writes, commits } = await db.stats();
    assert.deepEqual({ writes, commits }, { writes: 500, commits: 1 });
  },

  async 'one invalid step stops the whole batch'({ db, items }) {
    const started = (): Batch => db.batch().put(items, 'a', bytes(''));
    await fails(started().put(items, 'x'.repeat(1025), bytes('')).commit(), 'LIMIT');
    await fails(
      started()
        .put({} as never, bytes(''))
        .commit(),
      'STORE',
    );
    const view = await db.view();
    await fails(
      started()
        .del(await view.createCollection('items', 'p'), 'a')
        .commit(),
      'STORE',
      /view/,
    );
    const huge = started();
    const value = new Uint8Array(limits.valueBytes);
    for (const key of '12345678') huge.put(items, key, value);
    await fails(huge.commit(), 'LIMIT', /256 MiB/);
    assert.deepEqual(await keysOf(items), []);
  },

  async 'a batch commits once'({ db, items }) {
    const batch = db.batch().put(items, 'a', bytes(''));
    await batch.commit();
    await fails(batch.commit(), 'CLOSED');
  },
};
