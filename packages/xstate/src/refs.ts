import { type Codecs, kindOf, PerdureError } from '@perdure/actors';

/** The key of the machine at the top of a tree. */
export const ROOT = '';
/** Before a `systemId`, it makes the key of whichever actor has that id. */
export const BY_SYSTEM_ID = '@';

/** What is stored in place of a ref. The first two fields are those of XState's own JSON for one. */
export interface StoredRef {
  readonly xstate$$type: 1;
  readonly id: string;
  readonly key: string;
}

export function storedRef(id: string, key: string): StoredRef {
  return { xstate$$type: 1, id, key };
}

/** Puts each ref that `lookUp` knows in its stored form, and refuses whatever else cannot be stored. */
export function withoutRefs<T>(
  value: T,
  subject: string,
  codecs: Codecs,
  lookUp: (ref: object) => StoredRef | undefined,
): T {
  if (value === undefined) return value;
  try {
    codecs.encode(value, 'INVALID_EVENT', subject);
    return value;
  } catch (error) {
    if (!(error instanceof PerdureError && error.code === 'INVALID_EVENT')) throw error;
  }
  const plain = replaced(value, lookUp);
  codecs.encode(plain, 'INVALID_EVENT', subject);
  return plain as T;
}

/** Undoes `withoutRefs`. */
export function withRefs<T>(value: T, refOf: (stored: StoredRef) => object): T {
  const revived = (candidate: object): object | undefined => {
    const stored = candidate as StoredRef;
    return stored.xstate$$type === 1 && typeof stored.key === 'string' ? refOf(stored) : undefined;
  };
  return replaced(value, revived) as T;
}

/** Copies only what leads to a replacement, so all else is still there for `encode` to judge, cycles too. */
export function replaced(
  value: unknown,
  swap: (value: object) => object | undefined,
  seen: Map<object, unknown> = new Map(),
): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return seen.get(value);
  seen.set(value, value);
  const result = swap(value) ?? rebuilt(value, (part) => replaced(part, swap, seen));
  seen.set(value, result);
  return result;
}

function rebuilt(value: object, each: (part: unknown) => unknown): object {
  const kind = kindOf(value);
  if (kind === 'Map' || kind === 'Set') {
    const before = [...(value as Set<unknown>)];
    const after = each(before) as [unknown, unknown][];
    if (after === before) return value;
    return kind === 'Map' ? new Map(after) : new Set(after);
  }
  if (kind !== 'Object' && kind !== 'bare' && kind !== 'Array') return value;
  const changed = Object.entries(value).flatMap(([key, before]) => {
    const after = each(before);
    return Object.is(after, before) ? [] : [[key, after]];
  });
  if (changed.length === 0) return value;
  const fields = Object.fromEntries(changed);
  if (kind === 'Array') return Object.assign((value as unknown[]).slice(), fields);
  return Object.setPrototypeOf({ ...value, ...fields }, Object.getPrototypeOf(value));
}
