import { join } from 'node:path';
import { fileLockRelease, tryFileLock } from '@harperfast/rocksdb-js';
import { type Driver, type DriverContext, PerdureError, prepareDirectory, quote } from '@perdure/store';
import { Database } from './database.ts';
import { openFollower } from './follower.ts';
import { commitsIn, lostCommits, readMark } from './high-water.ts';
import { discardUnused, formatOf, holdsData, inspect, writeIdentity } from './identity.ts';
import { checkFraming } from './log-framing.ts';
import { budgetOf, engineOptions, type LsmOptions, wishForCache } from './options.ts';
import { type Operations, openPrimary } from './primary.ts';
import { retryClose } from './quarantine.ts';

/** Opens the RocksDB store in a directory. */
export async function openLsmDriver(options: LsmOptions, context: DriverContext): Promise<Driver> {
  const directory = await prepareDirectory(options.path, 'lsm', context.readOnly);
  // Before the lock, whose file would be a change to a store that we then refuse.
  await inspect(directory, context);
  const unlock = context.readOnly ? undefined : lock(directory);
  const giveBackCache = wishForCache(budgetOf(context.machine).cacheBytes);
  const release = (): void => {
    giveBackCache();
    unlock?.();
  };
  try {
    const operations = await open(directory, options, context);
    return {
      ...operations,
      backend: 'lsm',
      capabilities: { shared: false, persistent: true, backup: true, checksums: true, reconnects: false },
      async close() {
        try {
          await operations.close();
        } finally {
          release();
        }
      },
    };
  } catch (error) {
    release();
    throw error;
  }
}

async function open(directory: string, options: LsmOptions, context: DriverContext): Promise<Operations> {
  retryClose(directory);
  await checkFraming(directory, options.acceptWalLoss === true && !context.readOnly);
  const settings = engineOptions(context.machine, options);
  const acknowledged = options.acceptWalLoss ? 0 : readMark(directory);
  const checkWhole = (database: Database): void => {
    const lost = acknowledged - commitsIn(database);
    if (lost > 0) throw lostCommits(directory, lost);
  };
  if ((await inspect(directory, context)) === 'empty') {
    // Whatever acceptWalLoss says: a new database would delete the tables and logs that lie here.
    if (readMark(directory) > 0 || (await holdsData(directory))) {
      throw new PerdureError(
        'CORRUPT',
        `The store at ${quote(directory)} has data files but no file CURRENT: restore a backup, or choose another path`,
      );
    }
    if (context.readOnly) throw new PerdureError('CREATE_STORE', `${quote(directory)} holds no store yet`);
    await discardUnused(directory);
    await writeIdentity(directory, context.formatVersion);
  } else if (context.readOnly) {
    return openFollower(directory, settings, checkWhole);
  } else {
    // A writing open would discard the log's damaged end, so look first with an open that changes nothing.
    const probe = new Database(directory, { ...settings, readOnly: true });
    try {
      checkWhole(probe);
    } finally {
      probe.close();
    }
    if ((await formatOf(directory)) < context.formatVersion)
      await writeIdentity(directory, context.formatVersion);
  }
  return openPrimary(directory, settings, context);
}

/** RocksDB's own lock lets the same process in twice. This one does not, and it ends with the process. */
function lock(directory: string): () => void {
  const token = tryFileLock(join(directory, 'perdure.lock'));
  if (token) return () => fileLockRelease(token);
  throw new PerdureError(
    'CREATE_STORE',
    `The lsm store at ${quote(directory)} is already open, in this process or another: stop that one first, ` +
      'open this one with readOnly, or use a shared backend (sqlite, postgres)',
  );
}
