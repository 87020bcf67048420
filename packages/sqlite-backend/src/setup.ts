import { type DriverContext, MiB, PerdureError, quote } from '@perdure/store';
import type { Connection } from './connection.ts';

/** "PRDR" in the file's header marks it as ours. */
const APPLICATION_ID = 0x50524452;
const PAGE_BYTES = 4096;
/** Lone commits go round a short log, since the sync of a file that has grown takes about half as long again. */
export const SHORT_LOG_PAGES = 1024;

export type Tuning = Pick<DriverContext, 'machine' | 'durability' | 'readOnly'>;

/** Checks that the file is a store of a format that we read, or an empty one, and says which. Changes nothing. */
export function inspect(connection: Connection, context: DriverContext): 'empty' | 'store' {
  const where = quote(connection.db.name);
  // One statement, because another process may be creating the store at this moment.
  const [id, version, objects] = connection.db
    .prepare('SELECT *, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version')
    .raw()
    .get() as [number, number, number];
  if (id === APPLICATION_ID) {
    context.checkFormat(version, `The store ${where}`);
    return 'store';
  }
  if (id === 0 && objects === 0 && !context.readOnly) return 'empty';
  throw new PerdureError('CREATE_STORE', `${where} is not a Perdure store: choose another path`);
}

/** Turns an empty file into a store. Several processes may do so at once. */
export function initialise(connection: Connection, context: DriverContext): void {
  const { db } = connection;
  db.pragma(`page_size = ${PAGE_BYTES}`);
  db.transaction(() => {
    if (inspect(connection, context) === 'store') return;
    db.pragma(`application_id = ${APPLICATION_ID}`);
    db.pragma(`user_version = ${context.formatVersion}`);
  }).immediate();
}

/** Marks a store of an earlier format as one of ours, whose records an earlier release may not understand. */
export function upgrade(connection: Connection, context: DriverContext): void {
  const { db } = connection;
  const isOlder = (): boolean =>
    (db.pragma('user_version', { simple: true }) as number) < context.formatVersion;
  if (context.readOnly || !isOlder()) return;
  db.transaction(() => isOlder() && db.pragma(`user_version = ${context.formatVersion}`)).immediate();
}

/** Sizes a lasting connection for the machine: 2% of its memory for the cache. */
export function tune({ db }: Connection, { machine, durability, readOnly }: Tuning): void {
  const cacheBytes = Math.floor(machine.ramMb * MiB * 0.02);
  db.pragma(`cache_size = -${Math.floor(cacheBytes / 1024)}`);
  db.pragma(`threads = ${Math.floor(machine.cpuCores / 2)}`);
  if (readOnly) return;
  // SQLite answers with the mode that it keeps, and raises no error, where it cannot share memory.
  const mode = db.pragma('journal_mode = WAL', { simple: true });
  if (mode !== 'wal') {
    throw new PerdureError(
      'CREATE_STORE',
      `SQLite cannot keep a write-ahead log for ${quote(db.name)}, and stays in the mode ${mode}: put the store on a local disk`,
    );
  }
  // In WAL mode the default is NORMAL, which does not sync a commit. macOS syncs fully only with fullfsync.
  db.pragma(`synchronous = ${durability ? 'FULL' : 'NORMAL'}`);
  db.pragma('fullfsync = ON');
  // A longer log writes a much-changed page back less often, but each checkpoint holds the thread longer.
  const walBytes = Math.min(Math.max(cacheBytes / 2, SHORT_LOG_PAGES * PAGE_BYTES), 64 * MiB);
  db.pragma(`wal_autocheckpoint = ${Math.floor(walBytes / PAGE_BYTES)}`);
  db.pragma(`journal_size_limit = ${Math.floor(2 * walBytes)}`);
}

/** The settings in force, as SQLite itself reports them. */
export function appliedSettings({ db }: Connection): Record<string, number | string> {
  const read = (name: string): number => db.pragma(name, { simple: true }) as number;
  return {
    cacheBytes: -read('cache_size') * 1024,
    walBytes: read('wal_autocheckpoint') * read('page_size'),
    threads: read('threads'),
    journalMode: read('journal_mode'),
    synchronous: ['off', 'normal', 'full', 'extra'][read('synchronous')] as string,
  };
}
