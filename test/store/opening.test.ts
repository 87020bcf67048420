import { chmodSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { openStore } from 'perdure';
import { createStore } from 'perdure/store';
import { describe, expect, test } from 'vitest';
import { diskBackends, open, tempDirectory } from '../support/stores.ts';
import { run } from './child.ts';
import { fingerprint, imageOf } from './files.ts';
import { extendLane, verifyLanes } from './ledger.ts';

const refusal = (message) => ({ code: 'CREATE_STORE', message: expect.stringMatching(message) });

/** The directory of a stopped store with three batches. */
async function stored(backend) {
  const directory = tempDirectory();
  await using db = await openStore(`${backend}:${directory}`);
  await extendLane(db, 3);
  return directory;
}

async function expectRefusedUntouched(backend, directory, message, modes = [false, true]) {
  const files = fingerprint(directory);
  for (const readOnly of modes) {
    await expect(openStore(`${backend}:${directory}`, { readOnly })).rejects.toMatchObject(refusal(message));
    expect(fingerprint(directory)).toEqual(files);
  }
}

describe.each(diskBackends)('%s', (backend) => {
  test('a path that is a file, or leads through one, is refused', async () => {
    const file = join(tempDirectory(), 'file');
    writeFileSync(file, 'mine');
    for (const url of [`${backend}:${file}`, `${backend}:${file}/below`, `${backend}:${file}?readOnly`]) {
      await expect(openStore(url)).rejects.toMatchObject(refusal(/the path is a file/));
    }
    expect(readFileSync(file, 'utf8')).toBe('mine');
  });

  test.runIf(process.platform !== 'win32')('a directory without permission is refused', async () => {
    const parent = tempDirectory();
    const locked = join(parent, 'locked');
    mkdirSync(locked, { mode: 0o555 });
    chmodSync(parent, 0o755);
    const children = [locked, join(locked, 'below')].map((path) =>
      run('open', [`${backend}:${path}`, 'unprivileged']),
    );
    expect((await Promise.all(children)).flat()).toEqual([
      refusal(/permission denied/),
      refusal(/permission denied/),
    ]);
    expect(readdirSync(locked)).toEqual([]);
  });

  test('a read-only open creates no store', async () => {
    const directory = tempDirectory();
    await expectRefusedUntouched(backend, directory, /holds no store/, [true]);
    await expect(openStore(`${backend}:${directory}/new?readOnly`)).rejects.toMatchObject(
      refusal(/no such dir/),
    );
    expect(readdirSync(directory)).toEqual([]);
  });

  test("the other backend's directory is refused untouched, with both named", async () => {
    const other = diskBackends.find((name) => name !== backend);
    await expectRefusedUntouched(
      backend,
      await stored(other),
      new RegExp(`the ${backend} store.*the ${other} backend`),
    );
  });
});

describe('a newer format is refused untouched', () => {
  const advice = /format version 3.*upgrade perdure/;

  test('lsm', async () => {
    const directory = tempDirectory();
    await extendLane(await open(`lsm:${directory}`), 3);
    const crashed = imageOf(directory);
    writeFileSync(join(crashed, 'perdure.json'), '{"backend":"lsm","formatVersion":3}');
    await expectRefusedUntouched('lsm', crashed, advice);
  });

  test('sqlite, after a crash and after a stop', async () => {
    const directory = await stored('sqlite');
    const newer = new Database(join(directory, 'database.db'));
    newer.pragma('user_version = 3');
    const crashed = imageOf(directory);
    newer.close();
    await expectRefusedUntouched('sqlite', crashed, advice);
    await expectRefusedUntouched('sqlite', directory, advice, [false]);
  });
});

test("sqlite: another program's database is refused untouched", async () => {
  const directory = tempDirectory();
  new Database(join(directory, 'database.db')).exec('CREATE TABLE theirs (x)').close();
  await expectRefusedUntouched('sqlite', directory, /not a Perdure store/);
});

test('lsm: a second open is refused, from this process by any path and from another, until the first stops', async () => {
  const directory = await stored('lsm');
  const link = join(tempDirectory(), 'link');
  symlinkSync(directory, link);
  const db = await open(`lsm:${directory}`);
  for (const path of [directory, `${directory}/.`, link]) {
    await expect(openStore(`lsm:${path}`)).rejects.toMatchObject(refusal(/already open/));
  }
  // A reader that comes and goes must not take the writer's lock with it.
  await (await openStore(`lsm:${directory}?readOnly`)).stop();
  expect(await run('open', [`lsm:${directory}`])).toEqual([refusal(/already open/)]);
  await extendLane(db, 1);
  expect(await verifyLanes(db)).toEqual([4]);
  await db.stop();
  expect(await run('open', [`lsm:${directory}`])).toEqual([{ code: 'ok' }]);
});

test('lsm: of several opens of a new directory at once, exactly one succeeds', async () => {
  const url = `lsm:${tempDirectory()}/new`;
  const opens = await Promise.allSettled([open(url), open(url), open(url)]);
  expect(opens.filter(({ status }) => status === 'rejected')).toMatchObject([
    { reason: refusal(/already open/) },
    { reason: refusal(/already open/) },
  ]);
});

test.each([
  [{ durabilty: false }, /no option "durabilty"/],
  [{ sweepIntervalMs: 0 }, /sweepIntervalMs must be a whole number/],
  [{ machine: 'huge' }, /machine must be one of nano/],
  [null, /options must be an object/],
])('createStore refuses the options %j before it opens the driver', async (options, message) => {
  await expect(createStore(() => expect.unreachable(), options)).rejects.toMatchObject({
    code: 'CONFIG',
    message: expect.stringMatching(message),
  });
});
