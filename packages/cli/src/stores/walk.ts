import { setImmediate as nextTurn } from 'node:timers/promises';
import { isTransient } from '@perdure/journal';
import {
  type Address,
  compareKeys,
  type Entry,
  EXPIRY_FAMILY,
  PAGE_BYTES,
  PAGE_ROWS,
  pages,
  prefixPages,
  type Source,
  UNFINISHED,
} from '@perdure/store';

/** An entry, and where it lives. */
export interface Row extends Address, Entry {}

/** The most prefixes that share one read, which saves a remote store its round trips. */
const WIDEST = 64;
const FIRST_ROWS = 64;

/** The families that hold data, in order. Writing makes the marks of expiry anew. */
export async function familiesOf(source: Source): Promise<string[]> {
  const all = await source.families();
  return all.filter((family) => family !== EXPIRY_FAMILY && family !== UNFINISHED.family).sort(compareKeys);
}

/** Streams all the data of some families in order, in pages that are never empty. */
export async function* walk(source: Source, names: readonly string[]): AsyncGenerator<Row[], void> {
  for (const family of names) {
    let width = 1;
    for await (const listed of prefixPages(source, family)) {
      const prefixes = listed.filter((prefix) => !isTransient(family, prefix));
      while (prefixes.length > 0) {
        const bytes = yield* walkPrefixes(source, family, prefixes.splice(0, width));
        // Nothing tells how large the values are until they are read, so the reads widen step by step.
        width = bytes > PAGE_BYTES ? Math.ceil(width / 4) : Math.min(width * 2, WIDEST);
        await nextTurn();
      }
    }
  }
}

/** Returns the size of the first pages, which are all in memory at once. */
async function* walkPrefixes(
  source: Source,
  family: string,
  prefixes: string[],
): AsyncGenerator<Row[], number> {
  const firsts = await source.scan(prefixes.map((prefix) => ({ family, prefix, limit: FIRST_ROWS })));
  let bytes = 0;
  let rows: Row[] = [];
  for (const [i, { entries, rest }] of firsts.entries()) {
    const prefix = prefixes[i] as string;
    const rowOf = ({ key, value, expiresAt }: Entry): Row => ({ family, prefix, key, value, expiresAt });
    for (const entry of entries) {
      rows.push(rowOf(entry));
      bytes += entry.value.length;
    }
    if (rows.length > 0 && (rest || rows.length >= PAGE_ROWS)) {
      yield rows;
      rows = [];
    }
    if (rest) for await (const more of pages(source, { ...rest, limit: undefined })) yield more.map(rowOf);
  }
  if (rows.length > 0) yield rows;
  return bytes;
}

/** The order of a walk. */
export function compareAddresses(a: Address, b: Address): number {
  if (a.family !== b.family) return compareKeys(a.family, b.family);
  return a.prefix === b.prefix ? compareKeys(a.key, b.key) : compareKeys(a.prefix, b.prefix);
}
