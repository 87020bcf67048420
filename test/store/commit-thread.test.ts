import { mkdirSync, readdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { openStore } from 'perdure';
import { describe, expect, test } from 'vitest';
import { diskBackends, freshUrl, open, tempDirectory } from '../support/stores.ts';
import { run } from './child.ts';
import { extendLane, verifyLanes } from './ledger.ts';
import { pickSeed } from './random.ts';
import { loadForThread, startThread } from './thread.ts';

const bytes = (text) => Buffer.from(text);

async function threaded(url) {
  const db = await open(url);
  await startThread(db);
  return db;
}

/** Enough other writes that the group of this moment goes to the thread. */
async function company(db) {
  const state = await db.createState('company', '');
  return () => Promise.all(Array.from({ length: 5 }, () => state.put(bytes(''))));
}

describe.each(diskBackends)('%s', (backend) => {
  test('lone writes never start the thread', async () => {
    const db = await open(await freshUrl(backend), { durability: false });
    const state = await db.createState('states', '');
    for (let i = 0; i < 5100; i++) await state.put(bytes(''));
    expect((await db.stats()).engine.commitThread).toBe('not needed yet');
  });

  test('any puts and deletes cross to the thread as they are, in their order', async () => {
    const db = await threaded(await freshUrl(backend));
    const text = fc.oneof(fc.constantFrom('', '\0', 'a', '😀'), fc.string({ unit: 'binary', maxLength: 5 }));
    const write = fc.tuple(fc.constantFrom('one', 'two'), text, text, fc.option(fc.uint8Array()));
    let runs = 0;
    const arrives = async (writes) => {
      const expected = new Map();
      const batch = db.batch();
      runs++;
      for (const [name, prefix, key, value] of writes) {
        const items = await db.createCollection(name, `${runs} ${prefix}`);
        if (value) batch.put(items, key, value);
        else batch.del(items, key);
        expected.set(JSON.stringify([name, prefix, key]), [items, key, value && [...value]]);
      }
      await batch.commit();
      for (const [items, key, value] of expected.values()) {
        const found = await items.find(key);
        expect(found ? [...found] : null).toEqual(value);
      }
    };
    const property = fc.asyncProperty(fc.array(write, { minLength: 5, maxLength: 30 }), arrives);
    await fc.assert(property, { seed: pickSeed('thread'), numRuns: 50 });
    expect((await db.stats()).engine.commitThread).toBe('running');
  });

  test('conditions hold while the work moves to the thread and back', async () => {
    const db = await threaded(await freshUrl(backend));
    const list = await db.createCollection('list', '');
    const others = await company(db);
    let last: string | undefined;
    for (let i = 100; i < 160; i++) {
      const append = (after) => db.batch().ifLast(list, after).put(list, `${i}`, bytes('')).commit();
      await Promise.all([append(last), i % 20 < 5 && others()]);
      await expect(append(last)).rejects.toMatchObject({ code: 'CONFLICT' });
      last = `${i}`;
    }
  });

  test('new names, compaction and backups get their turn under a load that never pauses', async () => {
    const db = await threaded(await freshUrl(backend));
    const items = await db.createCollection('items', 'p');
    let loading = true;
    let count = 0;
    const callers = Array.from({ length: 1000 }, async (_, caller) => {
      // Apart, so that one group always waits behind another.
      if (caller >= 500) await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
      while (loading) await items.put(`${count++}`, bytes('x'));
    });
    await expect.poll(() => count).toBeGreaterThan(3000);
    await (await db.createState('fresh', '')).put(bytes('x'));
    await db.compact();
    await db.backup(join(tempDirectory(), 'backup'));
    loading = false;
    await Promise.all(callers);
    expect(await Array.fromAsync(items.keys())).toHaveLength(count);
  });

  test('a stop during the start of the thread lets go of the store', async () => {
    const url = await freshUrl(backend);
    const db = await openStore(url);
    const items = await db.createCollection('items', 'p');
    await Promise.all(Array.from({ length: 5100 }, (_, i) => items.put(`${i}`, bytes('x'))));
    await db.stop();
    expect(readdirSync(url.slice(backend.length + 1))).not.toContain('database.db-wal');
    const again = await (await open(url)).createCollection('items', 'p');
    expect(await Array.fromAsync(again.keys())).toHaveLength(5100);
  });

  test('a process that is never stopped finishes its commit, and ends', async () => {
    expect(await run('exiting', [await freshUrl(backend), 'idle'])).toEqual([5, 'committed']);
  });

  test('process.exit in the middle of a commit is clean, and tears nothing', async () => {
    const url = await freshUrl(backend);
    for (const ms of [0, 30, 100]) {
      const [acknowledged] = await run('exiting', [url, ms]);
      await using db = await openStore(url);
      expect(await verifyLanes(db)).toEqual([acknowledged]);
      const items = await db.createCollection('items', 'p');
      // The exit waits for the thread's step, which on sqlite may be the one that takes the lock.
      expect(backend === 'lsm' ? [20_000] : [0, 20_000]).toContain(
        (await Array.fromAsync(items.keys())).length,
      );
      await items.purge();
    }
  });

  test('a link to the store may lead elsewhere while it is open', async () => {
    const [first, second, link] = ['first', 'second', 'link'].map((name) => join(tempDirectory(), name));
    for (const directory of [first, second]) mkdirSync(directory);
    symlinkSync(first, link);
    const db = await open(`${backend}:${link}`);
    rmSync(link);
    symlinkSync(second, link);
    await startThread(db);
    await extendLane(db, 3);
    expect(await verifyLanes(db)).toEqual([3]);
    expect(readdirSync(second)).toEqual([]);
  });
});

test('sqlite: a thread that finds another store at the path stays out, and writing goes on', async () => {
  const [path, moved] = [join(tempDirectory(), 'store'), join(tempDirectory(), 'moved')];
  const db = await open(`sqlite:${path}`);
  await extendLane(db, 1);
  await db.createCollection('items', '');
  renameSync(path, moved);
  const other = await open(`sqlite:${path}`);
  await extendLane(other, 1);
  expect(await loadForThread(db)).toBe('ended: the store was moved or replaced while open');
  await extendLane(db, 2);
  await db.stop();
  expect(await verifyLanes(other)).toEqual([1]);
  expect(await verifyLanes(await open(`sqlite:${moved}`))).toEqual([3]);
});

test("sqlite: two writers on their threads never miss each other's writes", async () => {
  const url = await freshUrl('sqlite');
  const append = async (db) => {
    const list = await db.createCollection('list', '');
    const others = await company(db);
    for (let won = 0; won < 50; ) {
      const last = (await list.last())?.key;
      const batch = db
        .batch()
        .ifLast(list, last)
        .put(list, `${Number(last ?? 1000) + 1}`, bytes(''));
      const [failure] = await Promise.all([batch.commit().catch(({ code }) => code), others()]);
      if (failure) expect(failure).toBe('CONFLICT');
      else won++;
    }
    return list;
  };
  const [list] = await Promise.all([await threaded(url), await threaded(url)].map(append));
  expect((await list.last()).key).toBe('1100');
});

test('lsm: callers that keep retrying a failed condition leave the event loop its turns', async () => {
  const db = await open(await freshUrl('lsm'));
  const items = await db.createCollection('items', 'p');
  let turns = 0;
  let turning = setImmediate(function turn() {
    turns++;
    turning = setImmediate(turn);
  });
  const retry = async () => {
    await items.put('taken', bytes(''));
    const seen = new Set();
    for (let i = 0; i < 12; i++) {
      const batch = db.batch().ifAbsent(items, 'taken');
      for (let key = 0; key < 20; key++) batch.put(items, `${key}`, bytes(''));
      await expect(batch.commit()).rejects.toMatchObject({ code: 'CONFLICT' });
      seen.add(turns);
    }
    return seen.size;
  };
  // More than two groups' worth, so that an ample one always waits.
  const seen = await Promise.all(Array.from({ length: 900 }, retry));
  clearImmediate(turning);
  expect(Math.min(...seen)).toBe(12);
});
