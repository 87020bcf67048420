import { isDeepStrictEqual } from 'node:util';
import { kindOf, MAX_DEPTH } from '@perdure/journal';
import { describe } from '@perdure/store';

/** Stands for a field, an item or an entry that one side lacks. */
export const ABSENT: unique symbol = Symbol('absent');

/** A place where a stored state and a replayed one differ. */
export interface Difference {
  readonly path: readonly string[];
  readonly stored: unknown;
  readonly replayed: unknown;
}

/** The innermost places where two states differ. The order of fields, and of a map's or set's entries, does not count. */
export function* differences(
  stored: unknown,
  replayed: unknown,
  path: readonly string[] = [],
): Generator<Difference> {
  if (isDeepStrictEqual(stored, replayed)) return;
  const kind = kindIn(stored);
  let found = false;
  if (kind === kindIn(replayed) && path.length < MAX_DEPTH) {
    const [left, right] = [partsOf(stored), partsOf(replayed)];
    for (const key of new Set([...left.keys(), ...right.keys()])) {
      const step = typeof key === 'string' ? key : describe(key);
      const [one, other] = [left, right].map((parts) => (parts.has(key) ? parts.get(key) : ABSENT));
      for (const difference of differences(one, other, [...path, step])) {
        found = true;
        yield difference;
      }
    }
  }
  if (!found) yield { path, stored, replayed };
}

function kindIn(value: unknown): string | undefined {
  return typeof value === 'object' && value !== null ? kindOf(value) : undefined;
}

/** Empty for a value that is compared whole. Keys that are objects cannot be paired. */
function partsOf(value: unknown): ReadonlyMap<unknown, unknown> {
  const kind = kindIn(value);
  if (kind === 'Object' || kind === 'bare' || kind === 'Array')
    return new Map(Object.entries(value as object));
  const map = kind === 'Map' ? (value as Map<unknown, unknown>) : [];
  return new Map([...map].filter(([key]) => typeof key !== 'object'));
}
