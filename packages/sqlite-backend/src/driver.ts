import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  type Driver,
  type DriverContext,
  type DriverReader,
  type DriverView,
  type Figures,
  prepareDirectory,
  sizeOfFiles,
} from '@perdure/store';
import { Connection } from './connection.ts';
import { isBusy, translate } from './errors.ts';
import { appliedSettings, initialise, inspect, tune } from './setup.ts';
import { createTable } from './table.ts';
import { writingOn } from './writing.ts';

const FILE = 'database.db';
/** Each open view needs a connection; this many are kept for the next ones. */
const SPARE_CONNECTIONS = 4;
const EMPTY_LOG = 'PRAGMA wal_checkpoint(TRUNCATE)';

/** Opens the store in `<path>/database.db`. */
export async function openSqliteDriver(path: string, context: DriverContext): Promise<Driver> {
  const directory = await prepareDirectory(path, 'sqlite', context.readOnly);
  const connect = (readOnly: boolean): Connection =>
    new Connection(join(directory, FILE), readOnly, () =>
      context.emit('stall', { reason: 'another process holds the SQLite lock' }),
    );
  if (!context.readOnly && [FILE, `${FILE}-wal`].every((file) => existsSync(join(directory, file)))) {
    // Closing a writing connection folds a crash's log into the file, which would change a store that we refuse.
    const probe = connect(true);
    try {
      await probe.patiently(() => inspect(probe, context));
    } finally {
      probe.db.close();
    }
  }
  const main = connect(context.readOnly);
  const { db } = main;
  let applied: Figures;
  try {
    applied = await main.patiently(() => {
      if (inspect(main, context) === 'empty') initialise(main, context);
      tune(main, context);
      // Now, since the length of the log later follows the load.
      return appliedSettings(main);
    });
  } catch (error) {
    db.close();
    throw error;
  }

  const spare: Connection[] = [];
  const live = readerOf(main);
  const writing = writingOn(main, live, context);

  async function view(): Promise<DriverView> {
    const connection = await freeze(spare.pop() ?? connect(true));
    return {
      ...readerOf(connection),
      release() {
        if (spare.length >= SPARE_CONNECTIONS) return void connection.db.close();
        connection.run('ROLLBACK');
        spare.push(connection);
      },
    };
  }

  return {
    ...live,
    backend: 'sqlite',
    capabilities: { shared: true, persistent: true, backup: true, checksums: false, reconnects: false },
    view,
    openFamily: (name) => writing.exclusively(() => void (main.has(name) || db.exec(createTable(name)))),
    begin: writing.begin,
    async backup(target) {
      // Within a read transaction of its own, since a backup otherwise starts over at each write of another.
      const source = await freeze(connect(true));
      try {
        await source.db.backup(join(target, FILE));
      } catch (error) {
        throw translate(error, db.name);
      } finally {
        source.db.close();
      }
    },
    compact: () => writing.exclusively(() => void db.exec(`VACUUM; ${EMPTY_LOG}`)),
    async stats() {
      const figures = await main.patiently(() => ({
        version: main.run('SELECT sqlite_version()')[0] as string,
        pages: main.run('PRAGMA page_count')[0] as number,
        freePages: main.run('PRAGMA freelist_count')[0] as number,
      }));
      return {
        sizeBytes: await sizeOfFiles(directory, /^database\.db/),
        applied: { ...applied },
        engine: {
          ...figures,
          walBytes: await sizeOfFiles(directory, /^database\.db-wal$/),
          commitThread: writing.thread.state,
        },
      };
    },
    async close() {
      for (const connection of spare) connection.db.close();
      try {
        await writing.thread.close();
        // The log goes first: on a full disk, that makes room for what `optimize` writes.
        if (!context.readOnly) db.exec(`${EMPTY_LOG}; PRAGMA optimize; ${EMPTY_LOG}`);
      } catch (error) {
        // It is all housekeeping, which whoever holds the lock will do in turn.
        if (!isBusy(error)) throw translate(error, db.name);
      } finally {
        db.close();
      }
    },
  };
}

/** Fixes a connection at this point in time, which takes a transaction and its first read. */
async function freeze(connection: Connection): Promise<Connection> {
  try {
    connection.run('BEGIN');
    await connection.patiently(() => connection.run('SELECT count(*) FROM sqlite_schema'));
    return connection;
  } catch (error) {
    connection.db.close();
    throw error;
  }
}

function readerOf(connection: Connection): DriverReader {
  return {
    get: (addresses) => connection.get(addresses),
    scan: (ranges) => connection.scan(ranges),
    prefixes: (family, gte, limit) => connection.prefixes(family, gte, limit),
    families: () => connection.families(),
  };
}
