import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type Address,
  compareKeys,
  DamagedEntry,
  type Entry,
  find,
  hasCode,
  keyAfter,
  PAGE_ROWS,
  type Range,
  type Source,
  scanPage,
} from '@perdure/store';

// Reads that go on past damage. One damaged row fails a whole page, so they shrink the page to get at the rest.

/** What cannot be read: one entry, or, with no key, all that follows. */
export class Damage {
  readonly key: string | undefined;
  readonly reason: string;

  /** Throws any error that is not damage. */
  constructor(error: unknown) {
    if (!hasCode(error, 'CORRUPT')) throw error;
    this.key = error instanceof DamagedEntry ? error.address.key : undefined;
    this.reason = error instanceof DamagedEntry ? 'its checksum does not match' : error.message;
  }
}

/** One entry, or what is wrong with it. */
export function probe(source: Source, address: Address): Promise<Entry | Damage | undefined> {
  return find(source, address).catch((error: unknown) => new Damage(error));
}

/** The entries of one prefix, in pages, with the damage in its place among them. */
export async function* salvage(
  source: Source,
  span: Omit<Range, 'limit'>,
): AsyncGenerator<Entry[] | Damage, void> {
  for (let range: Range | undefined = { ...span, limit: 64 }; range; ) {
    const now: Range = range;
    const page = await scanPage(source, now).catch((error: unknown) => new Damage(error));
    if (!(page instanceof Damage)) {
      yield page.entries;
      range = page.rest && { ...page.rest, limit: Math.min(now.limit * 4, PAGE_ROWS) };
      if (range) await nextTurn();
    } else if (now.limit > 1) {
      range = { ...now, limit: Math.ceil(now.limit / 8) };
    } else {
      yield page;
      // A key that is itself damaged may sort anywhere, and must not send the reading round in a circle.
      const canPass = page.key !== undefined && compareKeys(page.key, now.gte ?? '') >= 0;
      range = canPass ? { ...now, gte: keyAfter(page.key) } : undefined;
    }
  }
}

/** The prefixes of a family, in pages. Damage ends the list. */
export async function* salvagePrefixes(
  source: Source,
  family: string,
): AsyncGenerator<string[] | Damage, void> {
  for (let gte = '', limit = PAGE_ROWS; ; await nextTurn()) {
    const found = await source.prefixes(family, gte, limit).catch((error: unknown) => new Damage(error));
    if (found instanceof Damage && limit > 1) {
      limit = Math.ceil(limit / 8);
      continue;
    }
    yield found;
    if (found instanceof Damage || found.length < limit) return;
    gte = keyAfter(found.at(-1) as string);
  }
}
