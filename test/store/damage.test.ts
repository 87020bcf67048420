import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { openStore } from 'perdure';
import { describe, expect, onTestFinished, test } from 'vitest';
import { diskBackends, open, tempDirectory } from '../support/stores.ts';
import { start } from './child.ts';
import { fingerprint, flipByte, imageOf, largestFile } from './files.ts';
import { extendLane, verifyLanes } from './ledger.ts';
import { pickSeed, randomFrom } from './random.ts';

const LOG = /\d\.log$|-wal$/;
/** Random flips in each kind of file. Set `FLIPS` for a longer search. */
const FLIPS = Number(process.env.FLIPS ?? 10);

/** An open store with 30 batches, which are only in its write-ahead log so far. */
async function written(backend) {
  const directory = tempDirectory();
  const db = await open(`${backend}:${directory}`);
  await extendLane(db, 30);
  return { directory, db };
}

/** For each store the number of its batches, all verified, or the code with which it refused. */
async function readAll(...urls) {
  const child = start('read-all', urls);
  await child.reported(urls.length);
  await child.closed;
  return child.messages;
}

/** A copy of a store, with one bit of one file flipped. */
function flipped(file, offset, mask) {
  const image = imageOf(dirname(file));
  flipByte(join(image, basename(file)), offset, mask);
  return `lsm:${image}`;
}

/** Where the type of a record lies in RocksDB's log or manifest: the last of the 7 bytes of its header. */
function secondRecordType(file) {
  return 7 + readFileSync(file).readUInt16LE(4) + 6;
}

test.each(diskBackends)('%s: a torn log tail opens to the last whole batch', async (backend) => {
  const random = randomFrom(pickSeed(`torn tail ${backend}`));
  const { directory, db } = await written(backend);
  const before = imageOf(directory);
  const whole = statSync(largestFile(before, LOG)).size;
  await extendLane(db, 1);
  const log = readFileSync(largestFile(directory, LOG));
  const inside = () => whole + 1 + random(log.length - whole - 1);

  for (const cut of [whole + 1, inside(), inside(), log.length - 1]) {
    // A power cut leaves the file short, or at its new length with its last blocks unwritten.
    for (const rest of [[], [Buffer.from(log.subarray(cut).map((byte) => (byte === 0 ? 0xff : 0)))]]) {
      const image = imageOf(before);
      writeFileSync(largestFile(image, LOG), Buffer.concat([log.subarray(0, cut), ...rest]));
      const torn = await open(`${backend}:${image}`);
      expect(await verifyLanes(torn)).toEqual([30]);
      await extendLane(torn, 2);
      await torn.stop();
      expect(await verifyLanes(await open(`${backend}:${image}`))).toEqual([32]);
    }
  }
});

describe('lsm', () => {
  test.each([
    ['a flipped byte in the middle', (log) => flipByte(log, statSync(log).size >> 1)],
    ['a flipped byte in the last commit', (log) => flipByte(log, statSync(log).size - 5)],
    ['the loss of the second half', (log) => truncateSync(log, statSync(log).size >> 1)],
    ['the loss of all', (log) => rmSync(log)],
  ])('%s of the log is CORRUPT and changes no file, until the loss is accepted', async (_, damage) => {
    const image = imageOf((await written('lsm')).directory);
    damage(largestFile(image, LOG));
    const files = fingerprint(image);
    for (const readOnly of [false, true]) {
      await expect(openStore(`lsm:${image}`, { readOnly })).rejects.toMatchObject({
        code: 'CORRUPT',
        message: expect.stringMatching(/last \d+ acknowledged.*acceptWalLoss/),
      });
      expect(fingerprint(image)).toEqual(files);
    }

    const [kept] = await verifyLanes(await open(`lsm:${image}?acceptWalLoss=true&readOnly=true`));
    expect(fingerprint(image)).toEqual(files);
    const db = await open(`lsm:${image}?acceptWalLoss=true`);
    expect(await verifyLanes(db)).toEqual([kept]);
    expect(kept).toBeLessThan(30);
    await extendLane(db, 1);
    await db.stop();
    expect(await verifyLanes(await open(`lsm:${image}`))).toEqual([kept + 1]);
  });

  test.each([
    ['table file', /\.sst$/],
    ['blob file', /\.blob$/],
    ['manifest', /^MANIFEST/],
  ])('a flipped byte in a %s is CORRUPT, or harmless', async (kind, pattern) => {
    const random = randomFrom(pickSeed(`flipped ${kind}`));
    const { directory, db } = await written('lsm');
    await db.stop();
    const file = largestFile(directory, pattern);
    const { size } = statSync(file);
    const offsets = [size >> 1, ...Array.from({ length: FLIPS }, () => random(size))];
    const found = await readAll(...offsets.map((offset) => flipped(file, offset, 1 << random(8))));
    // Padding, and parts that a scan does not use, can change without harm.
    expect(found.filter((outcome) => outcome !== 'CORRUPT' && outcome !== 30)).toEqual([]);
    expect(found).toContain('CORRUPT');
  });

  test('a record type that would make RocksDB loop forever is CORRUPT, in the log and in the manifest', async () => {
    const { directory } = await written('lsm');
    const urls = [LOG, /^MANIFEST/].flatMap((pattern) => {
      const file = largestFile(directory, pattern);
      return [5, 6, 7, 8, 11, 131].map((type) => flipped(file, secondRecordType(file), type ^ 1));
    });
    const accepting = [urls[1], urls[7]].map((url) => `${url}?acceptWalLoss=true`);
    // With its type put right, the record of the log passes its checksum again.
    expect(await readAll(...urls, ...accepting)).toEqual([...urls.map(() => 'CORRUPT'), 30, 'CORRUPT']);
  });

  test('a missing table file, blob file, manifest or CURRENT is CORRUPT', async () => {
    const { directory, db } = await written('lsm');
    await db.stop();
    const urls = [/\.sst$/, /\.blob$/, /^MANIFEST/, /^CURRENT$/].map((pattern) => {
      const image = imageOf(directory);
      rmSync(largestFile(image, pattern));
      return `lsm:${image}`;
    });
    // To accept the loss of the log is not to start a new store over the tables.
    urls.push(`${urls.at(-1)}?acceptWalLoss=true`);
    expect(await readAll(...urls)).toEqual(urls.map(() => 'CORRUPT'));
  });

  test('a damaged table file fails each kind of read, a condition and a compaction with CORRUPT', async () => {
    const { directory, db } = await written('lsm');
    await db.stop();
    flipByte(largestFile(directory, /\.sst$/), 100);
    const child = start('damaged-table', [`lsm:${directory}`]);
    const { stop, ...uses } = await child.reported(1);
    await child.closed;
    expect(Object.entries(uses).filter(([, code]) => code !== 'CORRUPT')).toEqual([]);
    expect(['ok', 'CORRUPT']).toContain(stop);
  });
});

