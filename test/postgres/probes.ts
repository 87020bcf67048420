import { expect } from 'vitest';
import { sql } from '../support/postgres.ts';

export const bytes = (text) => new TextEncoder().encode(text);
export const schemaOf = (url) => new URL(url).searchParams.get('schema');
export const keysOf = (collection) => Array.fromAsync(collection.keys());

/** The error of a promise that must reject. */
export const errorOf = (promise) =>
  promise.then(
    () => expect.unreachable('It did not fail'),
    (error) => error,
  );

/** What the message of a commit has, and no other. */
export const COMMIT = '."perdure:commit:';
/** The length of the message that ends a statement, and with it its transaction. */
export const SYNC_BYTES = 5;

const sessions = (url, condition) =>
  sql(url, `SELECT FROM pg_stat_activity WHERE ${condition} AND strpos(query, $1) > 0`, [schemaOf(url)]);

/** Resolves once some session of the store is waiting for another's commit. */
export async function someoneWaits(url) {
  await expect.poll(() => sessions(url, "wait_event = 'transactionid'")).not.toEqual([]);
}

/**
 * Lets a commit that the proxy has caught reach the server, all but its end, as if its client had frozen there.
 * The commit has then taken its locks and written its rows. `finish` lets it end.
 */
export async function holdCommit(url, caught) {
  const { chunk, client, server, resume } = await caught;
  server.write(chunk.subarray(0, -SYNC_BYTES));
  const holding = () =>
    sql(
      url,
      `SELECT FROM pg_locks JOIN pg_stat_activity USING (pid)
        WHERE relation = $1::regclass AND mode = 'RowExclusiveLock' AND wait_event = 'ClientRead'`,
      [`${schemaOf(url)}."perdure:commits"`],
    );
  await expect.poll(holding).not.toEqual([]);
  return { client, server, finish: () => resume(chunk.subarray(-SYNC_BYTES)) };
}
