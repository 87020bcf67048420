import { createHash } from 'node:crypto';
import { type Address, find, PerdureError, type Source, type Write } from '@perdure/store';
import { MAX_DEPTH } from '../values/kinds.ts';
import { isRecord } from '../values/record.ts';
import { families } from './layout.ts';
import { type Aggregate, textOf } from './records.ts';

// A snapshot may lack a field that `initial` has: because the code has gained it since, or because an `apply` has
// removed it. So a snapshot of the second kind commits with a record that says so.

/** The paths of the fields that `initial` has, at any depth, and a state lacks. */
export function missingFields({ initial }: Aggregate, id: string, state: unknown): string[] {
  const missing: string[] = [];
  const compare = (fresh: unknown, stored: unknown, path: string, depth: number): void => {
    if (!isRecord(fresh) || !isRecord(stored) || depth === MAX_DEPTH) return;
    for (const key in fresh) {
      if (!Object.hasOwn(stored, key)) missing.push(path + key);
      else if (typeof fresh[key] === 'object') compare(fresh[key], stored[key], `${path}${key}.`, depth + 1);
    }
  };
  try {
    compare(initial(id), state, '', 0);
  } catch {
    // An actor with a snapshot has no other need of `initial`.
  }
  return missing;
}

export function removedFieldsAddress(prefix: string): Address {
  return { family: families.meta, prefix: 'removed', key: prefix };
}

/** `anchor` is that of the snapshot. */
export function removedFieldsWrite(prefix: string, anchor: string, paths: readonly string[]): Write {
  return { ...removedFieldsAddress(prefix), value: JSON.stringify([anchor, ...paths.map(digestOf)]) };
}

/** Those of the paths that the snapshot at `anchor` did not lack on purpose. */
export async function unexplained(
  source: Source,
  prefix: string,
  anchor: string,
  paths: string[],
): Promise<string[]> {
  let removed: string[] = [];
  try {
    const entry = await find(source, removedFieldsAddress(prefix));
    const [at, ...digests] = entry ? (JSON.parse(textOf(entry.value)) as string[]) : [];
    if (at === anchor) removed = digests;
  } catch (error) {
    // A damaged record only costs a replay.
    if (error instanceof PerdureError && error.code !== 'CORRUPT') throw error;
  }
  return paths.filter((path) => !removed.includes(digestOf(path)));
}

/** The record is not encrypted, so it names no field. */
function digestOf(path: string): string {
  return createHash('sha256').update(path).digest('base64url').slice(0, 11);
}
