import { type Checkpoint, indexKey, indexPlace } from '@perdure/journal';
import { checkSize, deletion, describe, limits, PerdureError, quote, type Write } from '@perdure/store';
import { atOnce, checkFunction, checkTypeName, refused } from '../definition/checks.ts';

/** One index of a projection. */
export interface Index {
  readonly name: string;
  /** The key of a row's entry, if it has one. */
  keyOf(rowKey: string, row: unknown): string | undefined;
}

/** The keys of one row's entries, in the order of the indexes. */
export type IndexKeys = readonly (string | undefined)[];

export const VALUE_TYPES = 'a string, a number, a bigint, a Date, a boolean or null';

/** In the order of their names. */
export function compileIndexes(projection: string, given: unknown): Index[] {
  if (typeof given !== 'object' || given === null || Array.isArray(given))
    throw refused(`indexes of ${projection} must be an object of functions, not ${describe(given)}`);
  return Object.entries(given)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, valuesOf]) => {
      checkTypeName(name, `an index of ${projection}`);
      const subject = `The index ${name} of ${projection}`;
      checkFunction(valuesOf, subject);
      const run = atOnce(valuesOf, subject);
      return { name, keyOf: (rowKey, row) => entryKey(subject, rowKey, run(row)) };
    });
}

function entryKey(subject: string, rowKey: string, values: unknown): string | undefined {
  if (values === undefined) return undefined;
  let key: string;
  try {
    key = indexKey(Array.isArray(values) ? values : [values], rowKey);
  } catch (error) {
    throw new PerdureError(
      'INVALID_EVENT',
      `${subject} cannot sort the row ${quote(rowKey)} by ${(error as Error).message}: give ${VALUE_TYPES}`,
    );
  }
  if (key.length * 3 > limits.keyBytes)
    checkSize(Buffer.byteLength(key), limits.keyBytes, `${subject} has an entry for ${quote(rowKey)} that`);
  return key;
}

/** What takes one row's entries from `before` to `after`. */
export function indexWrites(
  projection: { readonly name: string; readonly indexes: readonly Index[] },
  checkpoint: Checkpoint,
  before: IndexKeys,
  after: IndexKeys,
): Write[] {
  const writes: Write[] = [];
  for (const [i, { name }] of projection.indexes.entries()) {
    const [old, key] = [before[i], after[i]];
    if (old === key) continue;
    const place = indexPlace(projection.name, checkpoint, name);
    if (old !== undefined) writes.push(deletion(place, old));
    if (key !== undefined) writes.push({ ...place, key, value: '' });
  }
  return writes;
}
