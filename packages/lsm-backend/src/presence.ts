import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { DirectoryWatch, type DriverContext, fileIdentity, PerdureError, quote } from '@perdure/store';

/** These stay the same files while the store is open. Without the first, a second writer could get in. */
const LASTING = ['perdure.lock', 'perdure.mark'];
/** No open succeeds without these. */
const NEEDED = ['perdure.json', 'CURRENT'];
/** RocksDB appends to the newest file of each kind, and deletes one only when there is a newer. */
const SERIES = [/^(\d+)\.log$/, /^MANIFEST-(\d+)$/];

interface Newest {
  readonly name: string;
  readonly number: number;
  readonly identity: string | undefined;
}

/** Checks that the files which take the writes are still those that the next open will read. */
export class Presence {
  readonly #directory: string;
  readonly #context: DriverContext;
  readonly #lasting: (string | undefined)[];
  readonly #newest = new Map<RegExp, Newest>();
  readonly #watch: DirectoryWatch;
  #refusal: PerdureError | undefined;

  constructor(directory: string, context: DriverContext) {
    this.#directory = directory;
    this.#context = context;
    this.#lasting = LASTING.map((name) => this.#identity(name));
    this.#watch = new DirectoryWatch(directory, () => this.#inspect());
    this.#watch.displaced();
  }

  /** Ahead of a write. */
  assert(): void {
    if (this.#refusal) throw this.#refusal;
    const name = this.#watch.displaced();
    if (name === undefined) return;
    this.#refusal = new PerdureError(
      'READ_ONLY',
      `Nothing was stored, because ${this.#describe(name)}: stop the store, put its files in place, and open it again`,
    );
    this.#context.emit('error', this.#refusal);
    throw this.#refusal;
  }

  /** After a commit, whose outcome is unknown if this throws. */
  confirm(): void {
    const name = this.#watch.displaced();
    if (name !== undefined) throw new Error(this.#describe(name));
  }

  #describe(name: string): string {
    return `${quote(join(this.#directory, name))} was deleted, moved or replaced while the store was open`;
  }

  #inspect(): string | undefined {
    return (
      LASTING.find((name, i) => this.#identity(name) !== this.#lasting[i]) ??
      NEEDED.find((name) => !existsSync(join(this.#directory, name))) ??
      // A listing can miss both files when RocksDB changes over to a new one at that moment.
      (this.#inspectSeries() && this.#inspectSeries())
    );
  }

  #inspectSeries(): string | undefined {
    const names = this.#list();
    for (const series of SERIES) {
      const known = this.#newest.get(series);
      let found = known;
      for (const name of names) {
        const number = Number(series.exec(name)?.[1]);
        if (number > (found?.number ?? -1)) found = { name, number, identity: this.#identity(name) };
      }
      if (found === undefined) continue;
      if (found === known && this.#identity(known.name) !== known.identity) return known.name;
      this.#newest.set(series, found);
    }
    return undefined;
  }

  #list(): string[] {
    try {
      return readdirSync(this.#directory);
    } catch {
      // A process with no descriptor to spare can still look at the files that it knows.
      return [];
    }
  }

  #identity(name: string): string | undefined {
    return fileIdentity(join(this.#directory, name));
  }
}