describe('sqlite', () => {
  const VALUE = 'the value that gets damaged';

  /** A store with the entries a, b and c, in which `damage` was given the place of b's value in the file. */
  async function damagedStore(damage) {
    const directory = tempDirectory();
    const db = await open(`sqlite:${directory}`);
    const items = await db.createCollection('items', 'p');
    for (const key of 'abc') await items.put(key, Buffer.from(key === 'b' ? VALUE : key));
    await db.stop();
    const file = join(directory, 'database.db');
    damage(file, readFileSync(file).indexOf(VALUE));
    const reopened = await openStore(`sqlite:${directory}`);
    // The housekeeping of stop() may run into the damage too.
    onTestFinished(() => reopened.stop().catch((error) => expect(error.code).toBe('CORRUPT')));
    return { db: reopened, items: await reopened.createCollection('items', 'p') };
  }

  // Before the user's bytes lie, going backwards: 4 of checksum, 1 of flags, the key, the prefix (3), and the
  // last byte of SQLite's row header, which gives the value's type and length.
  test.each([
    ['a byte of the value', 3, 0x01],
    ['the checksum', -2, 0x80],
    ['the flags', -5, 0x01],
    ['the length', -10, 0x04],
    ['the type, to text', -10, 0x01],
    ['the type, to null', -10, 12 + 2 * (5 + VALUE.length)],
    ['the type, to zero', -10, (12 + 2 * (5 + VALUE.length)) ^ 8],
  ])('a flip of %s is CORRUPT for that entry alone, and a put repairs it', async (_, offset, mask) => {
    const { db, items } = await damagedStore((file, at) => flipByte(file, at + offset, mask));
    await expect(items.find('b')).rejects.toMatchObject({ code: 'CORRUPT' });
    await expect(items.getByRange(undefined, 9)).rejects.toMatchObject({ code: 'CORRUPT' });
    const rewrite = (key) => db.batch().ifPresent(items, key).put(items, key, Buffer.from('new')).commit();
    expect(await Promise.allSettled([...'abc'].map(rewrite))).toMatchObject([
      { status: 'fulfilled' },
      { reason: { code: 'CORRUPT' } },
      { status: 'fulfilled' },
    ]);
    await items.put('b', Buffer.from('new'));
    expect(await items.getByRange(undefined, 9)).toHaveLength(3);
  });

  test.each([
    ['file header', () => 3],
    ['page header', (at) => at - (at % 4096)],
  ])('a flipped byte in a %s is CORRUPT', async (_, offset) => {
    const reading = damagedStore((file, at) => flipByte(file, offset(at))).then(({ items }) =>
      items.find('b'),
    );
    await expect(reading).rejects.toMatchObject({ code: 'CORRUPT' });
  });

  test('a flipped byte in the middle of the log ends it there, unreported, at a whole batch', async () => {
    const image = imageOf((await written('sqlite')).directory);
    const log = largestFile(image, LOG);
    flipByte(log, statSync(log).size >> 1);
    const [kept] = await verifyLanes(await open(`sqlite:${image}`));
    expect(kept).toBeLessThan(30);
  });
});
