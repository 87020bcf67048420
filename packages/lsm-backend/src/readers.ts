import {
  closeSync,
  constants,
  copyFileSync,
  linkSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { RocksDatabaseOptions } from '@harperfast/rocksdb-js';
import { Counted } from './counted.ts';
import { Database } from './database.ts';

// The two ways to read a directory without writing to it.

/** These change in place, so a link would not hold them still. A log only grows, by whole commits. */
const COPIED = /^(CURRENT|MANIFEST-\d+)$/;
const LINKED = /^(OPTIONS-\d+|\d+\.(sst|blob|log))$/;

/**
 * A plain read-only open, which never sees a later write. It opens links to the files, in a directory of their
 * own: they outlast the writer's deletions, and the binding, which shares one read-only instance for each path,
 * makes a new one. Undefined unless `isSteady` says, once the links are made, that the files belong together.
 */
export function openFrozen(
  directory: string,
  options: RocksDatabaseOptions,
  isSteady: () => boolean,
): Counted<Database> | undefined {
  return withScratch((scratch, descriptors) => {
    for (const file of readdirSync(directory)) {
      try {
        if (COPIED.test(file)) writeFileSync(join(scratch, file), readFileSync(join(directory, file)));
        if (LINKED.test(file)) pin(join(directory, file), join(scratch, file), descriptors);
      } catch (error) {
        // The writer has deleted it, so either it is not needed or the layout has changed.
        if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      }
    }
    return isSteady() ? new Database(scratch, { ...options, readOnly: true }, directory) : undefined;
  });
}

/**
 * A secondary instance, which can catch up with the log cheaply. Undefined unless it finds the same table files
 * as `reference`: once the writer has deleted a blob file that is newer than a live one, RocksDB shows a secondary
 * an older state of that family, or none at all, with no error.
 */
export function openSecondary(
  directory: string,
  options: RocksDatabaseOptions,
  reference: Database,
): Counted<Database> | undefined {
  let secondary: Counted<Database> | undefined;
  try {
    secondary = withScratch((secondaryPath) => new Database(directory, { ...options, secondaryPath }));
    if (secondary && tablesOf(secondary.value) === tablesOf(reference)) return secondary;
  } catch {
    // It may have lost a race with the writer. If anything is really wrong, a frozen instance will say so.
  }
  secondary?.release();
  return undefined;
}

function pin(file: string, link: string, descriptors: number[]): void {
  if (process.platform === 'linux') {
    // Unlike a hard link, this works across file systems and users, and holds no space after a crash.
    descriptors.push(openSync(file, 'r'));
    symlinkSync(`/proc/self/fd/${descriptors.at(-1)}`, link);
    return;
  }
  try {
    linkSync(file, link);
  } catch {
    copyFileSync(file, link, constants.COPYFILE_FICLONE);
  }
}

/** The scratch directory and the descriptors last as long as the database. */
function withScratch(
  open: (scratch: string, descriptors: number[]) => Database | undefined,
): Counted<Database> | undefined {
  const scratch = mkdtempSync(join(tmpdir(), 'perdure-follower-'));
  const descriptors: number[] = [];
  const tidy = (): void => {
    rmSync(scratch, { recursive: true, force: true });
    for (const descriptor of descriptors) closeSync(descriptor);
  };
  let database: Database | undefined;
  try {
    database = open(scratch, descriptors);
  } finally {
    if (database === undefined) tidy();
  }
  const close = (opened: Database): void => {
    try {
      opened.close();
    } finally {
      tidy();
    }
  };
  return database && new Counted(database, close);
}

/** The numbers of all table files in use. */
function tablesOf(database: Database): string {
  return [database.root, ...database.families().map((family) => database.open(family))]
    .flatMap((handle) => handle.getDBProperty('rocksdb.sstables')?.match(/^ \d+:/gm) ?? [])
    .sort()
    .join();
}
