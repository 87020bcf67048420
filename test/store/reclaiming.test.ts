import { openMemoryDriver } from '@perdure/store';
import { createStore } from 'perdure/store';
import { manualClock } from 'perdure/testing';
import { expect, test } from 'vitest';
import { flipIn } from '../cli/damage.ts';
import { raw } from '../support/raw.ts';
import { diskBackends, freshUrl, open } from '../support/stores.ts';
import { run } from './child.ts';

/** Counts the rows that are read from a driver, and notes its largest commit. */
function metered(driver, meter) {
  const counting = (reader) => ({
    ...reader,
    get(addresses) {
      meter.rows += addresses.length;
      return reader.get(addresses);
    },
    scan(ranges) {
      const pages = reader.scan(ranges);
      for (const { rows } of pages) meter.rows += rows.length || 1;
      return pages;
    },
  });
  return {
    ...counting(driver),
    view: () => counting(driver.view()),
    begin() {
      const writer = driver.begin();
      const commit = (writes) => {
        meter.largestCommit = Math.max(meter.largestCommit, writes.length);
        return writer.commit(writes);
      };
      return { ...counting(writer), commit };
    },
  };
}

/** The work that a sweep asks of its driver, which is the same on every backend. */
async function sweepCost({ expired, living }) {
  const clock = manualClock();
  const meter = { rows: 0, largestCommit: 0 };
  await using db = await createStore(async (context) => metered(await openMemoryDriver(context), meter), {
    clock,
  });
  const items = await db.createCollection('items', 'p');
  const batch = db.batch();
  for (let i = 0; i < expired; i++) batch.put(items, `${i} brief`, new Uint8Array(1), { ttlMs: 10 });
  for (let i = 0; i < living; i++) batch.put(items, `${i}`, new Uint8Array(1), i % 2 ? { ttlMs: 11 } : {});
  await batch.commit();
  clock.advance(10);
  Object.assign(meter, { rows: 0, largestCommit: 0 });
  expect(await db.sweep()).toBe(expired);
  return meter;
}

test("a sweep's cost follows the expired entries, not the size of the store", async () => {
  const alone = await sweepCost({ expired: 100, living: 0 });
  expect(await sweepCost({ expired: 100, living: 20_000 })).toEqual(alone);
  expect(alone.rows).toBeLessThanOrEqual(300);
  // One empty read for each form of mark.
  expect(await sweepCost({ expired: 0, living: 20_000 })).toEqual({ rows: 2, largestCommit: 0 });
});

test('a sweep commits in slices', async () => {
  expect((await sweepCost({ expired: 5000, living: 0 })).largestCommit).toBeLessThanOrEqual(1000);
});

/** A store whose entries `first` and `second` have expired, each under a mark of its own. */
async function withTwoMarks(url, damage) {
  const clock = manualClock();
  const writer = await open(url, { clock });
  const items = await writer.createCollection('items', 'p');
  for (const [i, key] of ['first', 'second'].entries())
    await items.put(key, new Uint8Array(1), { ttlMs: 10 + i });
  await damage(writer);
  await writer.stop();
  clock.advance(20);
  return open(url, { clock });
}

const rewritten = (text) => async (db) => {
  const [{ key }] = await raw(db).entries('expiry', 'lists');
  await raw(db).write('expiry', 'lists', key, text);
};

test.each([
  ...['["items"', '7', '["items","c:p"]', '["items","c:p",1]'].map((text) => [text, () => rewritten(text)]),
  [
    'a flipped bit',
    (url) => async (db) => {
      await db.stop();
      flipIn(`${url.slice('sqlite:'.length)}/database.db`, '"first"]');
    },
  ],
])('sqlite: a damaged mark is reported once, and holds up no other: %s', async (_, damage) => {
  const url = await freshUrl('sqlite');
  const db = await withTwoMarks(url, damage(url));
  await expect(db.sweep()).rejects.toMatchObject({
    code: 'CORRUPT',
    message: expect.stringContaining('1 damaged record'),
  });
  expect((await db.stats()).swept).toBe(1);
  expect(await db.sweep()).toBe(0);
});

test('memory: a store that is left open does not keep the process alive', async () => {
  expect(await run('unstopped', ['memory:'])).toHaveLength(1);
});

test.each(diskBackends)(
  '%s: a store that is left open lets the process end, and its deadlines hold in the next',
  async (backend) => {
    const url = await freshUrl(backend);
    const [expiresAt] = await run('unstopped', [url]);
    const clock = manualClock(expiresAt - 1);
    const db = await open(url, { clock });
    const items = await db.createCollection('items', 'p');
    expect(await items.entry('0')).toMatchObject({ expiresAt });
    clock.advance(1);
    expect(await items.find('0')).toBeUndefined();
    clock.advance(60_000);
    await expect.poll(async () => (await db.stats()).swept).toBe(200);
  },
);

test.each(diskBackends)('%s: a purge of a million keys runs in bounded memory', async (backend) => {
  // The keys alone would not fit this heap. The resident size also covers the engine's memory.
  const flags = ['--max-old-space-size=40', '--max-semi-space-size=8'];
  const [{ grownMb, ...left }] = await run('purge', [await freshUrl(backend)], { flags });
  expect(left).toEqual({ lastBefore: 'key number 1999999', prefixes: ['p.q'] });
  expect(grownMb).toBeLessThan(64);
});
