import { readFileSync } from 'node:fs';
import { openStore } from 'perdure';
import { describe, expect, test } from 'vitest';
import { freshUrl, open, tempDirectory } from '../support/stores.ts';
import { largestFile } from './files.ts';
import { noise } from './ledger.ts';

const MiB = 2 ** 20;
const machines = [
  ['nano', 512, 2],
  ['micro', 1024, 2],
  ['small', 2048, 2],
  ['medium', 4096, 2],
  ['large', 8192, 2],
  ['xlarge', 16_384, 4],
  ['2xlarge', 32_768, 8],
  [{ ramMb: 3000, cpuCores: 6 }, 3000, 6],
];

// `applied` is read back from the engine, so these compare the engine's word with the documented shares.
describe.each(machines)('the machine %j', (machine, ramMb, cpuCores) => {
  test('gives RocksDB 5% of the memory and half the cores', async () => {
    const db = await open(await freshUrl('lsm'), { machine });
    const stats = await db.stats();
    expect(stats.machine).toMatchObject({ ramMb, cpuCores });
    expect(stats.applied.cacheBytes / MiB).toBeCloseTo(ramMb * 0.025);
    expect(stats.applied.memtableBytes / MiB).toBeCloseTo(ramMb * 0.025);
    expect(stats.applied.familyMemtableBytes / MiB).toBeCloseTo(Math.min((ramMb * 0.025) / 4, 64));
    expect(stats.applied.threads).toBe(cpuCores / 2);
  });

  test('gives SQLite 2% of the memory and half the cores', async () => {
    const db = await open(await freshUrl('sqlite'), { machine });
    await (await db.createState('lone', '')).put(noise('lone', 10));
    const { applied } = await db.stats();
    expect(applied.cacheBytes / MiB).toBeCloseTo(ramMb * 0.02);
    expect(applied.walBytes / MiB).toBeCloseTo(Math.min(ramMb * 0.01, 64), 1);
    expect(applied).toMatchObject({ threads: cpuCores / 2, journalMode: 'wal', synchronous: 'full' });
  });
});

test.each(['lsm', 'sqlite'])(
  '%s: the log stays near its size, also beside a family that is left idle',
  async (backend) => {
    const db = await open(await freshUrl(backend), { machine: { ramMb: 128, cpuCores: 2 } });
    await (await db.createState('idle', '')).put(noise('idle', 10));
    const items = await db.createCollection('items', 'p');
    const { walBytes } = (await db.stats()).applied;
    const value = noise('value', 1000);
    for (let written = 0; written < 5 * walBytes; ) {
      const batch = db.batch();
      for (let i = 0; i < 250; i++, written += value.length) batch.put(items, `${written}`, value);
      await batch.commit();
    }
    await expect.poll(async () => (await db.stats()).engine.walBytes).toBeLessThan(1.5 * walBytes);
  },
);

test("lsm: the process's one block cache has the largest size that an open store asks for", async () => {
  const nano = await open(await freshUrl('lsm'), { machine: 'nano' });
  const cacheMiB = async () => (await nano.stats()).applied.cacheBytes / MiB;
  const small = await open(await freshUrl('lsm'), { machine: 'small' });
  expect(await cacheMiB()).toBeCloseTo(51.2);
  await small.stop();
  expect(await cacheMiB()).toBeCloseTo(12.8);
});

test.each([
  ['snappy', 'Snappy'],
  ['lz4', 'LZ4'],
  ['zstd', 'ZSTD'],
])('lsm: %s shrinks what was stored with none, which stays readable', async (compression, engineName) => {
  const directory = tempDirectory();
  // Small values go to table files, and large ones to blob files.
  const values = Array.from({ length: 200 }, (_, i) => new Uint8Array(i % 2 ? 1500 : 3000).fill(i));
  const tableBytes = async (choice, write) => {
    await using db = await openStore(`lsm:${directory}?compression=${choice}`);
    const items = await db.createCollection('items', 'p');
    if (write) await Promise.all(values.map((value, i) => items.put(`${1000 + i}`, value)));
    await db.compact();
    expect(Buffer.concat(await items.getByRange(undefined, 200)).equals(Buffer.concat(values))).toBe(true);
    const { applied, engine } = await db.stats();
    expect(applied.compression).toBe(choice);
    return engine.tableBytes;
  };
  expect(await tableBytes('none', true)).toBeGreaterThan(450_000);
  expect(await tableBytes(compression, true)).toBeLessThan(60_000);
  expect(readFileSync(largestFile(directory, /^OPTIONS/), 'utf8')).toContain(`  compression=k${engineName}`);
  expect(await tableBytes('none', false)).toBeGreaterThan(0);
});

test('lsm: writing faster than RocksDB can flush is reported as a stall, and loses nothing', async () => {
  const db = await open(await freshUrl('lsm'), { machine: { ramMb: 128, cpuCores: 1 }, durability: false });
  const stalls = [];
  db.on('stall', (stall) => stalls.push(stall));
  const families = await Promise.all(Array.from({ length: 8 }, (_, i) => db.createCollection(`f${i}`, '')));
  const value = noise('value', 400_000);
  let rounds = 0;
  // Each commit overfills the memtables, and so asks for a flush of every family.
  while (stalls.length === 0 && rounds < 200) {
    const batch = db.batch();
    for (const family of families) batch.put(family, `${rounds}`, value);
    await batch.commit();
    rounds++;
  }
  expect(stalls[0]).toEqual({ reason: expect.stringMatching(/RocksDB has (delayed|stopped) writes/) });
  expect(await Array.fromAsync(families[0].keys())).toHaveLength(rounds);
});
