import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { restoreStore } from 'perdure';
import { expect, onTestFinished, test } from 'vitest';
import { diskBackends, freshUrl, open, tempDirectory } from '../support/stores.ts';
import { start } from './child.ts';
import { extendLane, noise, verifyLanes } from './ledger.ts';

const LANES = 4;

/** A writer in another process, and a function that tells the batches it has acknowledged so far. */
async function liveWriter(url) {
  const writer = start('writer', [url, LANES]);
  onTestFinished(() => writer.kill());
  await writer.reported(2);
  return () => {
    const heads = new Array(LANES).fill(0);
    for (const [lane, n] of writer.messages.slice(1)) heads[lane] = n;
    return heads;
  };
}

function expectAtLeast(heads, floor) {
  expect(heads.map((head, lane) => Math.min(head, floor[lane]))).toEqual(floor);
}

test.each(diskBackends)(
  '%s: read-only opens see whole batches, and all acknowledged ones, while a writer compacts and reopens',
  async (backend) => {
    const url = await freshUrl(backend);
    const acknowledged = await liveWriter(url);
    const lasting = await open(url, { readOnly: true });
    for (let round = 0; acknowledged()[0] < Number(process.env.BATCHES ?? 700); round++) {
      const floor = acknowledged();
      const reader = round % 5 === 4 ? await open(url, { readOnly: true }) : lasting;
      expectAtLeast(await verifyLanes(reader, LANES), floor);
      if (reader !== lasting) await reader.stop();
      await nextTurn();
    }
  },
);

test.each(diskBackends)(
  "%s: a reader's backup beside a live writer restores to whole batches",
  async (backend) => {
    const url = await freshUrl(backend);
    const acknowledged = await liveWriter(url);
    await expect.poll(() => acknowledged()[0]).toBeGreaterThan(60);
    const reader = await open(url, { readOnly: true });
    const backup = join(tempDirectory(), 'backup');
    const floor = acknowledged();
    await reader.backup(backup);
    await using restored = await restoreStore(backup, await freshUrl(backend));
    const heads = await verifyLanes(restored, LANES);
    expectAtLeast(heads, floor);
    await extendLane(restored, 1);
    expect(await verifyLanes(restored)).toEqual([heads[0] + 1]);
  },
);

test("sqlite: while a write waits for another process's lock, the event loop turns and reads work", async () => {
  const directory = tempDirectory();
  const db = await open(`sqlite:${directory}`);
  await extendLane(db, 1);
  const holder = start('sqlite-lock', [join(directory, 'database.db')]);
  await holder.reported(1);
  let settled = 0;
  const waiting = [extendLane(db, 1), db.createCollection('fresh', ''), db.compact()].map((work) =>
    work.finally(() => settled++),
  );
  // Only this thread can end the wait, and only after events and reads that need the loop to turn.
  const stall = await new Promise((resolve) => db.on('stall', resolve));
  expect(stall).toEqual({ reason: expect.stringContaining('lock') });
  expect(await verifyLanes(db)).toEqual([1]);
  expect(await verifyLanes(await open(`sqlite:${directory}`))).toEqual([1]);
  expect(settled).toBe(0);
  await holder.kill();
  await Promise.all(waiting);
  expect(await verifyLanes(db)).toEqual([2]);
});

test('lsm: a reader sees all, also after newer blob files were deleted before an older one', async () => {
  const directory = tempDirectory();
  const db = await open(`lsm:${directory}`, { machine: { ramMb: 128, cpuCores: 2 } });
  const items = await db.createCollection('items', 'p');
  const large = new Uint8Array(noise('large', 5000));
  await items.put('a', large);
  await db.compact();
  // Each of these fills a memtable. RocksDB compacts their files by itself, and leaves the older one alone.
  for (let i = 0; i < 9; i++) await items.put('z', noise(`${i}`, 1_000_000));
  const blobs = () => readdirSync(directory).filter((file) => file.endsWith('.blob'));
  await expect.poll(() => blobs().length).toBeLessThan(7);

  const reader = await open(`lsm:${directory}`, { readOnly: true });
  const seen = await reader.createCollection('items', 'p');
  const keys = ['a', 'z'];
  for (const key of 'bcdef') {
    expect(await Array.fromAsync(seen.keys())).toEqual(keys.sort());
    await items.put(key, Uint8Array.of(1));
    keys.push(key);
  }

  const view = await reader.view();
  await items.purge();
  await db.compact();
  expect(await seen.last()).toBeUndefined();
  expect(blobs()).toEqual([]);
  expect(await (await view.createCollection('items', 'p')).get('a')).toEqual(large);
});
