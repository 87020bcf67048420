import {
  actorName,
  DAMAGED,
  eraseMarker,
  families,
  keyAddress,
  pastDamage,
  prefixOf,
  snapshotAddress,
  trimAddress,
} from '@perdure/journal';
import {
  type Check,
  deletion,
  type Entry,
  type HookCall,
  isLast,
  keyAfter,
  keyNumber,
  PerdureError,
  pages,
  type Source,
  unlessConflict,
} from '@perdure/store';
import type { Storage } from './storage.ts';

const MAX_ATTEMPTS = 20;

/** A family in which a higher layer keeps records under an actor's prefix, which must go with the actor. */
export interface OwnedFamily {
  readonly family: string;
  /** What keeps an index in step with the deletion of one. */
  onDelete?(prefix: string, key: string): HookCall;
}

/**
 * Removes all of an actor's records in one commit, so that no crash leaves half an actor. It reads no
 * payload, so it also works on an actor that cannot be recovered.
 */
export async function erase(
  storage: Storage,
  owned: readonly OwnedFamily[],
  type: string,
  id: string,
): Promise<void> {
  const prefix = prefixOf(type, id);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const journal = await keysOf(storage.core, families.events, prefix);
    const events = journal.keys;
    const last = events.at(-1);
    const writes = [snapshotAddress(prefix), keyAddress(prefix), trimAddress(type, id)]
      .map((address) => deletion(address, address.key))
      .concat(events.map((key) => deletion({ family: families.events, prefix }, key)));
    const checks: Check[] = [isStillLast(prefix, last, journal.sound.at(-1))];
    const hooks: HookCall[] = [];
    for (const { family, onDelete } of owned) {
      const { keys, sound } = await keysOf(storage.core, family, prefix);
      const known = new Set(keys);
      for (const key of keys) writes.push(deletion({ family, prefix }, key));
      // A record that another instance adds meanwhile would outlive the key that opens it.
      const holds = (entries: readonly Entry[]): boolean => entries.every(({ key }) => known.has(key));
      for (const span of sound)
        checks.push({ range: { family, prefix, ...span, limit: keys.length + 1 }, holds });
      if (onDelete) for (const key of keys) hooks.push(onDelete(prefix, key));
    }
    writes.push(eraseMarker(prefix, last === undefined ? 0 : keyNumber(last)));
    try {
      if (await unlessConflict(storage, { writes, checks, hooks })) return;
    } finally {
      for (const { hook, payload } of hooks) hook.ended(payload as never);
    }
  }
  throw new PerdureError(
    'CONFLICT',
    `Nothing was erased, because other instances keep changing ${actorName(prefix)}: retry`,
  );
}

type Bounds = { gte?: string; lt?: string };

/** A damaged record cannot be read for a check, but any event or erasure would come after it. */
function isStillLast(prefix: string, last: string | undefined, tail: Bounds | undefined): Check {
  if (last === undefined || tail?.gte !== keyAfter(last)) return isLast(families.events, prefix, last);
  const range = { family: families.events, prefix, ...tail, limit: 1 };
  return { range, holds: (entries: readonly Entry[]) => entries.length === 0 };
}

/** All keys of a prefix, and the stretches between its damaged entries, which are all that a check can read. */
async function keysOf(
  source: Source,
  family: string,
  prefix: string,
): Promise<{ keys: string[]; sound: Bounds[] }> {
  const keys: string[] = [];
  const sound: Bounds[] = [];
  let gte: string | undefined;
  for await (const entries of pages(pastDamage(source), { family, prefix })) {
    for (const { key, value } of entries) {
      keys.push(key);
      if (value !== DAMAGED) continue;
      sound.push({ gte, lt: key });
      gte = keyAfter(key);
    }
  }
  return { keys, sound: [...sound, { gte }] };
}
