import { readdirSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { restoreStore } from 'perdure';
import { describe, expect, test } from 'vitest';
import { diskBackends, freshUrl, open, tempDirectory } from '../support/stores.ts';
import { fingerprint, flipByte, largestFile } from './files.ts';
import { extendLane, verifyLanes } from './ledger.ts';

async function backedUp(backend) {
  const url = await freshUrl(backend);
  const db = await open(url);
  await extendLane(db, 10);
  const backup = join(tempDirectory(), 'backup');
  await db.backup(backup);
  return { url, db, backup };
}

describe.each(diskBackends)('%s', (backend) => {
  test('a backup, its store and its restored copy are independent', async () => {
    const { db, backup } = await backedUp(backend);
    const files = fingerprint(backup);
    expect(readdirSync(backup).filter((file) => statSync(join(backup, file)).nlink > 1)).toEqual([]);
    await extendLane(db, 5);
    await using copy = await restoreStore(backup, await freshUrl(backend));
    await extendLane(copy, 1);
    expect([await verifyLanes(db), await verifyLanes(copy)]).toEqual([[15], [11]]);
    expect(fingerprint(backup)).toEqual(files);
  });

  test('a restore never overwrites a store', async () => {
    const { url, db, backup } = await backedUp(backend);
    await extendLane(db, 1);
    await db.stop();
    await expect(restoreStore(backup, url)).rejects.toMatchObject({ code: 'CREATE_STORE' });
    expect(await verifyLanes(await open(url))).toEqual([11]);
  });

  test('a backup that does not open leaves nothing behind', async () => {
    const { backup } = await backedUp(backend);
    flipByte(largestFile(backup, /^MANIFEST|^database\.db$/), 2);
    const parent = tempDirectory();
    await expect(restoreStore(backup, `${backend}:${parent}/copy`)).rejects.toMatchObject({
      code: 'CORRUPT',
    });
    expect(readdirSync(parent)).toEqual([]);
  });

  test('a backup onto a file fails, and the store goes on', async () => {
    const { db } = await backedUp(backend);
    const file = join(tempDirectory(), 'file');
    writeFileSync(file, '');
    await expect(db.backup(file)).rejects.toMatchObject({ code: 'CREATE_STORE' });
    await extendLane(db, 1);
    expect(await verifyLanes(db)).toEqual([11]);
  });

  test('stop() waits for a backup under way, and ends other long work with CLOSED', async () => {
    const { url, db } = await backedUp(backend);
    const items = await db.createCollection('items', 'p');
    await Promise.all(Array.from({ length: 3000 }, (_, i) => items.put(`${i}`, new Uint8Array(1))));
    const backup = join(tempDirectory(), 'backup');
    const gate = Promise.withResolvers();
    const pending = Promise.allSettled([
      db.backup(backup),
      items.purge(),
      db.compact(),
      db.transaction(async (tx) => {
        await (await tx.createState('states', 'p')).put(new Uint8Array(1));
        await gate.promise;
      }),
    ]);
    await db.stop();
    gate.resolve();
    const closed = { reason: { code: 'CLOSED' } };
    expect(await pending).toMatchObject([{ status: 'fulfilled' }, closed, closed, closed]);
    await using copy = await restoreStore(backup, await freshUrl(backend));
    expect(await verifyLanes(copy)).toEqual([10]);
    expect(await (await open(url)).prefixes('states', { of: 'states' })).toEqual([]);
  });
});

test('lsm: a backup whose manifest was cut short is CORRUPT, and not an older store', async () => {
  const { url, backup } = await backedUp('lsm');
  const byReader = join(tempDirectory(), 'backup');
  await (await open(url, { readOnly: true })).backup(byReader);
  for (const directory of [backup, byReader]) {
    const manifest = largestFile(directory, /^MANIFEST/);
    truncateSync(manifest, statSync(manifest).size - 200);
    await expect(restoreStore(directory, await freshUrl('lsm'))).rejects.toMatchObject({ code: 'CORRUPT' });
  }
});

test('memory: a damaged backup is CORRUPT', async () => {
  const { backup } = await backedUp('memory');
  const file = largestFile(backup, /\.jsonl$/);
  flipByte(file, statSync(file).size >> 1, 1);
  await expect(restoreStore(backup, 'memory:')).rejects.toMatchObject({ code: 'CORRUPT' });
});
