import { closeSync, openSync, readlinkSync } from 'node:fs';
import { fileIdentity } from '@perdure/store';

export const FILE = 'database.db';
export const LOG = `${FILE}-wal`;
export const INDEX = `${FILE}-shm`;

/** The store's directory. On Linux it is followed if it moves: SQLite's files are still together then. */
export class Place {
  /** Leads to the directory, for a look at its files. */
  readonly handle: string;
  readonly descriptor: number | undefined;

  constructor(directory: string) {
    this.handle = directory;
    if (process.platform !== 'linux') return;
    const fd = openSync(directory, 'r');
    if (fileIdentity(`/proc/self/fd/${fd}`) === fileIdentity(directory)) {
      this.descriptor = fd;
      this.handle = `/proc/self/fd/${fd}`;
    } else {
      closeSync(fd);
    }
  }

  /** Where the directory is now. */
  path(): string {
    return this.descriptor === undefined ? this.handle : readlinkSync(this.handle);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }
}
