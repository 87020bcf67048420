import { closeSync, openSync, readdirSync, readFileSync, readlinkSync, readSync, statSync } from 'node:fs';

// SQLite's locks are POSIX locks, which belong to the process: closing any descriptor of a file drops all that the
// process holds on it. SQLite does not notice, and takes its lasting locks again only once every connection of the
// process has closed. Linux lists the locks that were taken through a descriptor in /proc/self/fdinfo.

/** A connection holds these while it is open: a range of the database, and byte 128 of the log's index. Each is listed last. */
const IN_USE = ' 1073742335\n';
const ATTACHED = ' 128\n';
/** A write transaction holds byte 120 of the index. */
const WRITING = /WRITE .* 120 12\d\n/;
const READ_WRITE = /^flags:\s+\d*2$/m;

/** Descriptors, so that any thread can use them. */
export interface LockDescriptors {
  /** SQLite's own descriptor of the index. To close it, or any other of that file, would drop the locks. */
  readonly index: number;
  readonly indexInfo: number;
  readonly databaseInfo: number;
}

/** The devices on which locks have shown. A sandbox or a FUSE mount may show none, though they work. */
const showingLocks = new Set<number>();
const text = Buffer.alloc(2048);

/** Call it within a read transaction, which takes a lock afresh, and so shows whether locks can be seen here. */
export function findLocks(file: string): LockDescriptors | 'lost' | 'invisible' {
  const open = descriptorsOf([file, `${file}-shm`]);
  // One who may not write to the index works on a private copy, and holds no lasting lock on it.
  const indexes = open.filter(({ path, info }) => path !== file && READ_WRITE.test(info));
  const { dev } = statSync(file);
  if (indexes.some(({ info }) => info.includes('\nlock:'))) showingLocks.add(dev);
  const stale = open.some(({ path }) => path === `${file}-shm (deleted)`);
  if (!showingLocks.has(dev) || (indexes.length === 0 && !stale)) return 'invisible';

  const index = indexes.find(({ path, info }) => path === `${file}-shm` && info.endsWith(ATTACHED));
  const database = open.find(({ path, info }) => path === file && info.endsWith(IN_USE));
  if (index === undefined || database === undefined) return 'lost';
  const indexInfo = openSync(`/proc/self/fdinfo/${index.fd}`, 'r');
  try {
    return { index: index.fd, indexInfo, databaseInfo: openSync(`/proc/self/fdinfo/${database.fd}`, 'r') };
  } catch (error) {
    closeSync(indexInfo);
    throw error;
  }
}

/** Whether a connection of this process has the log's index open. */
export function hasIndexOpen(file: string): boolean {
  return descriptorsOf([`${file}-shm`]).some(({ info }) => READ_WRITE.test(info));
}

/** A lasting lock never comes back by itself, so true means that no lock was dropped since `findLocks`. */
export function holdsLocks(locks: LockDescriptors): boolean {
  return holdsIndexLocks(locks) && endsWith(locks.databaseInfo, IN_USE);
}

export function holdsIndexLocks({ indexInfo }: LockDescriptors): boolean {
  return endsWith(indexInfo, ATTACHED);
}

/** A second copy of SQLite in the process can release this lock alone, by ending a transaction of its own. */
export function holdsWriteLock({ indexInfo }: LockDescriptors): boolean {
  const info = text.toString('latin1', 0, read(indexInfo));
  return info.endsWith(ATTACHED) && WRITING.test(info);
}

export function forgetLocks({ indexInfo, databaseInfo }: LockDescriptors): void {
  closeSync(indexInfo);
  closeSync(databaseInfo);
}

function read(info: number): number {
  return readSync(info, text, 0, text.length, 0);
}

/** On the bytes, since it runs for each read and write, and making a string costs half as much again. */
function endsWith(info: number, ending: string): boolean {
  const start = read(info) - ending.length;
  for (let i = 0; i < ending.length; i++) if (text[start + i] !== ending.charCodeAt(i)) return false;
  return true;
}

function descriptorsOf(files: readonly string[]): { fd: number; path: string; info: string }[] {
  return unlessGone(() => readdirSync('/proc/self/fd')).flatMap((fd) =>
    unlessGone(() => {
      const path = readlinkSync(`/proc/self/fd/${fd}`);
      if (!files.includes(path.replace(/ \(deleted\)$/, ''))) return [];
      return [{ fd: Number(fd), path, info: readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1') }];
    }),
  );
}

/** Another thread may close a descriptor at any time, and other systems have no /proc. */
function unlessGone<T>(list: () => T[]): T[] {
  try {
    return list();
  } catch (error) {
    // With no descriptor to spare, nothing is known, which must not pass for a system that shows no locks.
    if (/^E[MN]FILE$/.test(String((error as NodeJS.ErrnoException).code))) throw error;
    return [];
  }
}
