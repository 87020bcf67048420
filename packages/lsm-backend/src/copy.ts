import { setImmediate as nextTurn } from 'node:timers/promises';
import type { RocksDatabaseOptions } from '@harperfast/rocksdb-js';
import { keyAfter, PAGE_ROWS, type RowPage } from '@perdure/store';
import { asKey, Database } from './database.ts';
import { COMMITS, commitsIn, markBackup } from './high-water.ts';

/**
 * Copies a database that stands still into a new one, row by row. A follower has no checkpoint: that takes
 * the writer, which alone can keep its files from being deleted.
 */
export async function copyRows(
  source: Database,
  target: string,
  options: RocksDatabaseOptions,
): Promise<void> {
  const rows = source.reader(() => undefined);
  // The flush at the end is what makes the copy durable.
  const copy = new Database(target, { ...options, disableWAL: true });
  let sinceTurn = 0;

  async function copyPrefix(family: string, prefix: string): Promise<void> {
    for (let gte: string | undefined = ''; gte !== undefined; ) {
      const [page] = (await rows.scan([{ family, prefix, gte, limit: PAGE_ROWS }])) as [RowPage];
      for (const { key, value } of page.rows) copy.open(family).putSync(asKey({ prefix, key }), value);
      const last = page.done ? undefined : page.rows.at(-1);
      gte = last && keyAfter(last.key);
      sinceTurn += page.done ? page.rows.length : PAGE_ROWS;
      if (sinceTurn < PAGE_ROWS) continue;
      sinceTurn = 0;
      await nextTurn();
    }
  }

  try {
    for (const family of source.families()) {
      copy.open(family);
      let [prefix] = await rows.prefixes(family, '', 1);
      while (prefix !== undefined) {
        await copyPrefix(family, prefix);
        [prefix] = await rows.prefixes(family, keyAfter(prefix), 1);
      }
    }
    copy.root.putSync(COMMITS, Buffer.from(`${commitsIn(source)}`));
    await copy.root.flush({ allowWriteStall: true });
  } finally {
    copy.close();
  }
  markBackup(target, commitsIn(source));
}
