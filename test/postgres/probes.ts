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

/** Resolves once some session is waiting for the store's write lock. */
export async function someoneWaits(url) {
  const waiting = () =>
    sql(url, 'SELECT FROM pg_locks WHERE relation = $1::regclass AND NOT granted', [
      `${schemaOf(url)}."perdure:store"`,
    ]);
  await expect.poll(waiting).not.toEqual([]);
}
