import { types } from 'node:util';
import {
  type Core,
  checkCount,
  checkOptions,
  collect,
  DamagedEntry,
  describe,
  type Entry,
  hasCode,
  keyNumber,
  lastEntry,
  numberKey,
  PerdureError,
  pages,
  pastDamage,
  prefixPages,
  type Source,
} from '@perdure/store';
import type { Cipher } from '../format/cipher.ts';
import { erasureOf } from '../format/erasure.ts';
import { actorName, families, prefixOf } from '../format/layout.ts';
import {
  type Aggregate,
  MISSING,
  markerOf,
  type Recorded,
  readEvent,
  unreadable,
  upgrade,
} from '../format/records.ts';
import type { Codecs } from '../values/codecs.ts';
import { cipherFor, type Keyring } from './keyring.ts';
import { batched, consistently } from './reads.ts';
import { replay } from './replay.ts';

/** What it takes to read events. A type with no aggregate here gives its events as they were stored. */
export interface Journal {
  readonly core: Core;
  readonly keyring: Keyring | undefined;
  readonly aggregates: ReadonlyMap<string, Aggregate>;
  readonly codecs: Codecs;
}

export interface StoredEvent extends Recorded {
  readonly type: string;
  readonly data: unknown;
}

/** `onTrace` is told if the event was stored with one. */
export function storedEvent(
  prefix: string,
  entry: Entry,
  cipher: Cipher,
  aggregate: Aggregate | undefined,
  codecs: Codecs,
  onTrace?: (trace: string) => void,
): StoredEvent {
  const seq = keyNumber(entry.key);
  try {
    // Upgrades and projections would take a stored form for the instance that their types promise.
    const record = readEvent(prefix, entry, cipher, aggregate ? codecs : codecs.lenient);
    if (aggregate) upgrade(aggregate, record);
    if (typeof record[5] === 'string') onTrace?.(record[5]);
    return { seq, type: record[0], data: record[3], at: record[2], metadata: record[4] };
  } catch (error) {
    throw unreadable(prefix, seq, error);
  }
}

/** An actor's events in order, without those that are trimmed or erased. */
export async function* history(
  journal: Journal,
  type: string,
  id: string,
  range: { from?: number; to?: number; limit?: number } = {},
): AsyncGenerator<StoredEvent, void> {
  checkOptions(range, ['from', 'to', 'limit'], 'history', 'CONFIG');
  const { from = 1, to = Infinity } = range;
  let { limit = Infinity } = range;
  if (limit !== Infinity) checkCount(limit, 'limit', 'CONFIG');
  checkCount(from, 'from', 'CONFIG');
  if (to !== Infinity) checkCount(to, 'to', 'CONFIG');
  const { core, keyring, aggregates, codecs } = journal;
  const prefix = prefixOf(type, id);
  let next = Math.max(1, from);
  // One more, since the first record may be a marker.
  const span = {
    family: families.events,
    prefix,
    gte: numberKey(next),
    limit: Math.min(to - next + 1, limit + 1),
  };
  let cipher: Cipher | undefined;
  try {
    for await (const entries of pages(core, span)) {
      if (await erasureOf(core, prefix)) return;
      for (const entry of entries) {
        if (next > to || limit === 0) return;
        if (markerOf(entry)) {
          next = keyNumber(entry.key) + 1;
          // After an erasure the actor has another key.
          cipher = undefined;
          continue;
        }
        if (keyNumber(entry.key) !== next) throw unreadable(prefix, next, MISSING);
        cipher ??= await cipherFor(core, keyring, prefix);
        yield storedEvent(prefix, entry, cipher, aggregates.get(type), codecs);
        next++;
        limit--;
      }
    }
  } catch (error) {
    if (error instanceof DamagedEntry) throw unreadable(prefix, keyNumber(error.address.key), error);
    // An erasure between the reads of a page and of its key looks like damage.
    if (hasCode(error, 'RECOVERY') && (await erasureOf(core, prefix))) return;
    if (!hasCode(error, 'RECOVERY') || !(await isErased(core, prefix, next))) throw error;
    yield* history(journal, type, id, { from: next, to, limit });
  }
}

/** Whether the record that now stands for an event is an erasure. */
async function isErased(source: Source, prefix: string, seq: number): Promise<boolean> {
  const [first] = await collect(pastDamage(source), {
    family: families.events,
    prefix,
    gte: numberKey(seq),
    limit: 1,
  });
  return first !== undefined && markerOf(first) === 'erased';
}

export async function stateAt(
  { core, keyring, codecs }: Journal,
  aggregate: Aggregate,
  id: string,
  point: { seq?: number; time?: number | Date },
): Promise<unknown> {
  checkOptions(point, ['seq', 'time'], 'stateAt', 'CONFIG');
  if ((point.seq === undefined) === (point.time === undefined)) {
    throw new PerdureError('CONFIG', 'stateAt takes either seq or time');
  }
  const { seq = Infinity } = point;
  const time = types.isDate(point.time) ? point.time.getTime() : (point.time ?? Infinity);
  if (point.seq !== undefined) checkCount(seq, 'seq', 'CONFIG');
  if (typeof time !== 'number' || Number.isNaN(time)) {
    throw new PerdureError('CONFIG', `time must be a valid Date or milliseconds, not ${describe(time)}`);
  }
  const prefix = prefixOf(aggregate.name, id);
  const found = await consistently(core, core, async (source) =>
    replay(source, aggregate, id, await cipherFor(source, keyring, prefix), codecs, { seq, time }),
  );
  if (point.seq === undefined || found.seq === seq) return found.state;
  throw new PerdureError(
    'ENTRY_NOT_FOUND',
    `${actorName(prefix)} has no event ${seq}: its last is ${found.seq}`,
  );
}

/** The ids of a type's actors, without those that are erased and have had no event since. */
export async function* idsOf(source: Source, type: string): AsyncGenerator<string, void> {
  const start = prefixOf(type, '');
  for await (const prefixes of prefixPages(source, families.events, start)) {
    for (let i = 0; i < prefixes.length; i += 64) {
      const some = prefixes.slice(i, i + 64);
      const live = await areLive(source, some);
      for (const [j, prefix] of some.entries()) if (live[j]) yield prefix.slice(start.length);
    }
  }
}

/** Whether each actor has anything but an erasure as its last record. A damaged record counts as one. */
export function areLive(source: Source, prefixes: readonly string[]): Promise<boolean[]> {
  const reads = batched(source);
  return Promise.all(
    prefixes.map((prefix) =>
      lastEntry(reads, { family: families.events, prefix }).then(
        (last) => last !== undefined && markerOf(last) !== 'erased',
        (error: unknown) => (error instanceof DamagedEntry ? true : Promise.reject(error)),
      ),
    ),
  );
}
