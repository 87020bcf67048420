import {
  actorName,
  ERASED,
  ERASING,
  eraseMarker,
  erasureAddress,
  erasureOf,
  erasures,
  families,
  keyAddress,
  prefixOf,
  removedFieldsAddress,
  snapshotAddress,
  textOf,
  trimAddress,
} from '@perdure/journal';
import {
  type Change,
  type Check,
  DAMAGED,
  DamagedEntry,
  deletion,
  type Entry,
  find,
  type HookCall,
  isAbsent,
  isLast,
  isPresent,
  isUnchanged,
  keyAfter,
  keyNumber,
  lastEntry,
  nextTurn,
  PAGE_BYTES,
  PAGE_ROWS,
  PerdureError,
  pages,
  pastDamage,
  type Source,
  scanPage,
  type Write,
} from '@perdure/store';
import type { Background } from '../background/background.ts';
import type { Worker } from '../background/worker.ts';
import type { Reclaimer } from './reclaim.ts';
import type { Storage } from './storage.ts';

const MAX_ATTEMPTS = 20;

/** A family in which a higher layer keeps records under an actor's prefix, which must go with the actor. */
export interface OwnedFamily {
  readonly family: string;
  /** What keeps an index in step with the deletion of one. */
  onDelete?(prefix: string, key: string): HookCall;
}

/** Removes all of an actor's records. It reads no payload, so it also works on an actor that cannot be recovered. */
export class Eraser {
  readonly #storage: Storage;
  readonly #owned: readonly OwnedFamily[];
  readonly #reclaimer: Reclaimer;
  readonly #worker: Worker;
  /** The erasures that this instance is finishing. */
  readonly #finishing = new Map<string, Promise<void>>();
  /** By marker: the family and key that each has reached, since RocksDB would step over every deleted key again. */
  readonly #cursors = new Map<string, { readonly index: number; readonly gte: string | undefined }>();

