import type { Entry } from '../contract.ts';
import type { Address, Range } from '../driver.ts';
import { PerdureError } from '../errors.ts';
import { inRange } from '../order.ts';
import type { Change, Check, Page, Source, Write } from './core.ts';
import { locate } from './envelope.ts';
import { collect } from './paging.ts';
import { unexpired } from './reader.ts';
import { tailOf } from './tails.ts';

/** `CONFLICT`, with the check that failed. */
export class Conflict extends PerdureError {
  readonly #check: Check;

  constructor(check: Check) {
    const where = locate('address' in check ? check.address : check.range);
    super(
      'CONFLICT',
      `Nothing was stored, because a condition on ${where} does not hold: read it again, and retry`,
    );
    this.#check = check;
  }

  get check(): Check {
    return this.#check;
  }
}

export function isAbsent(address: Address): Check {
  return { address, holds: (entry: Entry | undefined) => entry === undefined };
}

export function isPresent(address: Address): Check {
  return { address, holds: (entry: Entry | undefined) => entry !== undefined };
}

/** The entry is still as it was read. */
export function isUnchanged(address: Address, read: Entry | undefined): Check {
  return { address, holds: (entry: Entry | undefined) => sameEntry(entry, read) };
}

export function sameEntry(a: Entry | undefined, b: Entry | undefined): boolean {
  if (a === undefined || b === undefined) return a === b;
  return a.key === b.key && a.expiresAt === b.expiresAt && Buffer.compare(a.value, b.value) === 0;
}

/** `key` is the last of its prefix; with `undefined`, the prefix is empty. */
export function isLast(family: string, prefix: string, key: string | undefined): Check {
  return {
    range: tailOf({ family, prefix }, key),
    holds: (entries: readonly Entry[]) => entries[0]?.key === key,
  };
}

/**
 * Judges the changes of one group in order, each as if the earlier ones that passed were already stored.
 * Gives the failed check of each, or undefined. The list ends early at a change that checks a range into
 * which an earlier one writes: that change and the later ones belong in the next group.
 */
export async function judge(
  changes: readonly Change[],
  source: Source,
  now: number,
): Promise<(Check | undefined)[]> {
  const addresses: Address[] = [];
  const ranges: Range[] = [];
  for (const { checks = [] } of changes) {
    for (const check of checks) {
      if ('address' in check) addresses.push(check.address);
      else ranges.push(check.range);
    }
  }
  if (addresses.length + ranges.length === 0) return changes.map(() => undefined);

  const values = (addresses.length > 0 ? await source.get(addresses) : []).values();
  const lists = (ranges.length > 0 ? await readRanges(source, ranges) : []).values();
  const written = new Written();
  const verdicts: (Check | undefined)[] = [];
  for (const { checks = [], writes } of changes) {
    let failed: Check | undefined;
    for (const check of checks) {
      let holds: boolean;
      if ('address' in check) {
        const stored = values.next().value;
        const write = written.at(check.address);
        holds = check.holds(write ? entryOf(write, now) : stored);
      } else {
        if (written.touches(check.range)) return verdicts;
        holds = check.holds(lists.next().value as Entry[]);
      }
      if (!holds) failed ??= check;
    }
    // Nobody looks at what the last change writes, and it may be huge.
    if (verdicts.push(failed) < changes.length && failed === undefined) written.add(writes);
  }
  return verdicts;
}

/** The first `limit` entries of each range, in one read where the pages allow it. */
async function readRanges(source: Source, ranges: readonly Range[]): Promise<Entry[][]> {
  const pages = await source.scan(ranges);
  const lists: Entry[][] = [];
  for (const [i, { limit }] of ranges.entries()) {
    const { entries, rest } = pages[i] as Page;
    const missing = limit - entries.length;
    lists.push(
      rest && missing > 0 ? entries.concat(await collect(source, { ...rest, limit: missing })) : entries,
    );
  }
  return lists;
}

/** The entry that a write leaves. */
export function entryOf({ key, value, expiresAt }: Write, now: number): Entry | undefined {
  if (value === undefined) return undefined;
  const bytes = typeof value === 'string' ? Buffer.from(value) : value;
  return unexpired(expiresAt === undefined ? { key, value: bytes } : { key, value: bytes, expiresAt }, now);
}

/** The latest of some writes at each address. */
export class Written {
  readonly #families = new Map<string, Map<string, Map<string, Write>>>();

  add(writes: Iterable<Write>): void {
    for (const write of writes) {
      mapAt(mapAt(this.#families, write.family), write.prefix).set(write.key, write);
    }
  }

  at({ family, prefix, key }: Address): Write | undefined {
    return this.#families.get(family)?.get(prefix)?.get(key);
  }

  within(range: Omit<Range, 'limit'>): Write[] {
    const writes = this.#families.get(range.family)?.get(range.prefix);
    return writes ? [...writes.values()].filter(({ key }) => inRange(key, range)) : [];
  }

  touches(range: Range): boolean {
    return this.within(range).length > 0;
  }
}

function mapAt<V>(maps: Map<string, Map<string, V>>, key: string): Map<string, V> {
  let map = maps.get(key);
  if (map === undefined) {
    map = new Map();
    maps.set(key, map);
  }
  return map;
}
