import {
  actorName,
  batched,
  type Extent,
  erasureOf,
  extentOf,
  families,
  type Journal,
  lastRecord,
  markerOf,
  pinnedTo,
  prefixOf,
  snapshotAddress,
  splitHeader,
  splitPrefix,
  typesOf,
} from '@perdure/journal';
import { compareKeys, find, keyNumber, PerdureError, type Source } from '@perdure/store';
import type { Actor, ActorList, EventLine } from '../protocol/answers.ts';
import { decoded, eventLine, eventNamed, eventsOf } from '../store/events.ts';
import { cursorAt, type Query } from '../store/query.ts';
import { MOST_COUNTED, PAGE, pageOf, problemOf } from '../store/records.ts';
import { itemsOf, lettersAt, scheduledOf, sendsWhere } from './work.ts';

const MOST_EVENTS = 200;

/** A page of the actors whose ids start with `search`, each with its last event. Erased ones are passed over. */
export async function actors(journal: Journal, query: Query): Promise<ActorList> {
  const [wanted, search, [from]] = [query.type(), query.text('search'), query.cursor()];
  const types = await typesOf(journal.core);
  const together = { ...journal, core: pinnedTo(journal.core, batched(journal.core)) };
  const items: EventLine[] = [];
  let seen = 0;
  for (const type of types.filter((one) => wanted === '' || one === wanted)) {
    const start = prefixOf(type, search);
    for (let gte: string | undefined = compareKeys(from, start) > 0 ? from : start; gte !== undefined; ) {
      const room = seen < MOST_COUNTED ? PAGE - items.length : 0;
      const listed: string[] = await journal.core.prefixes(families.events, gte, room + 1);
      const prefixes = listed.filter((prefix) => prefix.startsWith(start));
      const lines = await Promise.all(prefixes.slice(0, room).map((prefix) => lastLine(together, prefix)));
      items.push(...lines.flat());
      seen += lines.length;
      gte = prefixes[room];
      if (gte !== undefined && room === 0) return { types, items, next: cursorAt(gte, '') };
    }
  }
  return { types, items };
}

async function lastLine(journal: Journal, prefix: string): Promise<EventLine[]> {
  const last = await lastRecord(journal.core, prefix);
  const marker = last && markerOf(last);
  if (last === undefined || marker === 'erased') return [];
  if (marker) return [{ ...splitPrefix(prefix), seq: keyNumber(last.key), type: '', data: '(trimmed)' }];
  return (await decoded(journal, prefix, [last])).map(eventLine);
}

/** What a store has of one actor, apart from its events. */
export async function actor(journal: Journal, query: Query): Promise<Actor> {
  const { core } = journal;
  const { prefix } = query.actor();
  const extent = await extentOf(core, prefix);
  const { floor, last, marker } = extent ?? NO_EVENTS;
  const erasing = await erasureOf(core, prefix);
  const scheduled = erasing ? { found: [], all: true } : await scheduledOf(journal, prefix);
  const sends = await sendsWhere(journal, (target, metadata) => {
    const sender = eventNamed(metadata?.causationId);
    return target === prefix || (sender !== undefined && prefixOf(sender.actor, sender.id) === prefix);
  });
  const stored = await pageOf(core, { family: families.deadLetters, prefix }, erasing ? 0 : PAGE);
  const pending = itemsOf([...scheduled.found, ...sends.found]);
  const letters = await lettersAt(
    journal,
    stored.entries.map((entry) => ({ ...entry, prefix })),
  );
  // A command may leave a timer or a dead letter, and no event.
  if (extent === undefined && pending.length + letters.length === 0)
    throw new PerdureError('ENTRY_NOT_FOUND', `The store has no ${actorName(prefix)}`);
  const timeOf = async (seq: number): Promise<number | undefined> =>
    seq > floor && seq <= last
      ? (await eventsOf(journal, prefix, seq, seq)).map(eventLine)[0]?.at
      : undefined;
  return {
    ...{ floor, last, marker, firstAt: await timeOf(floor + 1), lastAt: await timeOf(last) },
    snapshot: await snapshotKeyOf(core, prefix).then((key) => (key === undefined ? key : keyNumber(key))),
    pending,
    pendingNotes: [
      ...(scheduled.all ? [] : [`These are the first ${PAGE} of its timers and tasks, by name.`]),
      ...(sends.all ? [] : ['Many sends wait, and only the first were looked through.']),
    ],
    letters: {
      items: itemsOf(letters),
      next: stored.next && !erasing ? cursorAt(prefix, stored.next) : undefined,
    },
  };
}

export const NO_EVENTS: Extent = { floor: 0, last: 0, marker: undefined, firstKey: '' };

/** The key of the last record that an actor's snapshot covers. A damaged snapshot counts as none, as in a replay. */
export async function snapshotKeyOf(source: Source, prefix: string): Promise<string | undefined> {
  const entry = await find(source, snapshotAddress(prefix)).catch((error: unknown) => void problemOf(error));
  return (entry && splitHeader(entry.value)[0]) || undefined;
}

/** The events from `first` to `last`. */
export async function events(journal: Journal, query: Query): Promise<EventLine[]> {
  const { prefix } = query.actor();
  const { floor, last: end } = (await extentOf(journal.core, prefix)) ?? NO_EVENTS;
  const first = Math.max(floor + 1, query.number('first') ?? 1);
  const last = Math.min(end, query.number('last') ?? end, first + MOST_EVENTS - 1);
  return (await eventsOf(journal, prefix, first, last)).map(eventLine);
}
