import { closeSync, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { IndexHeader } from './index-header.ts';
import { hasIndexOpen } from './locks.ts';

/** A writer that had no company has raised no flag, so its commit under way gets this long to end. */
const UNFLAGGED_COMMIT_MS = 20;
/** A flag that stays up longer belongs to a stopped process, or to long work that reads need not wait for. */
const PATIENCE_MS = 1000;

/**
 * A process that finds no lock on the log's index empties and rebuilds it, which ruins the commit of one whose locks
 * have just been dropped. So this holds new commits back and waits for the one under way. `open` must read at once.
 */
export async function betweenCommits<T>(file: string, open: () => Promise<T>): Promise<T> {
  for (const start = performance.now(); performance.now() - start < PATIENCE_MS; ) {
    const ms = knock(file);
    if (ms === 0) break;
    await sleep(ms);
  }
  return open();
}

/** Gives the time to wait before the next try. */
function knock(file: string): number {
  // Then SQLite rebuilds nothing, and the close below would drop that connection's locks.
  if (process.platform !== 'linux' || hasIndexOpen(file)) return 0;
  let fd: number;
  try {
    fd = openSync(`${file}-shm`, 'r+');
  } catch {
    // There is no index, or none that this user could rebuild.
    return 0;
  }
  try {
    const header = new IndexHeader(fd, 0);
    if (header.joinLoneWriter()) return UNFLAGGED_COMMIT_MS;
    header.askToOpen();
    header.refresh();
    return header.taken() ? 1 : 0;
  } finally {
    closeSync(fd);
  }
}
