import type { Entry } from '../contract.ts';
import type { Address, Range } from '../driver.ts';
import { compareKeys, inRange } from '../order.ts';
import type { Page, Source, Write } from './core.ts';

/** Past this many prefixes, all are forgotten. */
const MOST_TAILS = 100_000;
const NO_VALUE = new Uint8Array();

/** An entry for someone who wants only its key. */
export function keyOnly(key: string): Entry {
  return { key, value: NO_VALUE };
}

/** A read of the last entry of a prefix, by someone who wants only its key. */
class Tail implements Range {
  readonly family: string;
  readonly prefix: string;
  readonly gte: string | undefined;
  readonly reverse = true;
  readonly limit = 1;

  constructor(family: string, prefix: string, gte: string | undefined) {
    this.family = family;
    this.prefix = prefix;
    this.gte = gte;
  }
}

/** The last key of a prefix, if that is `gte` or later. The entry may come without its value. */
export function tailOf({ family, prefix }: Omit<Address, 'key'>, gte?: string): Range {
  return new Tail(family, prefix, gte);
}

/**
 * The last keys that the committer has read, kept up with what it writes. They spare each commit its reads for
 * fencing and for the feed, and hold for as long as nobody else writes and no commit fails.
 */
export class Tails {
  /** By family and prefix. Null stands for an empty prefix. */
  readonly #keys = new Map<string, Map<string, string | null>>();
  #size = 0;

  forget(): void {
    this.#keys.clear();
    this.#size = 0;
  }

  /** `source` must be read under the write lock. */
  over(source: Source): Source {
    return {
      get: (addresses) => source.get(addresses),
      prefixes: (family, gte, limit) => source.prefixes(family, gte, limit),
      families: () => source.families(),
      scan: async (ranges) => {
        const known = ranges.map((range) => this.#recall(range));
        const others = ranges.filter((_, i) => known[i] === undefined);
        const read = (others.length > 0 ? await source.scan(others) : []).values();
        return ranges.map((range, i) => known[i] ?? this.#learn(range, read.next().value as Page));
      },
    };
  }

  stored(writes: readonly Write[]): void {
    for (const { family, prefix, key, value, expiresAt } of writes) {
      const keys = this.#keys.get(family);
      const last = keys?.get(prefix);
      if (last === undefined || (last !== null && compareKeys(key, last) < 0)) continue;
      if (value === undefined || expiresAt !== undefined) keys?.delete(prefix);
      else keys?.set(prefix, key);
    }
  }

  #recall(range: Range): Page | undefined {
    const key = range instanceof Tail ? this.#keys.get(range.family)?.get(range.prefix) : undefined;
    if (key === undefined) return undefined;
    return {
      entries: key !== null && inRange(key, range) ? [keyOnly(key)] : [],
      rest: undefined,
    };
  }

  #learn(range: Range, page: Page): Page {
    const [last] = page.entries;
    // What expires, or lies below the range, can change or be there with no write to show for it.
    const certain = last ? last.expiresAt === undefined : range.gte === undefined && page.rest === undefined;
    if (!(range instanceof Tail) || !certain || page.expired) return page;
    if (++this.#size > MOST_TAILS) this.forget();
    const keys = this.#keys.get(range.family) ?? new Map<string, string | null>();
    this.#keys.set(range.family, keys.set(range.prefix, last ? last.key : null));
    return page;
  }
}
