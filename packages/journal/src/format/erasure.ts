import { type Address, collect, find, keyNumber, type Source } from '@perdure/store';
import { families } from './layout.ts';
import { textOf } from './records.ts';

// A large actor is erased in several commits. The first ends its history with a marker, deletes its data key, its
// snapshot and its first events, and leaves this record. The last one deletes the record. In between, the marker
// fails any reader that does not know of it, and one that does takes the actor for erased.

export const erasurePlace = { family: families.meta, prefix: 'erasing' } as const;

/** Holds the key of the actor's marker. */
export function erasureAddress(prefix: string): Address {
  return { ...erasurePlace, key: prefix };
}

/** The key of an actor's marker, while its erasure is under way. Nothing else of the actor counts then. */
export async function erasureOf(source: Pick<Source, 'get'>, prefix: string): Promise<string | undefined> {
  const entry = await find(source, erasureAddress(prefix));
  return entry && textOf(entry.value);
}

/** By prefix, the actors whose erasure is under way, each with the number of the last event that it takes. */
export async function erasures(source: Pick<Source, 'scan'>): Promise<Map<string, number>> {
  const entries = await collect(source, erasurePlace);
  return new Map(entries.map(({ key, value }) => [key, keyNumber(textOf(value))]));
}
