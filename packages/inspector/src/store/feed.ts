import {
  feedHead,
  feedPlace,
  feedRecordOf,
  isRun,
  type Journal,
  lengthOf,
  type PositionedEvent,
  readFeed,
} from '@perdure/journal';
import { hasCode, numberKey, type Source, scanPage } from '@perdure/store';
import { explained } from './records.ts';

/** A position of the feed whose event cannot be read. */
export interface Unreadable {
  readonly position: number;
  readonly problem: string;
}

export type Listed = PositionedEvent | Unreadable;

/** Up to `limit` events after a position, and how far that reaches. Reclaimed positions cost nothing. */
export async function feedAfter(
  journal: Journal,
  after: number,
  limit: number,
  types?: ReadonlySet<string>,
): Promise<{ events: Listed[]; position: number }> {
  try {
    return await readFeed(journal, after, limit, types);
  } catch (error) {
    if (!hasCode(error, 'RECOVERY') && !hasCode(error, 'CONFIG')) throw error;
    return { events: [{ position: after + 1, problem: explained(error) }], position: after + 1 };
  }
}

/**
 * What `keep` makes of the events after one position, up to another. Only one page of the events themselves is held at
 * a time. One that cannot be read hides no other.
 */
export async function feedBetween<Kept>(
  journal: Journal,
  { after, to, types }: { after: number; to: number; types: ReadonlySet<string> | undefined },
  keep: (event: Listed) => Kept[],
): Promise<Kept[]> {
  const found: Kept[] = [];
  for (let position = after; position < to; ) {
    const page = await feedAfter(journal, position, to - position, types);
    found.push(...page.events.filter((event) => event.position <= to).flatMap(keep));
    if (page.position === position) break;
    position = page.position;
  }
  return found;
}

/** The last position, up to the given one, that is not reclaimed; 0 if there is none. */
export async function listedUpTo(source: Source, position: number): Promise<number> {
  if (position === 0) return 0;
  const [entry] = (await scanPage(source, { ...feedPlace, gte: numberKey(position), limit: 1 })).entries;
  const record = entry && feedRecordOf(entry);
  // Reading on from there names the damage.
  if (record === undefined || record.before >= position) return position;
  let [end, listed] = [record.before, 0];
  for (const stretch of record.stretches) {
    if (end >= position) break;
    end += lengthOf(stretch);
    if (isRun(stretch)) listed = Math.min(end, position);
  }
  return listed || listedUpTo(source, record.before);
}

/** A position at most `slack` before the first event of a time, by bisection. */
export async function positionAt(journal: Journal, time: number, slack: number): Promise<number> {
  let [low, high] = [0, await feedHead(journal.core)];
  while (high - low > slack) {
    const middle = Math.floor((low + high) / 2);
    // Several, since a slow handler's event is older than its neighbours.
    let times = timesOf((await feedAfter(journal, middle, 8)).events);
    if (times.length === 0) times = timesOf((await feedAfter(journal, middle, slack)).events).slice(0, 8);
    // With none at all they are trimmed or erased, and such events are mostly old.
    if (times.every((at) => at < time)) low = middle;
    else high = middle;
  }
  return low;
}

export function timesOf(events: readonly Listed[]): number[] {
  return events.flatMap((event) => ('at' in event ? [event.at] : []));
}
