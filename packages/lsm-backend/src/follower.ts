import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { RocksDatabaseOptions } from '@harperfast/rocksdb-js';
import { type DriverReader, PerdureError } from '@perdure/store';
import { Counted } from './counted.ts';
import { Database } from './database.ts';
import { figuresOf } from './figures.ts';
import type { Operations } from './primary.ts';

/** A writer may delete a file between our reading of its name and our opening it. */
const OPEN_ATTEMPTS = 5;

/**
 * Reads a directory that another process may be writing, through a RocksDB secondary instance. Such an
 * instance stands still until it is told to catch up, so it also serves as a view.
 */
export function openFollower(
  directory: string,
  options: RocksDatabaseOptions,
  check: (db: Database) => void,
): Operations {
  let known = layoutOf(directory);
  let current = openSecondary(directory, options);
  try {
    check(current.value);
  } catch (error) {
    current.release();
    throw error;
  }

  /** An instance never learns of a new family, and one that a view holds must not move: those are replaced. */
  const caughtUp = (): Counted<Database> => {
    const layout = layoutOf(directory);
    if (layout === known && !current.shared) {
      try {
        current.value.root.catchUpWithPrimarySync();
        return current;
      } catch {
        // It lost a race with the writer's compaction. If it is worse than that, the open below will say so.
      }
    }
    const fresh = openSecondary(directory, options);
    current.release();
    current = fresh;
    known = layout;
    return current;
  };
  const readerOf = ({ value }: Counted<Database>): DriverReader => value.reader(() => undefined);
  const refuse = (): never => {
    throw new PerdureError(
      'READ_ONLY',
      'A read-only lsm store cannot do this: use the store that has it open for writing',
    );
  };

  return {
    get: (addresses) => readerOf(caughtUp()).get(addresses),
    scan: (ranges) => readerOf(caughtUp()).scan(ranges),
    prefixes: (family, gte, limit) => readerOf(caughtUp()).prefixes(family, gte, limit),
    families: () => readerOf(caughtUp()).families(),
    view() {
      const held = caughtUp().hold();
      return { ...readerOf(held), release: () => held.release() };
    },
    stats: () => figuresOf(caughtUp().value, directory),
    openFamily: refuse,
    begin: refuse,
    backup: refuse,
    compact: refuse,
    close: () => current.release(),
  };
}

/** Changes whenever the writer opens the store or adds a family, since it then writes a new options file. */
function layoutOf(directory: string): string {
  return readdirSync(directory)
    .filter((file) => file.startsWith('OPTIONS-'))
    .join();
}

function openSecondary(directory: string, options: RocksDatabaseOptions): Counted<Database> {
  for (let attempt = 1; ; attempt++) {
    const secondaryPath = mkdtempSync(join(tmpdir(), 'perdure-follower-'));
    const tidy = (): void => rmSync(secondaryPath, { recursive: true, force: true });
    try {
      return new Counted(new Database(directory, { ...options, secondaryPath }), (database) => {
        database.close();
        tidy();
      });
    } catch (error) {
      tidy();
      if (attempt === OPEN_ATTEMPTS) throw error;
    }
  }
}