  constructor(storage: Storage, background: Background, owned: readonly OwnedFamily[], reclaimer: Reclaimer) {
    this.#storage = storage;
    this.#owned = owned;
    this.#reclaimer = reclaimer;
    // For those that a crash or a failure has cut short. A page at a time, so that a stop need not wait.
    this.#worker = background.worker('Finishing an erasure', async () => {
      const prefix = [...(await erasures(storage.core)).keys()].find((one) => !this.#finishing.has(one));
      if (prefix === undefined) return Infinity;
      await this.#purgePage(prefix);
      return 0;
    });
  }

  /** The first commit makes all of it unreadable, so that no crash leaves half an actor. */
  async erase(type: string, id: string): Promise<void> {
    const prefix = prefixOf(type, id);
    try {
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        await this.finish(prefix);
        if (await this.#begin(type, id)) return await this.finish(prefix);
      }
    } catch (error) {
      this.#worker.wake();
      if (!(await erasureOf(this.#storage.core, prefix).catch(() => undefined))) throw error;
      const message = `${actorName(prefix)} is unreadable, but not all of it is deleted yet: that goes on in the background`;
      throw new PerdureError('OUTCOME_UNKNOWN', message, { cause: error });
    }
    throw new PerdureError(
      'CONFLICT',
      `Nothing was erased, because other instances keep changing ${actorName(prefix)}: retry`,
    );
  }

  /** Deletes what an erasure that is under way has left. The actor must store nothing before this has ended. */
  finish(prefix: string): Promise<void> {
    const purge = async (): Promise<void> => {
      while (await this.#purgePage(prefix)) await nextTurn();
    };
    const finishing = this.#finishing.get(prefix) ?? purge().finally(() => this.#finishing.delete(prefix));
    this.#finishing.set(prefix, finishing);
    return finishing;
  }

  /** For all but a large actor, this is the only commit. */
  async #begin(type: string, id: string): Promise<boolean> {
    const { core } = this.#storage;
    const prefix = prefixOf(type, id);
    const events = await firstKeys(core, families.events, prefix);
    const [last, isSound] = await lastKey(core, prefix);
    const writes = [
      snapshotAddress(prefix),
      keyAddress(prefix),
      trimAddress(type, id),
      removedFieldsAddress(prefix),
    ]
      .map((address) => deletion(address, address.key))
      .concat(events.keys.map((key) => deletion({ family: families.events, prefix }, key)));
    const checks = [isStillLast(prefix, last, isSound), isAbsent(erasureAddress(prefix))];
    const hooks: HookCall[] = [];
    let isWhole = events.isWhole && events.keys.at(-1) === last;
    for (const owned of this.#owned) {
      const { family } = owned;
      const page = await firstKeys(core, family, prefix);
      const known = new Set(page.keys);
      isWhole &&= page.isWhole;
      this.#delete(owned, prefix, page.keys, writes, hooks);
      // A record that another instance adds meanwhile would outlive the key that opens it.
      const holds = (entries: readonly Entry[]): boolean => entries.every(({ key }) => known.has(key));
      for (const span of page.isWhole ? page.sound : [])
        checks.push({ range: { family, prefix, ...span, limit: known.size + 1 }, holds });
    }
    const marker = eraseMarker(prefix, last === undefined ? 0 : keyNumber(last));
    if (isWhole) writes.push(marker);
    else writes.push({ ...marker, value: ERASING }, { ...erasureAddress(prefix), value: marker.key });
    return this.#commit({ writes, checks, hooks }, events.keys.length);
  }

  /** False once nothing is left. */
  async #purgePage(prefix: string): Promise<boolean> {
    const { core } = this.#storage;
    const address = erasureAddress(prefix);
    const entry = await find(core, address);
    if (entry === undefined) return false;
    const marker = textOf(entry.value);
    const markerAt = { family: families.events, prefix, key: marker };
    const span = { family: families.events, prefix, gte: marker, lt: keyAfter(marker), limit: 1 };
    const [standing] = (await scanPage(pastDamage(core), span)).entries;
    // Once another instance has finished it, the records under this prefix are the new actor's.
    const checks = [isUnchanged(address, entry)];
    if (standing === undefined) {
      // The first release has erased the actor again, which it does in one commit, and knows nothing of this record.
      this.#cursors.delete(marker);
      await this.#commit({ writes: [deletion(address, prefix)], checks }, 0);
      return true;
    }
    if (standing.value !== DAMAGED) checks.push(isPresent(markerAt));
    const writes: Write[] = [];
    const hooks: HookCall[] = [];
    const from = this.#cursors.get(marker) ?? { index: 0, gte: undefined };
    const all = [...this.#owned, { family: families.events }];
    const owned = all[from.index];
    const page = owned && (await firstKeys(core, owned.family, prefix, from.gte));
    const keys = page?.keys.filter((key) => key !== marker || owned?.family !== families.events) ?? [];
    if (owned) this.#delete(owned, prefix, keys, writes, hooks);
    else writes.push(deletion(address, prefix), { ...markerAt, value: ERASED });
    const freed = owned?.family === families.events ? keys.length : 0;
    const stored = await this.#commit({ writes, hooks, checks }, freed);
    if (!stored || page === undefined) this.#cursors.delete(marker);
    else if (page.isWhole) this.#cursors.set(marker, { index: from.index + 1, gte: undefined });
    else this.#cursors.set(marker, { index: from.index, gte: keys.at(-1) });
    return true;
  }

  #delete(
    { family, onDelete }: OwnedFamily,
    prefix: string,
    keys: readonly string[],
    writes: Write[],
    hooks: HookCall[],
  ): void {
    for (const key of keys) {
      writes.push(deletion({ family, prefix }, key));
      if (onDelete) hooks.push(onDelete(prefix, key));
    }
  }

  async #commit(change: Change, freed: number): Promise<boolean> {
    try {
      return await this.#reclaimer.commit(change, freed);
    } finally {
      for (const { hook, payload } of change.hooks ?? []) hook.ended(payload as never);
    }
  }
}

type Bounds = { gte?: string; lt?: string };

/** The key of an actor's last record, and whether that can be read. */
function lastKey(source: Source, prefix: string): Promise<[key: string | undefined, isSound: boolean]> {
  return lastEntry(source, { family: families.events, prefix }).then(
    (entry) => [entry?.key, true],
    (error: unknown) => (error instanceof DamagedEntry ? [error.address.key, false] : Promise.reject(error)),
  );
}

/** A damaged record cannot be read for a check, but any event or erasure would come after it. */
function isStillLast(prefix: string, last: string | undefined, isSound: boolean): Check {
  if (last === undefined || isSound) return isLast(families.events, prefix, last);
  const range = { family: families.events, prefix, gte: keyAfter(last), limit: 1 };
  return { range, holds: (entries: readonly Entry[]) => entries.length === 0 };
}

/** A page of keys, and the stretches between its damaged entries, which are all that a check can read. */
async function firstKeys(
  source: Source,
  family: string,
  prefix: string,
  from?: string,
): Promise<{ keys: string[]; sound: Bounds[]; isWhole: boolean }> {
  const keys: string[] = [];
  const sound: Bounds[] = [];
  let gte = from;
  let bytes = 0;
  for await (const entries of pages(pastDamage(source), { family, prefix, gte })) {
    if (keys.length >= PAGE_ROWS || bytes >= PAGE_BYTES) return { keys, sound, isWhole: false };
    for (const { key, value } of entries) {
      keys.push(key);
      bytes += value.length;
      if (value !== DAMAGED) continue;
      sound.push({ gte, lt: key });
      gte = keyAfter(key);
    }
  }
  return { keys, sound: [...sound, { gte }], isWhole: true };
}
