import {
  DamagedEntry,
  type Entry,
  hasCode,
  keyNumber,
  MiB,
  numberKey,
  PerdureError,
  type Range,
  type Source,
  scanPage,
} from '@perdure/store';
import { type Cipher, clearText } from '../format/cipher.ts';
import { erasures } from '../format/erasure.ts';
import { feedPlace, feedRecordOf, isRun, lengthOf } from '../format/feed.ts';
import { eventAddress, families, keyAddress, splitPrefix } from '../format/layout.ts';
import { MISSING, markerOf, type Origin, unreadable } from '../format/records.ts';
import { type Journal, type StoredEvent, storedEvent } from './history.ts';
import { consistently } from './reads.ts';

const PAGE_BYTES = 4 * MiB;
/** A page ends after about this many positions, even if the filter has let none through. */
const PAGE_POSITIONS = 16_000;

export interface PositionedEvent extends StoredEvent, Origin {
  readonly position: number;
}

export interface FeedPage {
  readonly events: PositionedEvent[];
  /** How far the page reaches, counting what was filtered out, trimmed or erased. */
  readonly position: number;
  /** It passed over events that a trim has removed. */
  readonly trimmed: boolean;
  /** By position, for the events that were stored with one. */
  readonly traces: ReadonlyMap<number, string>;
}

interface Found {
  readonly events: PositionedEvent[];
  trimmed: boolean;
  readonly traces: Map<number, string>;
}

interface Pointer {
  readonly position: number;
  readonly prefix: string;
  readonly seq: number;
}

/**
 * Up to `limit` events after a position, of the given types or of all. A page ends before an event that
 * cannot be read; the next one then throws.
 */
export function readFeed(
  journal: Journal,
  after: number,
  limit: number,
  types?: ReadonlySet<string>,
): Promise<FeedPage> {
  return consistently(journal.core, journal.core, async (source) => {
    const { pointers: all, position, trimmed } = await pointersAfter(source, after, limit, types);
    const erasing = all.length > 0 ? await erasures(source) : undefined;
    const pointers = erasing?.size ? all.filter(({ prefix, seq }) => seq > (erasing.get(prefix) ?? 0)) : all;
    const found: Found = { events: [], trimmed, traces: new Map() };
    let bytes = 0;
    // The slices start small, since nothing tells how large the events are.
    for (let start = 0, size = 16; start < pointers.length; ) {
      const slice = pointers.slice(start, start + size);
      const reached = (slice[0] as Pointer).position - 1;
      if (bytes >= PAGE_BYTES) return { ...found, position: reached };
      try {
        bytes += await load(journal, source, slice, found);
        start += size;
        size = Math.max(1, Math.min(size * 8, Math.floor((PAGE_BYTES * start) / (bytes + 1))));
      } catch (error) {
        if (!concernsOneEvent(error)) throw error;
        if (slice.length > 1) size = Math.ceil(slice.length / 8);
        else if (reached > after) return { ...found, position: reached };
        else throw unreadableAt(slice[0] as Pointer, error);
      }
    }
    return { ...found, position };
  });
}

/** The actors that have events after a position, and how far that was looked into. It reads none of the events. */
export async function actorsAfter(
  source: Source,
  after: number,
): Promise<{ prefixes: Set<string>; position: number }> {
  const { pointers, position } = await pointersAfter(source, after, PAGE_POSITIONS, undefined);
  return { prefixes: new Set(pointers.map(({ prefix }) => prefix)), position };
}

/** `CONFIG` is for an actor whose key this system lacks. */
function concernsOneEvent(error: unknown): error is PerdureError {
  return error instanceof DamagedEntry || hasCode(error, 'RECOVERY') || hasCode(error, 'CONFIG');
}

/** Names the position, since that is what it takes to go on behind the event. */
function unreadableAt({ position, prefix, seq }: Pointer, error: PerdureError): PerdureError {
  const { code, message, cause } = error instanceof DamagedEntry ? unreadable(prefix, seq, error) : error;
  return new PerdureError(code, `${message}. It has position ${position} in the feed`, { cause });
}

