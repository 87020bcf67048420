import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  type Awaitable,
  type Driver,
  type DriverContext,
  type DriverReader,
  type DriverView,
  type DriverWriter,
  messageOf,
  PerdureError,
  prepareDirectory,
  type RowWrite,
  sizeOfFiles,
} from '@perdure/store';
import { Connection } from './connection.ts';
import { isBusy, resultCode, translate } from './errors.ts';
import { appliedSettings, initialise, inspect, tune } from './setup.ts';
import { createTable } from './table.ts';

const FILE = 'database.db';
/** Each open view needs a connection; this many are kept for the next ones. */
const SPARE_CONNECTIONS = 4;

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
  try {
    await main.patiently(() => {
      if (inspect(main, context) === 'empty') initialise(main, context);
      tune(main, context);
    });
  } catch (error) {
    db.close();
    throw error;
  }

  const spare: Connection[] = [];
  const live = readerOf(main);
  /** Whatever writes must stay out of the transaction of a group, which awaits between its steps. */
  const exclusively = <T>(work: () => T): Awaitable<T> => main.patiently(work, () => !db.inTransaction);
  const abort = (): void => {
    if (db.inTransaction) main.run('ROLLBACK');
  };
  const writer = { ...live, abort, commit, undisturbed: false };
  /** SQLite changes it with each commit of another connection. */
  let dataVersion: unknown;

  function begin(): DriverWriter {
    main.run('BEGIN IMMEDIATE');
    try {
      const [version] = main.run('PRAGMA data_version');
      writer.undisturbed = version === dataVersion;
      dataVersion = version;
      return writer;
    } catch (error) {
      abort();
      throw error;
    }
  }

  /** All in one step, so that no read on this connection ever sees an uncommitted row. */
  function commit(writes: readonly RowWrite[]): void {
    let committing = false;
    try {
      for (const write of writes) main.write(write);
      committing = true;
      main.run('COMMIT');
    } catch (error) {
      abort();
      // The frame that marks a commit is written last, so after a failed write there is none.
      if (committing && !/^SQLITE_(FULL|IOERR_WRITE)$/.test(resultCode(error))) throw error;
      const cause = translate(error, db.name);
      if (cause instanceof PerdureError) throw cause;
      const message = `Nothing was stored, because SQLite could not write (${messageOf(error)}): check the disk`;
      throw new PerdureError('STORE', message, { cause });
    }
  }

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
    openFamily: (name) => exclusively(() => void (main.has(name) || db.exec(createTable(name)))),
    begin: () => exclusively(begin),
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
    compact: () => exclusively(() => void db.exec('VACUUM; PRAGMA wal_checkpoint(TRUNCATE)')),
    async stats() {
      const figures = await main.patiently(() => ({
        applied: appliedSettings(main),
        engine: {
          version: main.run('SELECT sqlite_version()')[0] as string,
          pages: main.run('PRAGMA page_count')[0] as number,
          freePages: main.run('PRAGMA freelist_count')[0] as number,
        },
      }));
      return {
        sizeBytes: await sizeOfFiles(directory, /^database\.db/),
        applied: figures.applied,
        engine: { ...figures.engine, walBytes: await sizeOfFiles(directory, /^database\.db-wal$/) },
      };
    },
    close() {
      for (const connection of spare) connection.db.close();
      try {
        if (!context.readOnly) db.exec('PRAGMA optimize; PRAGMA wal_checkpoint(TRUNCATE)');
      } catch (error) {
        // Both are housekeeping, which whoever holds the lock will do in turn.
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
