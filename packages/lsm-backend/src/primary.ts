import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type RocksDatabaseOptions, Transaction } from '@harperfast/rocksdb-js';
import {
  asPerdureError,
  CommitThread,
  copyFiles,
  type Driver,
  type DriverContext,
  hasCode,
  heldByReaders,
  LONE_WRITES,
  READERS_TIMEOUT_MS,
  type RowWrite,
} from '@perdure/store';
import { Counted } from './counted.ts';
import { Database } from './database.ts';
import { translate } from './errors.ts';
import { figuresOf } from './figures.ts';
import { COMMITS, commitsIn, Mark, markBackup } from './high-water.ts';
import { writeIdentity } from './identity.ts';
import type { LsmThreadSettings } from './lsm-thread.ts';
import { Presence } from './presence.ts';
import { stage } from './staging.ts';

/** Up to this many writes and bytes, committing on this thread is quicker than handing over to another. */
const SMALL_WRITES = 32;
const SMALL_BYTES = 64 * 1024;
/** The same for the sync of a lone command, for as long as the disk answers within this time. */
const QUICK_SYNC_MS = 1;

export type Operations = Omit<Driver, 'backend' | 'capabilities'>;

/** The one writer of a directory, whose lock the caller holds. */
export function openPrimary(
  directory: string,
  options: RocksDatabaseOptions,
  context: DriverContext,
): Operations {
  const database = new Database(directory, options);
  const { root } = database;
  let commits: number;
  let mark: Mark;
  let presence: Presence;
  try {
    commits = commitsIn(database);
    mark = new Mark(directory, commits);
    presence = new Presence(directory, context);
  } catch (error) {
    database.close();
    throw error;
  }
  root.on('error', (error: Error) =>
    context.emit(
      'error',
      asPerdureError(translate(error, directory), 'STORE', 'RocksDB failed in the background'),
    ),
  );
  root.on('writeStall', (family: string, _was: string, now: string) =>
    context.emit('stall', { reason: `RocksDB has ${now} writes until ${family} is flushed or compacted` }),
  );

  /** A transaction that has read once holds a point in time. */
  const pointInTime = (): Counted<{ transaction: Transaction }> => {
    const transaction = new Transaction(root.store);
    transaction.getSync(COMMITS);
    return new Counted({ transaction }, () => transaction.abort());
  };
  // RocksDB shows a commit before it is synced. Until then, and for good if the sync fails, reads go to the
  // last synced point in time.
  let synced = pointInTime();
  let unsynced = false;
  let lastSyncMs = Infinity;
  const views = new Set<{ readonly commits: number }>();
  const live = database.reader(() => (unsynced ? synced.value : undefined));

  const settings: LsmThreadSettings = { path: directory, options, durability: context.durability };
  const thread = new CommitThread(import.meta.url, 'lsm-thread', settings);

  async function commitHere(writes: readonly RowWrite[]): Promise<void> {
    const transaction = stage(database, writes, commits + 1);
    // During a write stall a commit waits, which must not happen on this thread.
    const small = isSmall(writes) && !root.isWriteStalled();
    try {
      if (small) transaction.commitSync();
      else await transaction.commit();
    } catch (error) {
      transaction.abort();
      throw error;
    }
    // A commit, despite the name `commitSync`, only hands the log to the operating system.
    if (!context.durability) return;
    const start = performance.now();
    if (small && writes.length <= LONE_WRITES && lastSyncMs < QUICK_SYNC_MS) root.syncWalSync();
    else await root.syncWal();
    lastSyncMs = performance.now() - start;
  }

  async function commit(writes: readonly RowWrite[]): Promise<void> {
    unsynced = true;
    try {
      await (thread.takes(writes.length) ? thread.ask('commit', writes, commits + 1) : commitHere(writes));
      // To a lone write, a file that is deleted during its commit is as one that is deleted right after.
      if (writes.length > LONE_WRITES) presence.confirm();
    } catch (error) {
      unsynced = !hasCode(error, 'STORE');
      throw error;
    }
    synced.release();
    synced = pointInTime();
    unsynced = false;
    commits++;
    if (context.durability) mark.set(commits);
  }

  /** RocksDB keeps whatever a view can see. Gives the number of older views that outlast the wait. */
  async function awaitOlderViews(): Promise<number> {
    const now = commits;
    const deadline = performance.now() + READERS_TIMEOUT_MS;
    for (; ; await sleep(5)) {
      const older = [...views].filter((view) => view.commits < now).length;
      if (older === 0 || performance.now() > deadline) return older;
    }
  }

  const writer = { ...live, commit, abort(): void {} };
  return {
    ...live,
    openFamily(name) {
      if (!database.families().includes(name)) presence.assert();
      database.open(name);
    },
    begin() {
      presence.assert();
      return writer;
    },
    view() {
      const point = synced.hold();
      const view = { commits };
      views.add(view);
      return {
        ...database.reader(() => point.value),
        release() {
          views.delete(view);
          point.release();
        },
      };
    },
    async backup(target) {
      // A checkpoint shares its files with the store through hard links, and a backup must not share damage.
      const checkpoint = join(target, 'checkpoint');
      const included = commits;
      await root.createCheckpoint(checkpoint);
      await copyFiles(checkpoint, target);
      await rm(checkpoint, { recursive: true });
      markBackup(target, included);
      await writeIdentity(target, context.formatVersion);
    },
    async compact() {
      const older = await awaitOlderViews();
      presence.assert();
      try {
        await root.flush({ allowWriteStall: true });
        for (const family of database.families()) await database.open(family).compact({ bottommost: true });
      } catch (error) {
        throw translate(error, directory);
      }
      if (older > 0) throw heldByReaders(directory, older);
    },
    async stats() {
      const figures = await figuresOf(database, directory);
      return { ...figures, engine: { ...figures.engine, commitThread: thread.state } };
    },
    async close() {
      try {
        synced.release();
        await thread.close();
        // After a failed commit there is nothing more to promise, and the error was already reported.
        if (unsynced) return;
        await root.syncWal();
        mark.set(commits);
        await root.flush({ allowWriteStall: true });
      } finally {
        mark.close();
        database.close();
      }
    },
  };
}

function isSmall(writes: readonly RowWrite[]): boolean {
  return (
    writes.length <= SMALL_WRITES &&
    writes.reduce((sum, { value }) => sum + (value?.length ?? 0), 0) <= SMALL_BYTES
  );
}
