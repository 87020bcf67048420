import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RocksDatabaseOptions } from '@harperfast/rocksdb-js';
import { type Awaitable, type DriverContext, type DriverReader, PerdureError, quote } from '@perdure/store';
import { copyRows } from './copy.ts';
import { Counted } from './counted.ts';
import { Database } from './database.ts';
import { figuresOf } from './figures.ts';
import { writeIdentity } from './identity.ts';
import type { Operations } from './primary.ts';

/** How long to try for a moment in which the writer leaves its set of files alone. */
const PATIENCE_MS = 30_000;

/**
 * Reads a directory that another process may be writing, through a RocksDB secondary instance. Such an
 * instance stands still until it is told to catch up, so it also serves as a view.
 *
 * It reads the manifest and then the logs. If the writer flushes and deletes a log between the two, the commits
 * in that log are left out while later ones show, with no error. So an instance is trusted only for as long as
 * the layout is the one from before it was opened, and is replaced otherwise.
 */
export async function openFollower(
  directory: string,
  options: RocksDatabaseOptions,
  context: DriverContext,
  check: (db: Database) => void,
): Promise<Operations> {
  let current: { readonly instance: Counted<Database>; readonly layout: string } | undefined;
  const drop = (): void => {
    current?.instance.release();
    current = undefined;
  };

  /** Undefined if the writer changed the layout meanwhile, which also explains any error. */
  function tryCatchUp(): Counted<Database> | undefined {
    const layout = layoutOf(directory);
    // An instance that a view holds must not move.
    if (current?.layout !== layout || current.instance.shared) drop();
    try {
      const database = current?.instance.value;
      if (database) database.guarded(() => database.root.catchUpWithPrimarySync());
      current ??= { instance: openSecondary(directory, options), layout };
    } catch (error) {
      drop();
      if (layoutOf(directory) === layout) throw error;
    }
    if (layoutOf(directory) !== layout) drop();
    return current?.instance;
  }

  /** `use` must read at once, or hold the instance: the next call may move or close it. */
  async function caughtUp<T>(use: (instance: Counted<Database>) => Awaitable<T>): Promise<T> {
    for (const start = performance.now(); performance.now() - start < PATIENCE_MS; await sleep(2)) {
      const instance = tryCatchUp();
      if (instance) return use(instance);
    }
    throw new PerdureError(
      'GET',
      `The writer of ${quote(directory)} changes its files faster than they can be read: try again later`,
    );
  }

  try {
    await caughtUp(({ value }) => check(value));
  } catch (error) {
    drop();
    throw error;
  }
  return {
    get: (addresses) => caughtUp((instance) => readerOf(instance).get(addresses)),
    scan: (ranges) => caughtUp((instance) => readerOf(instance).scan(ranges)),
    prefixes: (family, gte, limit) => caughtUp((instance) => readerOf(instance).prefixes(family, gte, limit)),
    families: () => caughtUp((instance) => readerOf(instance).families()),
    view: () => caughtUp((instance) => ({ ...readerOf(instance.hold()), release: () => instance.release() })),
    stats: () => caughtUp(({ value }) => figuresOf(value, directory)),
    async backup(target) {
      const held = await caughtUp((instance) => instance.hold());
      try {
        await copyRows(held.value, target, options);
      } finally {
        held.release();
      }
      await writeIdentity(target, context);
    },
    openFamily: refuse,
    begin: refuse,
    compact: refuse,
    close: drop,
  };
}

function readerOf({ value }: Counted<Database>): DriverReader {
  return value.reader(() => undefined);
}

function refuse(): never {
  throw new PerdureError(
    'READ_ONLY',
    'A read-only lsm store cannot do this: use the store that has it open for writing',
  );
}

/** Changes with all that the writer does, except for appending to its log: a flush, a compaction, a new family. */
function layoutOf(directory: string): string {
  const sizeOf = (file: string): number | undefined =>
    statSync(join(directory, file), { throwIfNoEntry: false })?.size;
  return readdirSync(directory)
    .filter((file) => /^(MANIFEST|OPTIONS)-|\.log$/.test(file))
    .map((file) => (file.startsWith('MANIFEST') ? `${file} ${sizeOf(file)}` : file))
    .join();
}

function openSecondary(directory: string, options: RocksDatabaseOptions): Counted<Database> {
  const secondaryPath = mkdtempSync(join(tmpdir(), 'perdure-follower-'));
  const tidy = (): void => rmSync(secondaryPath, { recursive: true, force: true });
  try {
    return new Counted(new Database(directory, { ...options, secondaryPath }), (database) => {
      database.close();
      tidy();
    });
  } catch (error) {
    tidy();
    throw error;
  }
}
