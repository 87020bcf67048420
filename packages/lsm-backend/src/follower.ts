import { setTimeout as sleep } from 'node:timers/promises';
import type { RocksDatabaseOptions } from '@harperfast/rocksdb-js';
import { type Awaitable, type DriverReader, PerdureError, quote } from '@perdure/store';
import { copyRows } from './copy.ts';
import type { Counted } from './counted.ts';
import type { Database } from './database.ts';
import { figuresOf } from './figures.ts';
import { formatOf, writeIdentity } from './identity.ts';
import type { Operations } from './primary.ts';
import { openFrozen, openSecondary } from './readers.ts';
import { type Stamp, stampOf } from './stamp.ts';

/** How long to try for a moment in which the writer leaves its set of files alone. */
const PATIENCE_MS = 30_000;

interface Current extends Stamp {
  readonly instance: Counted<Database>;
  /** `frozen for good`: a secondary was tried on this layout, and failed. */
  readonly kind: 'secondary' | 'frozen' | 'frozen for good';
}

/**
 * Reads a directory that another process may be writing, through a RocksDB instance that stands still between
 * reads, and so also serves as a view. Each layout starts with a frozen instance, which is always right. When the
 * log then grows, a secondary takes over if it can, so that not every read has to replay the whole log.
 */
export async function openFollower(
  directory: string,
  options: RocksDatabaseOptions,
  check: (db: Database) => void,
): Promise<Operations> {
  let current: Current | undefined;
  const drop = (): void => {
    current?.instance.release();
    current = undefined;
  };

  /** Keeps up with the log of an unchanged layout, where a secondary can. */
  function follow(known: Current, stamp: Stamp): Current | undefined {
    if (known.kind === 'frozen for good') return undefined;
    // An instance that a view holds must not move.
    if (known.kind === 'frozen' || known.instance.shared) {
      const instance = openSecondary(directory, options, known.instance.value);
      return instance && { ...stamp, instance, kind: 'secondary' };
    }
    try {
      known.instance.value.root.catchUpWithPrimarySync();
      return { ...stamp, instance: known.instance.hold(), kind: 'secondary' };
    } catch {
      // If anything is really wrong, a frozen instance will say so.
      return undefined;
    }
  }

  /** Undefined if the writer changed the layout at the wrong moment. */
  function tryCatchUp(): Counted<Database> | undefined {
    const before = stampOf(directory);
    const known = current?.layout === before.layout ? current : undefined;
    if (known?.logSizes === before.logSizes) return known.instance;
    const followed = known && follow(known, before);
    drop();
    current = followed;
    const stamp = stampOf(directory);
    const steady = stamp.layout === before.layout;
    if (followed && steady) return followed.instance;

    drop();
    const instance = openFrozen(directory, options, () => stampOf(directory).layout === stamp.layout);
    current = instance && { ...stamp, instance, kind: known && steady ? 'frozen for good' : 'frozen' };
    return instance;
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
      // A backup that is made before an upgrade must open in the earlier release.
      await writeIdentity(target, await formatOf(directory));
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
