import { type Address, type Entry, numberKey, quote } from '@perdure/store';

/** The families that all actor types share. `docs/format.md` describes each record. */
export const families = {
  events: 'perdure_events',
  snapshots: 'perdure_snapshots',
  feed: 'perdure_feed',
  timers: 'perdure_timers',
  due: 'perdure_due',
  outbox: 'perdure_outbox',
  deadLetters: 'perdure_dead_letters',
  replies: 'perdure_replies',
  keys: 'perdure_keys',
  rows: 'perdure_rows',
  meta: 'perdure_meta',
  unnumbered: 'perdure_unnumbered',
} as const;

/** On a `concurrent` store: feed records and sends, between their commit and their numbering. */
export const unnumberedFeed = { family: families.unnumbered, prefix: 'feed' } as const;
export const unnumberedSends = { family: families.unnumbered, prefix: 'outbox' } as const;

/** The prefix of an actor's records. A type has no slash, so the first one ends it. */
export function prefixOf(type: string, id: string): string {
  return `${type}/${id}`;
}

export function splitPrefix(prefix: string): { actor: string; id: string } {
  const slash = prefix.indexOf('/');
  return { actor: prefix.slice(0, slash), id: prefix.slice(slash + 1) };
}

/** An actor as a message names it. */
export function actorName(prefix: string): string {
  const { actor, id } = splitPrefix(prefix);
  return `${actor} ${quote(id)}`;
}

export function eventAddress(prefix: string, seq: number): Address {
  return { family: families.events, prefix, key: numberKey(seq) };
}

export function snapshotAddress(prefix: string): Address {
  return { family: families.snapshots, prefix, key: '' };
}

export function deadLetterAddress(prefix: string, key: string): Address {
  return { family: families.deadLetters, prefix, key };
}

/** The data key of an actor; for the empty prefix, that of the system. */
export function keyAddress(prefix: string): Address {
  return { family: families.keys, prefix: '', key: prefix };
}

/** Holds the number of the last event that may be trimmed. */
export function trimAddress(type: string, id: string): Address {
  return { family: families.meta, prefix: `trim/${type}`, key: id };
}

export function checkpointAddress(projection: string): Address {
  return { family: families.meta, prefix: 'projection', key: projection };
}

/** Holds the last number that was given to a send. */
export const sendCounter: Address = { family: families.meta, prefix: 'outbox', key: '' };

/** The number in the record at `sendCounter`; undefined if it holds none. */
export function sendNumberOf({ value }: Entry): number | undefined {
  const text = Buffer.from(value).toString();
  return /^\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined;
}

export const leasePlace = { family: families.meta, prefix: 'lease' } as const;
export const ticketPlace = { family: families.meta, prefix: 'ticket' } as const;

/** The latest time at which a timer or task was set, to within half a minute. */
export const clockMark: Address = { family: families.meta, prefix: 'clock', key: '' };

/** What each instance has claimed of a task's limits. */
export function holdersPlace(task: string): { readonly family: string; readonly prefix: string } {
  return { family: families.meta, prefix: `holders/${task}` };
}

/** Whether a prefix belongs to the processes that run on this very store, and so to no copy of it. */
export function isTransient(family: string, prefix: string): boolean {
  if (family !== families.meta) return false;
  return (
    prefix === leasePlace.prefix ||
    prefix === ticketPlace.prefix ||
    prefix.startsWith(holdersPlace('').prefix)
  );
}
