import { realpathSync } from 'node:fs';
import { getRegistryStatus, shutdown } from '@harperfast/rocksdb-js';
import { type ErrorCode, PerdureError, printable, quote } from '@perdure/store';
import { tellsOfDamage } from './errors.ts';

// The binding flushes when it closes a database. If the disk has failed, so does that, and the binding then
// keeps the database to itself and refuses the path. Its own error advises `destroy()`, which deletes the store.

/** Why the binding still holds the directory after a close, if it does. */
function closeError(directory: string): string | undefined {
  const held = getRegistryStatus().filter((entry) => entry.closeError !== undefined);
  if (held.length === 0) return undefined;
  const names = [directory, realpathSync(directory)];
  return held.find(({ path }) => names.includes(path))?.closeError;
}

/** Throws if the binding could not close the directory. */
export function assertReleased(directory: string, code: ErrorCode, cause?: unknown): void {
  const reason = closeError(directory);
  if (reason === undefined) return;
  if (tellsOfDamage(reason)) {
    throw new PerdureError(
      'CORRUPT',
      `The store at ${quote(directory)} is damaged (${printable(reason)}): end this process, and restore a backup`,
      { cause },
    );
  }
  throw new PerdureError(
    code,
    `RocksDB cannot close ${quote(directory)} since its disk failed (${printable(reason)}). Every synced ` +
      'write is kept. Check the disk, then restart the process to open the store again',
    { cause },
  );
}

/** Tries a failed close again. That works once a full disk has room, and never after other failures. */
export function retryClose(directory: string): void {
  if (closeError(directory) === undefined) return;
  let cause: unknown;
  try {
    // The only way to retry closes every database of the process, so there must be no healthy one.
    if (getRegistryStatus().every((entry) => entry.closeError !== undefined)) shutdown();
  } catch (error) {
    cause = error;
  }
  assertReleased(directory, 'CREATE_STORE', cause);
}
