import {
  DamagedEntry,
  type Entry,
  hasCode,
  keyNumber,
  messageOf,
  nextTurn,
  PAGE_ROWS,
  type Page,
  PerdureError,
  type Range,
  type Source,
} from '@perdure/store';
import type { Cipher } from '../format/cipher.ts';
import { erasureOf } from '../format/erasure.ts';
import { missingFields, unexplained } from '../format/fields.ts';
import { actorName, families, prefixOf, snapshotAddress } from '../format/layout.ts';
import {
  type Aggregate,
  ERASED,
  type EventModel,
  MISSING,
  markerOf,
  readEvent,
  readSnapshot,
  splitHeader,
  unreadable,
  upgrade,
} from '../format/records.ts';
import { CodecFailure } from '../values/classes.ts';
import { AS_STORED, type Codecs } from '../values/codecs.ts';
import { isThenable } from '../values/thenable.ts';

/** An actor as its journal leaves it. */
export interface Replayed {
  state: unknown;
  seq: number;
  /** The time of the last event. */
  at: number;
  /** The key of the last record, which fences other writers out. */
  lastKey: string | undefined;
  /** How many events came after the snapshot. */
  sinceSnapshot: number;
  /** Why the snapshot was passed over, if it was. */
  ignored: string | undefined;
  /** Fields of `initial` that the snapshot lacked, and whether the whole history could be replayed in its place. */
  lacking: { readonly fields: readonly string[]; readonly replayed: boolean } | undefined;
}

/** Where a replay ends. */
export interface Until {
  readonly seq: number;
  readonly time: number;
}

const END: Until = { seq: Infinity, time: Infinity };

/** Applies an event that is not stored yet, and so can still be refused for an `apply` that forgot to return. */
export function applyNewEvent(
  aggregate: Aggregate,
  id: string,
  type: EventModel,
  state: unknown,
  data: unknown,
): unknown {
  const next = applyEvent(type, state, data);
  if (next !== undefined || aggregate.initial(id) === undefined) return next;
  throw new PerdureError(
    'INVALID_EVENT',
    `${type.subject} has an apply that returned nothing: return the next state, or null for none`,
  );
}

function applyEvent(type: EventModel, state: unknown, data: unknown): unknown {
  const next = type.apply(state, data);
  if (!isThenable(next)) return next;
  next.then(undefined, () => {});
  throw new PerdureError(
    'INVALID_EVENT',
    `${type.subject} has an asynchronous apply: it must return the state at once`,
  );
}

/** Loads the snapshot, if it can serve, and applies the events after it, a page at a time. */
export async function replay(
  source: Source,
  aggregate: Aggregate,
  id: string,
  cipher: Cipher,
  codecs: Codecs,
  until: Until = END,
): Promise<Replayed> {
  const prefix = prefixOf(aggregate.name, id);
  try {
    const [stored] = await source.get([snapshotAddress(prefix)]).catch(keepDamage);
    return await replayFrom(stored, source, aggregate, id, cipher, codecs, until);
  } catch (error) {
    const marker = hasCode(error, 'RECOVERY') ? await erasureOf(source, prefix) : undefined;
    if (marker === undefined) throw error;
    const found = { ...blank(), state: codecs.clone(aggregate.initial(id)) };
    begins(found, prefix, { key: marker, value: Buffer.from(ERASED) }, undefined, until);
    return found;
  }
}

/** An actor of which nothing is known yet. */
export function blank(): Replayed {
  return {
    state: undefined,
    seq: 0,
    at: 0,
    lastKey: undefined,
    sinceSnapshot: 0,
    ignored: undefined,
    lacking: undefined,
  };
}

