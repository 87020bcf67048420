import { join } from 'node:path';
import { DirectoryWatch, fileIdentity } from '@perdure/store';
import { IndexHeader } from './index-header.ts';
import { holdsIndexLocks, holdsLocks, holdsWriteLock, type LockDescriptors } from './locks.ts';

/** What a session's connections rest on. Plain data, since the commit thread checks it too. */
export interface Footing {
  readonly directory: string;
  /** Of the directory, where it is followed. */
  readonly descriptor: number | undefined;
  /** The name and identity of each of SQLite's files. */
  readonly files: readonly (readonly [string, string | undefined])[];
  /** Undefined where the system does not show locks. */
  readonly locks: LockDescriptors | undefined;
  /** From `announce`. */
  readonly ticket: number;
}

/** Checks what SQLite takes for granted: that it still has its locks, and its files their names. */
export class Guard {
  readonly footing: Footing;
  readonly header: IndexHeader | undefined;
  readonly #watch: DirectoryWatch;

  constructor(footing: Footing) {
    const { directory, descriptor, files, locks, ticket } = footing;
    this.footing = footing;
    this.header = locks && new IndexHeader(locks.index, ticket);
    this.#watch = new DirectoryWatch(
      descriptor ?? directory,
      () => files.find(([name, identity]) => fileIdentity(join(directory, name)) !== identity)?.[0],
    );
  }

  /** Whether all that was read so far was right. Where locks do not show, only their consequences do. */
  locked(): boolean {
    return this.footing.locks ? holdsLocks(this.footing.locks) : this.#watch.displaced() === undefined;
  }

  /** Whether, besides, all that was written is where the next open will look. */
  intact(): boolean {
    const { locks } = this.footing;
    return (locks === undefined || holdsLocks(locks)) && this.#watch.displaced() === undefined;
  }

  /** Whether a read may begin. One that meets another process's rebuild of the index would join in, with no locks. */
  readable(): boolean {
    const { locks } = this.footing;
    return locks === undefined || !this.header?.hasCompany() || holdsIndexLocks(locks);
  }

  /** Whether a write may begin. The lock on the database only keeps the log from deletion, which would show. */
  current(): boolean {
    const { locks } = this.footing;
    return (locks === undefined || holdsIndexLocks(locks)) && this.#watch.displaced() === undefined;
  }

  /** Within a write transaction: whether nobody else can have begun one. */
  writing(): boolean {
    const { locks } = this.footing;
    return (locks === undefined || holdsWriteLock(locks)) && this.#watch.displaced() === undefined;
  }
}
