// Closing any descriptor of a file drops the process's locks on it, and so does each copy in these tests.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { restoreStore } from 'perdure';
import { createStore } from 'perdure/store';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openSqliteDriver } from '../../packages/sqlite-backend/src/index.ts';
import { IndexHeader } from '../../packages/sqlite-backend/src/index-header.ts';
import { diskBackends, freshUrl, open, tempDirectory } from '../support/stores.ts';
import { onLinux, run, start, strace } from './child.ts';
import { imageOf } from './files.ts';
import { extendLane, verifyLanes } from './ledger.ts';
import { pickSeed } from './random.ts';
import { startThread } from './thread.ts';

/** Another process opens the store, adds so many batches to the ledger, and stops it. This one stands still. */
function visit(directory, batches) {
  const script = join(import.meta.dirname, 'visitor.fixture.ts');
  return JSON.parse(execFileSync(process.execPath, [script, directory, `${batches}`], { encoding: 'utf8' }));
}

function copy(directory) {
  cpSync(directory, join(tempDirectory(), 'copy'), { recursive: true });
}

async function started(opening = (directory) => open(`sqlite:${directory}`)) {
  const directory = tempDirectory();
  const db = await opening(directory);
  await extendLane(db, 3);
  return { directory, db };
}

/** A store that calls `hooks.beforeCommit` once, while it has the write lock. */
function interruptible(hooks) {
  return async (directory) => {
    const db = await createStore(async (context) => {
      const driver = await openSqliteDriver(directory, context);
      const begin = async (writes) => {
        const writer = await driver.begin(writes);
        const commit = (rows) => {
          hooks.beforeCommit?.();
          hooks.beforeCommit = undefined;
          return writer.commit(rows);
        };
        return { ...writer, commit };
      };
      return { ...driver, begin };
    });
    onTestFinished(() => db.stop());
    return db;
  };
}