async function replayFrom(
  stored: Entry | PerdureError | undefined,
  source: Source,
  aggregate: Aggregate,
  id: string,
  cipher: Cipher,
  codecs: Codecs,
  until: Until,
): Promise<Replayed> {
  const prefix = prefixOf(aggregate.name, id);
  const found = blank();
  const snapshotKey = stored instanceof Error ? undefined : stored && splitHeader(stored.value)[0];
  let anchor: string | undefined;
  try {
    if (stored instanceof Error) throw stored;
    if (stored && keyNumber(snapshotKey as string) <= until.seq) {
      const [version, at, state] = readSnapshot(prefix, stored, cipher, codecs);
      if (at <= until.time) {
        found.state = currentState(aggregate, state, version);
        found.at = at;
        anchor = snapshotKey;
      }
    }
  } catch (error) {
    if (error instanceof CodecFailure && error.isMissing) {
      // Today's code could have written it, so this system is set up wrongly, and could store no other in its place.
      const [version, at] = readSnapshot(prefix, stored as Entry, cipher, AS_STORED);
      if (version === aggregate.snapshot.version && at <= until.time)
        throw unreadable(prefix, keyNumber(snapshotKey as string), snapshotNeeds(error));
    }
    found.ignored = messageOf(error);
  }

  const missing = anchor === undefined ? [] : missingFields(aggregate, id, found.state);
  const fields = missing.length > 0 ? await unexplained(source, prefix, anchor as string, missing) : missing;
  if (fields.length > 0) {
    // The history may be trimmed, or begin with events that today's code no longer reads.
    const whole = await replayFrom(undefined, source, aggregate, id, cipher, codecs, until).catch(
      (error: unknown) => {
        if (!hasCode(error, 'RECOVERY') && !hasCode(error, 'ENTRY_NOT_FOUND')) throw error;
      },
    );
    if (whole && whole.seq >= keyNumber(anchor as string))
      return { ...whole, lacking: { fields, replayed: true } };
    found.lacking = { fields, replayed: false };
  }

  try {
    if (anchor === undefined) found.state = codecs.clone(aggregate.initial(id));
  } catch (error) {
    throw unreadable(prefix, 0, error);
  }
  try {
    // Not through `pages`: most histories take one read, and a generator would cost as much again.
    for (
      let range: Range = { family: families.events, prefix, gte: anchor, limit: PAGE_ROWS };
      ;
      await nextTurn()
    ) {
      const [{ entries, rest }] = (await source.scan([range])) as [Page];
      for (const entry of entries) {
        if (found.lastKey === undefined && begins(found, prefix, entry, anchor, until)) continue;
        if (!advance(found, aggregate, prefix, entry, cipher, codecs, until)) return found;
      }
      if (rest === undefined) break;
      range = rest;
    }
  } catch (error) {
    throw error instanceof DamagedEntry ? unreadable(prefix, keyNumber(error.address.key), error) : error;
  }
  const promised = keyNumber(snapshotKey ?? '');
  if (found.seq < promised)
    throw unreadable(prefix, anchor === undefined ? found.seq + 1 : promised, MISSING);
  return found;
}

/** Why a snapshot stops its actor. */
function snapshotNeeds({ message }: CodecFailure): string {
  return `its snapshot cannot be used: ${message}. If the state no longer has that class, raise snapshot.version`;
}

function keepDamage(error: unknown): [PerdureError] {
  if (hasCode(error, 'CORRUPT')) return [error];
  throw error;
}

/** A snapshot's state, as today's code takes it. Throws the reason if it cannot. */
export function currentState({ snapshot }: Aggregate, state: unknown, version: number): unknown {
  if (version === snapshot.version) return state;
  const upgraded = version < snapshot.version ? snapshot.upgrade?.(state, version) : undefined;
  if (upgraded !== undefined) return upgraded;
  const remedy = version < snapshot.version ? 'give it a snapshot.upgrade' : 'run the newer code';
  throw new Error(`it has version ${version}, and this code has ${snapshot.version} (${remedy})`);
}

/** Takes the first record if it only says where the history begins: the snapshot's anchor, or a marker. */
function begins(
  found: Replayed,
  prefix: string,
  entry: Entry,
  anchor: string | undefined,
  until: Until,
): boolean {
  const seq = keyNumber(entry.key);
  const marker = markerOf(entry);
  if (anchor !== undefined) {
    if (entry.key !== anchor) throw unreadable(prefix, keyNumber(anchor), MISSING);
  } else if (marker === undefined) {
    return false;
  } else if (until !== END && found.ignored === undefined && (marker === 'trimmed' || seq > until.seq)) {
    throw new PerdureError(
      'ENTRY_NOT_FOUND',
      `${actorName(prefix)} has no state at that point: its events up to ${seq} are ${marker}`,
    );
  } else if (marker === 'trimmed') {
    const why = found.ignored === undefined ? 'is missing' : `cannot be used: ${found.ignored}`;
    throw unreadable(prefix, seq, `the events up to here are trimmed, and the snapshot ${why}`);
  }
  found.seq = seq;
  found.lastKey = entry.key;
  return true;
}

/** Applies one event, unless it lies past `until`. */
export function advance(
  found: Replayed,
  aggregate: Aggregate,
  prefix: string,
  entry: Entry,
  cipher: Cipher,
  codecs: Codecs,
  until: Until,
): boolean {
  const seq = found.seq + 1;
  if (seq > until.seq) return false;
  if (keyNumber(entry.key) !== seq) throw unreadable(prefix, seq, MISSING);
  try {
    const record = readEvent(prefix, entry, cipher, codecs);
    if (record[2] > until.time) return false;
    const type = upgrade(aggregate, record);
    found.state = applyEvent(type, found.state, record[3]);
    found.at = record[2];
  } catch (error) {
    throw unreadable(prefix, seq, error);
  }
  found.seq = seq;
  found.lastKey = entry.key;
  found.sinceSnapshot++;
  return true;
}
