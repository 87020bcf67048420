import {
  collect,
  DAMAGED,
  DamagedEntry,
  type Entry,
  keyNumber,
  lastEntry,
  pastDamage,
  type Source,
} from '@perdure/store';
import { erasureOf } from '../format/erasure.ts';
import { families, splitPrefix } from '../format/layout.ts';
import { markerOf } from '../format/records.ts';

/** The types of actor that have records, in order. It takes one read for each, however many actors there are. */
export async function typesOf(source: Source): Promise<string[]> {
  const types: string[] = [];
  for (let gte = ''; ; ) {
    const [prefix] = await source.prefixes(families.events, gte, 1);
    if (prefix === undefined) return types;
    const { actor } = splitPrefix(prefix);
    const isActor = prefix.includes('/');
    if (isActor) types.push(actor);
    // "0" is the character after the slash, so this passes all the ids of the type.
    gte = isActor ? `${actor}0` : `${prefix}\0`;
  }
}

/** Which of an actor's events are stored: those after `floor`, up to `last`. */
export interface Extent {
  readonly floor: number;
  /** What has become of the events up to `floor`, if there were any. */
  readonly marker: 'trimmed' | 'erased' | undefined;
  readonly last: number;
  /** The key of the first record. It changes with each trim and each erasure. */
  readonly firstKey: string;
}

/** Undefined for an actor that has never had an event. */
export async function extentOf(source: Source, prefix: string): Promise<Extent | undefined> {
  const [erasure, [first], last] = await Promise.all([
    erasureOf(source, prefix),
    collect(pastDamage(source), { family: families.events, prefix, limit: 1 }),
    lastRecord(source, prefix),
  ]);
  if (erasure !== undefined)
    return { floor: keyNumber(erasure), marker: 'erased', last: keyNumber(erasure), firstKey: erasure };
  if (first === undefined || last === undefined) return undefined;
  const marker = markerOf(first);
  return { floor: marker ? keyNumber(first.key) : 0, marker, last: keyNumber(last.key), firstKey: first.key };
}

/** An actor's last event or marker. One whose checksum fails has the value `DAMAGED`. */
export function lastRecord(source: Source, prefix: string): Promise<Entry | undefined> {
  return lastEntry(source, { family: families.events, prefix }).catch((error: unknown) =>
    error instanceof DamagedEntry ? { key: error.address.key, value: DAMAGED } : Promise.reject(error),
  );
}
