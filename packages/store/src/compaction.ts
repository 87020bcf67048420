import { PerdureError, quote } from './errors.ts';

/** How long a compaction waits for the readers that keep deleted data in the files. */
export const READERS_TIMEOUT_MS = 3000;

/** A compaction that leaves deleted bytes behind must not pass for one that removed them. */
export function heldByReaders(directory: string, ownViews: number): PerdureError {
  const [who, remedy] =
    ownViews > 0
      ? ['a view, transaction, iteration or backup of this store', 'release it or let it end']
      : ['another program or store', 'end its read'];
  return new PerdureError(
    'STORE',
    `Deleted data may still be in the files at ${quote(directory)}, because ${who} has been reading an older ` +
      `state for ${READERS_TIMEOUT_MS / 1000} s: ${remedy}, and compact again`,
  );
}
