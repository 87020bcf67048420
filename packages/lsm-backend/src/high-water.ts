import { closeSync, constants, existsSync, fdatasyncSync, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { PerdureError, quote } from '@perdure/store';
import { asKey, type Database } from './database.ts';

// RocksDB treats damage anywhere in its write-ahead log as a torn tail, and drops all later commits without
// a word. So each commit stores its number, and that number goes into a file beside the database once the
// commit is synced. A database that is behind the file has lost acknowledged writes.
const FILE = 'perdure.mark';

export const COMMITS: string = asKey({ prefix: '', key: 'commits' });

export function commitsIn(database: Database): number {
  return Number(database.guarded(() => database.root.getSync(COMMITS))?.toString() ?? 0);
}

export function hasMark(directory: string): boolean {
  return existsSync(join(directory, FILE));
}

/** Zero if the file is missing or torn: commits do not sync it, so a power cut may leave it so. */
export function readMark(directory: string): number {
  const file = join(directory, FILE);
  const text = existsSync(file) ? readFileSync(file, 'latin1') : '';
  const commits = Number.parseInt(text, 10);
  return text === lineOf(commits) ? commits : 0;
}

export function lostCommits(directory: string, lost: number): PerdureError {
  return new PerdureError(
    'CORRUPT',
    `The write-ahead log at ${quote(directory)} is damaged or missing: the last ${lost} acknowledged ` +
      'commits cannot be read. Nothing was changed. Restore a backup, or open with acceptWalLoss=true to ' +
      'go on without them',
  );
}

/** Gives a backup its mark, so that one which is cut short does not pass for an older store. */
export function markBackup(directory: string, commits: number): void {
  new Mark(directory, commits).close();
}

export class Mark {
  readonly #fd: number;

  constructor(directory: string, commits: number) {
    this.#fd = openSync(join(directory, FILE), constants.O_WRONLY | constants.O_CREAT);
    this.set(commits);
    // An accepted loss lowers the mark, and a power cut must not bring the higher one back.
    fdatasyncSync(this.#fd);
  }

  /** The commit must be on disk. The line has a fixed length, so that this needs no new space. */
  set(commits: number): void {
    writeSync(this.#fd, lineOf(commits), 0, 'latin1');
  }

  close(): void {
    closeSync(this.#fd);
  }
}

function lineOf(commits: number): string {
  const digits = `${commits}`.padStart(16, '0');
  return `${digits} ${crc32(digits).toString(16).padStart(8, '0')}\n`;
}
