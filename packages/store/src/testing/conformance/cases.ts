import assert from 'node:assert/strict';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DbManager, StoreOptions } from '../../contract.ts';
import { manualClock } from '../manual-clock.ts';
import { batches } from './batches.ts';
import { entries } from './entries.ts';
import { expiry } from './expiry.ts';
import { operation } from './operation.ts';
import { ranges } from './ranges.ts';
import type { Cases, ConformanceTarget } from './rig.ts';
import { transactions } from './transactions.ts';
import { views } from './views.ts';

/** One test. `run` rejects if the backend fails it. */
export interface ConformanceCase {
  readonly name: string;
  run(): Promise<void>;
}

/** The tests that every backend must pass, for any test runner. Each calls `makeTarget` once. */
export function conformanceCases(
  makeTarget: () => ConformanceTarget | Promise<ConformanceTarget>,
): ConformanceCase[] {
  return Object.entries({ entries, ranges, batches, expiry, transactions, views, operation }).flatMap(
    ([topic, cases]) =>
      Object.entries(cases).map(([name, body]) => ({
        name: `${topic}: ${name}`,
        run: async () => run(body, await makeTarget()),
      })),
  );
}

async function run(body: Cases[string], target: ConformanceTarget): Promise<void> {
  const clock = manualClock();
  const stores: DbManager[] = [];
  const directories: string[] = [];
  const keep = (db: DbManager): DbManager => {
    stores.push(db);
    return db;
  };
  const open = async (options?: StoreOptions): Promise<DbManager> =>
    keep(await target.open({ clock, ...options }));
  try {
    let db = await open();
    await body({
      db,
      items: await db.createCollection('items', 'p'),
      clock,
      open,
      async reopen() {
        if (!db.capabilities.persistent) return db;
        await db.stop();
        db = await open();
        return db;
      },
      async restore(directory) {
        assert.ok(target.restore, 'The backend declares `backup`, so its target needs `restore`');
        return keep(await target.restore(directory, { clock }));
      },
      async directory() {
        directories.push(await mkdtemp(join(tmpdir(), 'perdure-')));
        return directories.at(-1) as string;
      },
    });
  } finally {
    for (const store of stores) await store.stop();
    for (const directory of directories) await rm(directory, { recursive: true, force: true });
    await target.dispose?.();
  }
}
