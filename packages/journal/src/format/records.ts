import { type Entry, messageOf, numberKey, PerdureError, quote, token, type Write } from '@perdure/store';
import type { Codecs } from '../values/codecs.ts';
import type { Metadata } from '../values/metadata.ts';
import type { Cipher } from './cipher.ts';
import { actorName, eventAddress, families, snapshotAddress } from './layout.ts';

/** What the journal adds to an event. */
export interface Recorded {
  /** Counts an actor's events from 1. */
  readonly seq: number;
  /** Milliseconds since the Unix epoch. It never goes back within one actor. */
  readonly at: number;
  readonly metadata: Metadata | undefined;
}

/** Whose event it is. */
export interface Origin<Name = string> {
  /** The name of the definition. */
  readonly actor: Name;
  readonly id: string;
}

/** A type of event, as the code has it today. */
export interface EventModel {
  readonly type: string;
  /** Such as `The event "Deposited" of account`. */
  readonly subject: string;
  /** The version that new events get: one more than the number of upgrades. */
  readonly version: number;
  readonly upgrades: readonly ((data: unknown) => unknown)[];
  readonly apply: (state: unknown, data: unknown) => unknown;
  /** Sees each stored event of the type, once it is upgraded, with its time. */
  readonly audit?: (data: unknown, at: number) => void;
}

/** What it takes to turn the records of one type of actor into today's events and state. */
export interface Aggregate {
  readonly name: string;
  readonly initial: (id: string) => unknown;
  /** By their names, and their former names too. */
  readonly storedEvents: ReadonlyMap<string, EventModel>;
  readonly snapshot: {
    readonly version: number;
    readonly upgrade: ((state: unknown, version: number) => unknown) | undefined;
  };
}

export type EventRecord = [
  type: string,
  version: number,
  at: number,
  data: unknown,
  metadata?: Metadata,
  trace?: string,
];

export function eventHead(type: string, version: number): string {
  return `[${JSON.stringify(type)},${version},`;
}

/** `head` is from `eventHead`. `data` and `metadata` are encoded already. */
export function eventText(head: string, at: number, data: string, metadata: string | undefined): string {
  return metadata === undefined ? `${head}${at},${data}]` : `${head}${at},${data},${metadata}]`;
}

/** Stands for `metadata` in `eventText`, for the event of a command whose span was sampled. */
export function tracedMetadata(metadata: string | undefined, trace: string): string {
  return `${metadata ?? '{"$undefined":true}'},${JSON.stringify(trace)}`;
}

export function readEvent(
  prefix: string,
  { key, value }: Entry,
  cipher: Cipher,
  codecs: Codecs,
): EventRecord {
  const record = codecs.decode(cipher.open(value, families.events, prefix, key)) as EventRecord;
  if (
    Array.isArray(record) &&
    record.length >= 4 &&
    typeof record[0] === 'string' &&
    isStamp(record[1], record[2])
  )
    return record;
  throw new Error('the record is not an event');
}

function isStamp(version: unknown, at: unknown): boolean {
  return Number.isInteger(version) && (version as number) >= 1 && typeof at === 'number';
}

/** Brings a record up to today's name and version, in place. */
export function upgrade({ storedEvents }: Aggregate, record: EventRecord): EventModel {
  const type = storedEvents.get(record[0]);
  if (type === undefined) {
    throw new Error(
      `its type ${quote(record[0])} is unknown (add it to events, or its new name to upgrades)`,
    );
  }
  if (record[1] > type.version) {
    throw new Error(
      `it has version ${record[1]} of ${quote(record[0])}, and this code knows ${type.version} (run the newer code)`,
    );
  }
  for (; record[1] < type.version; record[1]++) {
    record[3] = (type.upgrades[record[1] - 1] as (data: unknown) => unknown)(record[3]);
  }
  record[0] = type.type;
  type.audit?.(record[3], record[2]);
  return type;
}

// A marker stands first among an actor's records, in place of all events up to its number. So the last
// number is never lost, and a writer that is behind always finds a last key that it does not know.

export const ERASED = '-erased';
/** The same marker, until the last commit of a large erasure. The first release cannot read it, and so keeps off. */
export const ERASING = '-erasing';

export function trimMarker(prefix: string, seq: number): Write {
  return { ...eventAddress(prefix, seq), value: '-trimmed' };
}

/** Its key is one that no writer has seen, even if no event came since the last erasure. */
export function eraseMarker(prefix: string, seq: number): Write {
  return { family: families.events, prefix, key: `${numberKey(seq)}~${token()}`, value: ERASED };
}

export function isEraseKey(key: string | undefined): boolean {
  return key?.includes('~') === true;
}

export function markerOf({ value }: Entry): 'trimmed' | 'erased' | undefined {
  if (value[0] !== 0x2d) return undefined;
  const text = textOf(value);
  return text === '-trimmed' ? 'trimmed' : text === ERASED || text === ERASING ? 'erased' : undefined;
}

/** How many of an actor's records are not markers. */
export function eventsAmong(entries: readonly Entry[]): number {
  return entries.reduce((count, entry) => (markerOf(entry) ? count : count + 1), 0);
}

export type SnapshotRecord = [version: number, at: number, state: unknown];

/** `anchor` is the key of the last record that the state covers. */
export function snapshotWrite(prefix: string, anchor: string, text: string, cipher: Cipher): Write {
  const body = cipher.seal(text, families.snapshots, prefix, anchor);
  return { ...snapshotAddress(prefix), value: withHeader(anchor, body) };
}

export function readSnapshot(
  prefix: string,
  { value }: Entry,
  cipher: Cipher,
  codecs: Codecs,
): SnapshotRecord {
  const [anchor, body] = splitHeader(value);
  const record = codecs.decode(cipher.open(body, families.snapshots, prefix, anchor)) as SnapshotRecord;
  if (Array.isArray(record) && record.length === 3 && isStamp(record[0], record[1])) return record;
  throw new Error('the record is not a snapshot');
}

/** A header is one line that stays readable when the body is encrypted. */
export function withHeader(header: string, body: string | Uint8Array): string | Uint8Array {
  return typeof body === 'string' ? `${header}\n${body}` : Buffer.concat([Buffer.from(`${header}\n`), body]);
}

export function splitHeader(value: Uint8Array): [header: string, body: Uint8Array] {
  const end = value.indexOf(0x0a);
  return [textOf(value.subarray(0, Math.max(0, end))), value.subarray(end + 1)];
}

/** The core hands out every value as a `Buffer`. */
export function textOf(value: Uint8Array): string {
  return (value as Buffer).toString();
}

/** `reason` is a clause, or what was thrown. */
export function unreadable(prefix: string, seq: number, reason: unknown): PerdureError {
  return new PerdureError(
    'RECOVERY',
    `Cannot read ${actorName(prefix)} at event ${seq}: ${messageOf(reason)}. Its stored data is untouched`,
    typeof reason === 'string' ? undefined : { cause: reason },
  );
}

export const MISSING = 'the event is missing (restore the store from a backup)';
