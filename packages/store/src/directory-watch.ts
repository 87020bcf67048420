import { fstatSync, statSync } from 'node:fs';

/** A file system stamps all changes within one tick of its clock alike. Some tick only every other second. */
const FINE_TICK_MS = 20;
const COARSE_TICK_MS = 2000;

/** Tells one file from another that comes to have its name. Undefined if there is none. It opens nothing. */
export function fileIdentity(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev} ${ino}`;
  } catch {
    return undefined;
  }
}

/**
 * An engine goes on writing to a file that has lost its name, and syncs it with success. So a driver looks at its
 * files around each commit, and this makes that one system call for as long as their directory is unchanged.
 */
export class DirectoryWatch {
  readonly #directory: string | number;
  readonly #inspect: () => string | undefined;
  #inode = 0;
  #changedMs = 0;
  /** From then on, a further change cannot get the stamp of the last one. */
  #settlesAt = 0;
  #settled = false;

  /** Takes a path or a descriptor. `inspect` gives the name of a file that is no longer in its place. */
  constructor(directory: string | number, inspect: () => string | undefined) {
    this.#directory = directory;
    this.#inspect = inspect;
  }

  /** The name of a file that was deleted, moved or replaced. */
  displaced(): string | undefined {
    const { ino, mtimeMs } = this.#stamp();
    if (ino !== this.#inode || mtimeMs !== this.#changedMs) {
      this.#inode = ino;
      this.#changedMs = mtimeMs;
      this.#settlesAt = performance.now() + (mtimeMs % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS);
    } else if (this.#settled) {
      return undefined;
    }
    const late = performance.now() > this.#settlesAt;
    const displaced = this.#inspect();
    this.#settled = late && displaced === undefined;
    return displaced;
  }

  #stamp(): { ino: number; mtimeMs: number } {
    try {
      return typeof this.#directory === 'number' ? fstatSync(this.#directory) : statSync(this.#directory);
    } catch {
      // Equal to no stamp, so the files are looked at.
      return { ino: Number.NaN, mtimeMs: Number.NaN };
    }
  }
}
