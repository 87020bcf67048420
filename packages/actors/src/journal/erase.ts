import {
  type Check,
  deletion,
  type Entry,
  isLast,
  keyNumber,
  PerdureError,
  pages,
  type Source,
} from '@perdure/store';
import type { Runtime } from '../runtime/runtime.ts';
import { actorName, families, keyAddress, prefixOf, snapshotAddress, trimAddress } from './layout.ts';
import { unlessConflict } from './reads.ts';
import { eraseMarker } from './records.ts';

const MAX_ATTEMPTS = 20;

/**
 * Removes all of an actor's records in one commit, so that no crash leaves half an actor. It reads no
 * payload, so it also works on an actor that cannot be recovered.
 */
export async function erase(runtime: Runtime, type: string, id: string): Promise<void> {
  const prefix = prefixOf(type, id);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const events = await keysOf(runtime.core, families.events, prefix);
    const last = events.at(-1);
    const writes = [snapshotAddress(prefix), keyAddress(prefix), trimAddress(type, id)]
      .map((address) => deletion(address, address.key))
      .concat(events.map((key) => deletion({ family: families.events, prefix }, key)));
    const checks: Check[] = [isLast(families.events, prefix, last)];
    const notes = [];
    for (const family of [families.timers, families.replies, families.deadLetters]) {
      const keys = await keysOf(runtime.core, family, prefix);
      const known = new Set(keys);
      for (const key of keys) writes.push(deletion({ family, prefix }, key));
      // A record that another instance adds meanwhile would outlive the key that opens it.
      const holds = (entries: readonly Entry[]): boolean => entries.every(({ key }) => known.has(key));
      checks.push({ range: { family, prefix, limit: keys.length + 1 }, holds });
      if (family === families.timers)
        for (const name of keys) notes.push({ tally: runtime.timers, note: { prefix, name } });
    }
    writes.push(eraseMarker(prefix, last === undefined ? 0 : keyNumber(last)));
    if (await unlessConflict(runtime, { writes, checks, notes })) return;
  }
  throw new PerdureError(
    'CONFLICT',
    `Nothing was erased, because other instances keep changing ${actorName(prefix)}: retry`,
  );
}

async function keysOf(source: Source, family: string, prefix: string): Promise<string[]> {
  const keys: string[] = [];
  for await (const entries of pages(source, { family, prefix }))
    for (const { key } of entries) keys.push(key);
  return keys;
}