async function pointersAfter(
  source: Source,
  after: number,
  limit: number,
  types: ReadonlySet<string> | undefined,
): Promise<{ pointers: Pointer[]; position: number; trimmed: boolean }> {
  const pointers: Pointer[] = [];
  const isWanted = (type: string): boolean => types === undefined || types.has(type);
  let trimmed = false;
  let position = after;
  // A record's key is its last position. Its size is anything from one event to thousands.
  let range: Range | undefined = { ...feedPlace, gte: numberKey(after + 1), limit: 2 };
  while (range && position - after < Math.max(limit, PAGE_POSITIONS)) {
    const { entries, rest }: { entries: Entry[]; rest?: Range } = await scanPage(source, range);
    for (const entry of entries) {
      const record = feedRecordOf(entry);
      // What is reclaimed still takes its positions in a record, so any hole is a loss.
      if (record === undefined || record.before > position) throw damagedFeed(position + 1);
      let { before } = record;
      for (const stretch of record.stretches) {
        const end = before + lengthOf(stretch);
        if (!isRun(stretch)) {
          const [, ...trims] = stretch;
          trimmed ||= trims.some(([type, last]) => last > position && isWanted(type));
        } else if (end > position && isWanted(stretch[0].slice(0, stretch[0].indexOf('/')))) {
          const [prefix, firstSeq] = stretch;
          for (; position < end; position++) {
            if (pointers.length === limit) return { pointers, position, trimmed };
            pointers.push({ position: position + 1, prefix, seq: firstSeq + position - before });
          }
        }
        position = Math.max(position, end);
        before = end;
      }
    }
    range = rest && { ...rest, limit: Math.min(rest.limit * 4, 512) };
  }
  return { pointers, position, trimmed };
}

function damagedFeed(position: number): PerdureError {
  return new PerdureError(
    'CORRUPT',
    `The feed is damaged at position ${position}: restore the store from a backup`,
  );
}

/** Adds all the events to `into`, or none, and gives their size. */
async function load(journal: Journal, source: Source, pointers: Pointer[], into: Found): Promise<number> {
  const entries = await source.get(pointers.map(({ prefix, seq }) => eventAddress(prefix, seq)));
  const gone = await firstMarkers(
    source,
    pointers.filter((_, i) => entries[i] === undefined),
  );
  const ciphers = await ciphersOf(journal, source, pointers);
  const events: PositionedEvent[] = [];
  let bytes = 0;
  let trimmed = false;
  for (const [i, { position, prefix, seq }] of pointers.entries()) {
    const entry = entries[i] ?? gone.get(prefix);
    if (entry === undefined || (entry !== entries[i] && seq > keyNumber(entry.key)))
      throw unreadable(prefix, seq, MISSING);
    const marker = markerOf(entry);
    trimmed ||= marker === 'trimmed';
    if (marker) continue;
    const { actor, id } = splitPrefix(prefix);
    const event = storedEvent(
      prefix,
      entry,
      ciphers?.get(prefix) ?? clearText,
      journal.aggregates.get(actor),
      journal.codecs,
      (trace) => into.traces.set(position, trace),
    );
    events.push({
      position,
      actor,
      id,
      seq,
      at: event.at,
      type: event.type,
      data: event.data,
      metadata: event.metadata,
    });
    bytes += entry.value.length;
  }
  for (const event of events) into.events.push(event);
  into.trimmed ||= trimmed;
  return bytes;
}

/** For each actor, the marker that stands for its trimmed or erased events, if there is one. */
async function firstMarkers(source: Source, pointers: Pointer[]): Promise<Map<string, Entry | undefined>> {
  const prefixes = [...new Set(pointers.map(({ prefix }) => prefix))];
  const ranges = prefixes.map((prefix) => ({ family: families.events, prefix, limit: 1 }));
  const firsts = ranges.length > 0 ? await source.scan(ranges) : [];
  return new Map(
    firsts.map(({ entries: [first] }, i) => [
      prefixes[i] as string,
      first && markerOf(first) ? first : undefined,
    ]),
  );
}

async function ciphersOf(
  { keyring }: Journal,
  source: Source,
  pointers: Pointer[],
): Promise<Map<string, Cipher> | undefined> {
  if (keyring === undefined) return undefined;
  const prefixes = [...new Set(pointers.map(({ prefix }) => prefix))];
  const keys = await source.get(prefixes.map(keyAddress));
  return new Map(prefixes.map((prefix, i) => [prefix, keyring.cipherOf(keys[i])]));
}