describe.runIf(onLinux)('sqlite', () => {
  test.each([
    ['a copy of the directory', copy],
    ['a read of the database', (directory) => readFileSync(join(directory, 'database.db'))],
    ['a read of the index', (directory) => readFileSync(join(directory, 'database.db-shm'))],
  ])('after %s and a visit, the store reads and writes what all others do', async (_, touch) => {
    const { directory, db } = await started();
    touch(directory);
    expect(visit(directory, 2)).toBe(5);
    expect(await verifyLanes(db)).toEqual([5]);
    await extendLane(db, 2);
    expect(visit(directory, 0)).toBe(7);
    // The locks are back, or the visitor would have deleted it.
    expect(existsSync(join(directory, 'database.db-wal'))).toBe(true);
  });

  test('a second copy of SQLite in the process may open and close the database', async () => {
    const { directory, db } = await started();
    const { DatabaseSync } = await import('node:sqlite');
    const other = new DatabaseSync(join(directory, 'database.db'));
    other.exec('SELECT count(*) FROM log');
    other.close();
    await extendLane(db, 2);
    expect(visit(directory, 0)).toBe(5);
  });

  describe.each([false, true])('within a transaction, with the commit thread: %s', (threaded) => {
    async function interrupted(interruption) {
      const hooks = {} as { beforeCommit?(): void };
      const { directory, db } = await started(interruptible(hooks));
      if (threaded) await startThread(db);
      hooks.beforeCommit = () => interruption(directory);
      return { directory, db };
    }

    test('a copy alone fails no write', async () => {
      const { directory, db } = await interrupted(copy);
      await extendLane(db, 1);
      expect(visit(directory, 0)).toBe(4);
    });

    test('if another writer gets in, the write is refused, and the next one works', async () => {
      const { directory, db } = await interrupted((at) => {
        copy(at);
        visit(at, 2);
      });
      await expect(extendLane(db, 1)).rejects.toMatchObject({
        code: 'STORE',
        message: expect.stringContaining("drops SQLite's locks"),
      });
      await extendLane(db, 1);
      expect(visit(directory, 0)).toBe(6);
    });
  });

  test('when the lock is dropped during a sync, a second writer waits, and both writes are kept', async () => {
    const { directory, db } = await started();
    const [first, second] = [await db.createState('first', ''), await db.createState('second', '')];
    const slowDisk = strace(join(tempDirectory(), 'trace'), 'fsync', '--inject=fsync:delay_enter=700ms');
    const writer = start('mid-commit', [directory], { under: slowDisk });
    // The worst moment for that commit to end: while this side has the lock, and is about to give it back.
    const { taken } = IndexHeader.prototype;
    const spy = vi.spyOn(IndexHeader.prototype, 'taken').mockImplementation(function () {
      if (!taken.call(this)) return false;
      spy.mockRestore();
      const [before, never] = [this.peekPosition(), new Int32Array(new SharedArrayBuffer(4))];
      for (let ms = 0; ms < 3000 && this.peekPosition() === before; ms += 5) Atomics.wait(never, 0, 0, 5);
      return true;
    });
    onTestFinished(() => spy.mockRestore());
    await writer.reported(1);
    await second.put(Uint8Array.of(2));
    expect(await writer.finished()).toEqual(['dropped', 'ok']);
    expect([...(await first.get()), ...(await second.get())]).toEqual([1, 2]);
    expect(visit(directory, 1)).toBe(4);
  });

  test('when it is dropped during a sync of two seconds, a process that opens the store waits too', async () => {
    const { directory, db } = await started();
    await db.createState('first', '');
    await db.stop();
    // A crash leaves the log, so the commit needs one sync only.
    await start('visitor', [directory, 1, 'crash']).closed;
    const delay = ['--inject=fsync:delay_enter=2500ms', `--trace-path=${join(directory, 'database.db-wal')}`];
    const writer = start('mid-commit', [directory], {
      under: strace(join(tempDirectory(), 'trace'), 'fsync', ...delay),
    });
    await writer.reported(1);
    const second = await open(`sqlite:${directory}`);
    await extendLane(second, 2);
    expect(await writer.finished()).toEqual(['dropped', 'ok']);
    expect([...(await (await second.createState('first', '')).get())]).toEqual([1]);
    expect(visit(directory, 0)).toBe(6);
  });

  test('a view outlives a copy if nothing was written, and otherwise fails rather than show later data', async () => {
    const { directory, db } = await started();
    using view = await db.view();
    const head = await view.createState('heads', '0');
    copy(directory);
    expect(`${Buffer.from(await head.get())}`).toBe('3');
    copy(directory);
    visit(directory, 2);
    await expect(head.get()).rejects.toMatchObject({
      code: 'GET',
      message: expect.stringContaining('lost its point in time'),
    });
  });

  test('two stores of one process both get their locks back, though one is idle', async () => {
    const { directory, db } = await started();
    const idle = await open(`sqlite:${directory}`, { readOnly: true });
    copy(directory);
    await extendLane(db, 1);
    expect(visit(directory, 1)).toBe(5);
    expect(await verifyLanes(idle)).toEqual([5]);
  });

  test("beside the user's own connection the locks cannot come back, and writes are refused until it closes", async () => {
    const { directory, db } = await started();
    const state = await db.createState('states', '');
    const own = new Database(join(directory, 'database.db'), { readonly: true });
    own.exec('SELECT count(*) FROM log');
    copy(directory);
    await expect(state.put(Uint8Array.of(1))).rejects.toMatchObject({
      code: 'STORE',
      message: expect.stringContaining('no other connection'),
    });
    own.close();
    await extendLane(db, 1);
    expect(visit(directory, 0)).toBe(4);
  });

  test.each(['stop', 'exit'])("after a copy, %s leaves a crashed writer's log alone", async (ending) => {
    const directory = tempDirectory();
    await run('visitor', [directory, 3, ending]);
    expect(visit(directory, 0)).toBe(6);
  });

  test.each([false, true])(
    'writers that keep reading their files lose nothing and damage nothing, with the commit thread: %s',
    async (threaded) => {
      const directory = tempDirectory();
      const seed = pickSeed('copying');
      const names = ['a', 'b'];
      const writers = names.map((name) => start('copying', [directory, name, seed, threaded]));
      const copies = Number(process.env.COPIES ?? (threaded ? 8 : 60));
      try {
        for (const writer of writers) {
          while (writer.messages.filter(({ copied }) => copied).length < copies) {
            await writer.reported(writer.messages.length + 1);
          }
        }
      } finally {
        await Promise.all(writers.map((writer) => writer.kill()));
      }
      const plain = new Database(join(imageOf(directory), 'database.db'));
      expect(plain.pragma('integrity_check', { simple: true })).toBe('ok');
      plain.close();
      const list = await (await open(`sqlite:${directory}`)).createCollection('list', '');
      for (const [i, { messages }] of writers.entries()) {
        const keys = messages.flatMap(({ key }) => key ?? []);
        const values = await list.getMany(keys);
        expect(keys.length).toBeGreaterThan(0);
        expect(keys.filter((_, at) => `${Buffer.from(values[at] ?? '')}` !== names[i])).toEqual([]);
      }
    },
  );
});

test.each(diskBackends)('%s: restoreStore from a store in use gives one point in time', async (backend) => {
  const url = await freshUrl(backend);
  const db = await open(url, { machine: { ramMb: 128, cpuCores: 2 } });
  await extendLane(db, 3);
  using view = await db.view();
  let writing = true;
  const writer = (async () => {
    while (writing) await extendLane(db, 1);
  })();
  try {
    for (let round = 0; round < 3; round++) {
      const [floor] = await verifyLanes(db);
      await using restored = await restoreStore(url.slice(backend.length + 1), await freshUrl(backend));
      expect((await verifyLanes(restored))[0]).toBeGreaterThanOrEqual(floor);
    }
  } finally {
    writing = false;
    await writer;
  }
  // On sqlite, a view lasts only as long as the locks.
  expect(`${Buffer.from(await (await view.createState('heads', '0')).get())}`).toBe('3');
});
