import {
  actorName,
  cipherFor,
  type EventRecord,
  families,
  isRecord,
  type Journal,
  type Metadata,
  markerOf,
  type Origin,
  prefixOf,
  readEvent,
  type StoredEvent,
  splitPrefix,
} from '@perdure/journal';
import { type Entry, keyNumber, numberKey } from '@perdure/store';
import type { EventId, EventLine } from '../protocol/answers.ts';
import { lineOf, shortened, treeOf } from '../values/tree.ts';
import { pageOf, problemOf, sound } from './records.ts';

const MOST_FIELDS = 6;

/** An event as it was stored; or as much as is known of one that cannot be read. */
export type Found =
  | (Origin &
      StoredEvent & { readonly version?: number; readonly trace?: string; readonly problem?: undefined })
  | (EventId & { readonly problem: string });

/** Some of an actor's events, from `first` to `last`. Trimmed and erased ones are left out. */
export async function eventsOf(
  journal: Journal,
  prefix: string,
  first: number,
  last: number,
): Promise<Found[]> {
  if (last < first) return [];
  const span = { family: families.events, prefix, gte: numberKey(first), lt: numberKey(last + 1) };
  const { entries } = await pageOf(journal.core, span, last - first + 1);
  return decoded(
    journal,
    prefix,
    entries.filter((entry) => !markerOf(entry)),
  );
}

export async function decoded(journal: Journal, prefix: string, entries: readonly Entry[]): Promise<Found[]> {
  const { core, keyring, codecs } = journal;
  const cipher = entries.length > 0 ? await cipherFor(core, keyring, prefix).catch(problemOf) : '';
  return entries.map((entry): Found => {
    const which = { ...splitPrefix(prefix), seq: keyNumber(entry.key) };
    if (typeof cipher === 'string') return { ...which, problem: cipher };
    try {
      const [type, version, at, data, metadata, trace]: EventRecord = readEvent(
        prefix,
        sound(entry),
        cipher,
        codecs,
      );
      return { ...which, type, version, at, data, metadata, trace };
    } catch (error) {
      return {
        ...which,
        problem: `Cannot read ${actorName(prefix)} at event ${which.seq}: ${problemOf(error)}`,
      };
    }
  });
}

/** The form of a `causationId`. */
export function nameOf({ actor, id, seq }: EventId): string {
  return `${prefixOf(actor, id)}#${seq}`;
}

/** The event that a `causationId` or a `correlationId` names. A caller may have put anything there. */
export function eventNamed(name: unknown): EventId | undefined {
  const [, prefix, seq] = (typeof name === 'string' && /^([^/]{1,200}\/.+)#(\d{1,15})$/s.exec(name)) || [];
  if (prefix === undefined || !prefix.isWellFormed() || Buffer.byteLength(prefix) > 1024) return undefined;
  return { ...splitPrefix(prefix), seq: Number(seq) };
}

export function metadataOf(found: Found): Metadata | undefined {
  return found.problem === undefined ? found.metadata : undefined;
}

export function eventLine(found: Found): EventLine {
  const { actor, id, seq } = found;
  if (found.problem !== undefined) return { actor, id, seq, type: '', data: '', problem: found.problem };
  const { type, at, data, metadata } = found;
  const line = { actor, id, seq, type: shortened(type), at, cause: eventNamed(metadata?.causationId) };
  try {
    const step = type === 'Transitioned' ? stepOf(data) : undefined;
    const shown = step ? step.payload : data;
    return {
      ...line,
      data: shown === undefined ? '' : lineOf(treeOf(shown)),
      metadata: metadata && fieldsOf(metadata),
      step: step && { event: shortened(step.event), to: shortened(step.to) },
    };
  } catch (error) {
    return { ...line, data: '', problem: problemOf(error) };
  }
}

function fieldsOf(metadata: Metadata): EventLine['metadata'] {
  const rank = (key: string): number => ['correlationId', 'causationId'].indexOf(key);
  return Object.entries(metadata)
    .sort(([a], [b]) => rank(a) - rank(b))
    .slice(0, MOST_FIELDS)
    .map(([key, value]) => [
      shortened(key),
      typeof value === 'string' ? shortened(value) : lineOf(treeOf(value)),
    ]);
}

/** Every event of a machine has one type, so a list of them tells more by what each step did. */
function stepOf(data: unknown): { event: string; to: string; payload: unknown } | undefined {
  if (!isRecord(data) || !isRecord(data.event) || !Array.isArray(data.changes)) return undefined;
  const { type, ...payload } = data.event;
  if (typeof type !== 'string') return undefined;
  if (type.startsWith('xstate.')) delete payload.actorId;
  return {
    event: /^xstate\.(init|done|error|restart|after)\b/.exec(type)?.[1] ?? type,
    to: leavesOf(data.value).join(', '),
    payload: Object.keys(payload).length > 0 ? payload : undefined,
  };
}

function leavesOf(value: unknown): string[] {
  if (!isRecord(value)) return typeof value === 'string' ? [value] : [];
  return Object.entries(value).flatMap(([key, inner]) => {
    const leaves = leavesOf(inner);
    return leaves.length > 0 ? leaves.map((leaf) => `${key}.${leaf}`) : [key];
  });
}
