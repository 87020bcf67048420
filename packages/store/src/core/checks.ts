import type { Entry } from '../contract.ts';
import type { Address, Range } from '../driver.ts';
import { PerdureError } from '../errors.ts';
import { inRange } from '../order.ts';
import type { Change, Check, Source, Write } from './core.ts';
import { locate } from './envelope.ts';
import { collect } from './paging.ts';
import { unexpired } from './reader.ts';
import { keyOnly, tailOf } from './tails.ts';

/** `CONFLICT`, with the check that failed. */
export class Conflict extends PerdureError {
  readonly #check: Check;

  constructor(check: Check) {
    const where = locate(placeOf(check));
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

const NONE: readonly Entry[] = [];

export function isAbsent(address: Address): Check {
  return isUnchanged(address, undefined);
}

export function isPresent(address: Address): Check {
  const presumed = [keyOnly(address.key)];
  return { address, holds: (entry: Entry | undefined) => entry !== undefined, presumed, keysOnly: true };
}

/** The entry is still as it was read. */
export function isUnchanged(address: Address, read: Entry | undefined): Check {
  return {
    address,
    holds: (entry: Entry | undefined) => sameEntry(entry, read),
    presumed: read ? [read] : NONE,
  };
}

export function sameEntry(a: Entry | undefined, b: Entry | undefined): boolean {
  if (a === undefined || b === undefined) return a === b;
  return a.key === b.key && a.expiresAt === b.expiresAt && Buffer.compare(a.value, b.value) === 0;
}

/** `key` is the last of its prefix; with `undefined`, the prefix is empty. */
export function isLast(family: string, prefix: string, key: string | undefined): Check {
  return new IsLast(tailOf({ family, prefix }, key));
}

/** A class, as each fenced commit makes one: V8 may take to allocating a literal that outlives a commit as old. */
class IsLast {
  readonly range: Range;

  constructor(range: Range) {
    this.range = range;
  }

  get keysOnly(): true {
    return true;
  }

  get presumed(): readonly Entry[] {
    return this.range.gte === undefined ? NONE : [keyOnly(this.range.gte)];
  }

  holds(entries: readonly Entry[]): boolean {
    return entries[0]?.key === this.range.gte;
  }
}

/** Gives what each check is about: the entry at its address, if there is one, or the first entries of its range. */
export type Look = (checks: readonly Check[]) => Promise<(readonly Entry[])[]>;

export function lookIn(source: Source): Look {
  return async (checks) => {
    const addresses: Address[] = [];
    const ranges: Range[] = [];
    for (const check of checks) {
      if ('address' in check) addresses.push(check.address);
      else ranges.push(check.range);
    }
    const values = addresses.length > 0 ? await source.get(addresses) : [];
    const lists = ranges.length > 0 ? await readRanges(source, ranges) : [];
    let value = 0;
    let list = 0;
    return checks.map((check) => {
      if (!('address' in check)) return lists[list++] as Entry[];
      const entry = values[value++];
      return entry ? [entry] : NONE;
    });
  };
}

/**
 * Judges the changes of one group in order, each as if the earlier ones that passed were already stored.
 * Gives the failed check of each, or undefined. The list ends early at a change that checks a range into
 * which an earlier one writes: that change and the later ones belong in the next group.
 */
export async function judge(
  group: readonly { readonly change: Change }[],
  look: Look,
  now: number,
): Promise<(Check | undefined)[]> {
  const all: Check[] = [];
  /** For each prefix, the last change that has a check there. */
  const lastLook = new Map<string, number>();
  group.forEach(({ change: { checks } }, i) => {
    if (checks === undefined) return;
    for (const check of checks) {
      all.push(check);
      lastLook.set(placeOf(check).prefix, i);
    }
  });
  if (all.length === 0) return group.map(() => undefined);

  const found = await look(all);
  const written = new Written();
  const verdicts: (Check | undefined)[] = [];
  let next = 0;
  for (const { change } of group) {
    const { checks = [], writes } = change;
    let failed: Check | undefined;
    for (const check of checks) {
      const stored = found[next++] as readonly Entry[];
      let holds: boolean;
      if ('address' in check) {
        const write = written.at(check.address);
        holds = check.holds(write ? entryOf(write, now) : stored[0]);
      } else {
        if (written.touches(check.range)) return verdicts;
        holds = check.holds(stored);
      }
      if (!holds) failed ??= check;
    }
    const judged = verdicts.push(failed);
    if (failed) continue;
    for (const write of writes) if ((lastLook.get(write.prefix) ?? 0) >= judged) written.put(write);
  }
  return verdicts;
}

function placeOf(check: Check): Address | Range {
  return 'address' in check ? check.address : check.range;
}

/** The first `limit` entries of each range, in one read where the pages allow it. */
async function readRanges(source: Source, ranges: readonly Range[]): Promise<Entry[][]> {
  const pages = await source.scan(ranges);
  const lists: Entry[][] = [];
  for (const { entries, rest } of pages) {
    const missing = (ranges[lists.length] as Range).limit - entries.length;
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

/** Most sets of writes are so small that a search through them is quicker than an index. */
const FEW_WRITES = 12;

/** The latest of some writes at each address. */
export class Written {
  #few: Write[] = [];
  #families: Map<string, Map<string, Map<string, Write>>> | undefined;

  add(writes: readonly Write[]): void {
    for (const write of writes) this.put(write);
  }

  put(write: Write): void {
    if (this.#families) mapAt(mapAt(this.#families, write.family), write.prefix).set(write.key, write);
    else if (this.#few.length === 0) this.#few = [write];
    else if (this.#few.push(write) > FEW_WRITES) this.#index();
  }

  at({ family, prefix, key }: Address): Write | undefined {
    if (this.#families) return this.#families.get(family)?.get(prefix)?.get(key);
    for (let i = this.#few.length - 1; i >= 0; i--) {
      const write = this.#few[i] as Write;
      if (write.key === key && write.prefix === prefix && write.family === family) return write;
    }
    return undefined;
  }

  within(range: Omit<Range, 'limit'>): Write[] {
    if (this.#few.length > 0) this.#index();
    const writes = this.#families?.get(range.family)?.get(range.prefix);
    return writes ? [...writes.values()].filter(({ key }) => inRange(key, range)) : [];
  }

  touches(range: Range): boolean {
    return this.within(range).length > 0;
  }

  #index(): void {
    this.#families = new Map();
    this.add(this.#few.splice(0));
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
