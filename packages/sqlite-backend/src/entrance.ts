import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { createServer, type Server } from 'node:net';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileIdentity } from '@perdure/store';
import { ABANDONED_MS, IndexHeader } from './index-header.ts';
import { hasIndexOpen } from './locks.ts';

/** A writer that had no company has raised no flag, so its commit under way gets this long to end. */
const UNFLAGGED_COMMIT_MS = 20;
const SOCKET_NAME_BYTES = 108;

/**
 * A process that finds no lock on the log's index empties and rebuilds it, which ruins the commit of one whose locks
 * have just been dropped. So this holds new commits back and waits for the one under way. `open` must read at once.
 */
export async function betweenCommits<T>(file: string, open: () => Promise<T>): Promise<T> {
  if (process.platform !== 'linux') return open();
  const turn = await takeTurn(file);
  try {
    for (const start = performance.now(); performance.now() - start < ABANDONED_MS; ) {
      const ms = knock(file);
      if (ms === 0) break;
      await sleep(ms);
    }
    return await open();
  } finally {
    turn?.close();
  }
}

/**
 * Two that rebuild the index at once could bring back an older state of it, and a rebuild wipes any flag in it. The
 * name of an abstract socket is a lock that no file's close drops, and that ends with its process.
 */
async function takeTurn(file: string): Promise<Server | undefined> {
  // Of the full length, since some versions of Node pad a shorter name and others do not.
  const path = `\0perdure sqlite ${fileIdentity(dirname(file))}`.padEnd(SOCKET_NAME_BYTES, '.');
  for (const start = performance.now(); performance.now() - start < 2 * ABANDONED_MS; await sleep(1)) {
    const server = createServer((socket) => socket.destroy());
    try {
      await once(server.listen({ path, exclusive: true }), 'listening');
      return server;
    } catch (error) {
      // A sandbox may allow no sockets.
      if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') break;
    }
  }
  return undefined;
}

/** Gives the time to wait before the next try. */
function knock(file: string): number {
  // Then SQLite rebuilds nothing, and the close below would drop that connection's locks.
  if (hasIndexOpen(file)) return 0;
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
