import {
  type Core,
  deletion,
  type Entry,
  hasCode,
  isLast,
  keyNumber,
  lastEntry,
  numberKey,
  PAGE_ROWS,
  type Page,
  PerdureError,
  pages,
  realTime,
  type Source,
  tailOf,
  unlessConflict,
  type Write,
  wait,
} from '@perdure/store';
import { feedPlace, lastPosition, lengthOf, unnumberedRunsOf } from '../format/feed.ts';
import { unnumberedFeed } from '../format/layout.ts';

/** How long a reader that may not write waits for a writer to do the numbering, and how often it looks. */
const PATIENCE_MS = 2000;
const POLL_MS = 10;

/** The numbering that is under way on each store, and the one that those who came during it will share. */
const runs = new WeakMap<Core, { current?: Promise<unknown>; next?: Promise<number> }>();
/** The last record for which a reader has waited in vain. */
const abandoned = new WeakMap<Core, string>();

/** The position of the last event that was stored before this call; 0 if there is none. */
export function feedHead(source: Source | Core): Promise<number> {
  if (!('submit' in source && source.concurrent)) return lastPosition(source);
  const run = runs.get(source) ?? {};
  runs.set(source, run);
  run.next ??= (async () => {
    await run.current;
    const head = source.readOnly ? awaitNumbering(source) : numberFeed(source).catch(asFailedRead);
    run.current = head.catch(() => {});
    run.next = undefined;
    return head;
  })();
  return run.next;
}

/** For a follower that has found nothing new. It numbers what waits, since no other process may be there to. */
export async function hasNumberedPast(core: Core, position: number): Promise<boolean> {
  return core.concurrent === true && !core.readOnly && (await feedHead(core)) > position;
}

/** Whoever asks for the head is reading, and may simply ask again. */
function asFailedRead(cause: unknown): never {
  if (!hasCode(cause, 'STORE') && !hasCode(cause, 'OUTCOME_UNKNOWN')) throw cause;
  throw new PerdureError('GET', 'The last events could not be given their positions in the feed: try again', {
    cause,
  });
}

/**
 * Gives positions to the commits that have none, and tells the last. Their records were appended just before they
 * ended, so one that began after another had ended comes later: an actor's next events, and the effect of a cause.
 * One that is held up is not visible yet, and gets later positions. Only those who number wait for each other.
 */
export async function numberFeed(core: Core): Promise<number> {
  for (let goal: string | undefined; ; ) {
    const [{ entries, rest }, lastKey] = await read(core, PAGE_ROWS);
    let head = lastKey === undefined ? 0 : keyNumber(lastKey);
    const [first] = entries;
    if (first === undefined || (goal !== undefined && first.key > goal)) return head;
    goal ??= (rest ? await lastEntry(core, unnumberedFeed) : entries.at(-1))?.key;
    const writes: Write[] = [];
    for (const entry of entries) {
      head += eventsIn(entry);
      writes.push(deletion(unnumberedFeed, entry.key), {
        ...feedPlace,
        key: numberKey(head),
        value: entry.value,
      });
    }
    // The feed grows only in this way, so if it has not grown, these records are still waiting.
    const checks = [isLast(feedPlace.family, feedPlace.prefix, lastKey)];
    if ((await unlessConflict(core, { writes, checks, apart: true })) && !rest) return head;
  }
}

/** How many stored events have no position yet. Add it to `lastPosition` only if `view` stands still. */
export async function countUnnumbered(view: Source): Promise<number> {
  let count = 0;
  for await (const entries of pages(view, unnumberedFeed))
    for (const entry of entries) count += eventsIn(entry);
  return count;
}

async function awaitNumbering(core: Core): Promise<number> {
  const goal = (await lastEntry(core, unnumberedFeed))?.key ?? '';
  for (const deadline = realTime.now() + PATIENCE_MS; ; await wait(POLL_MS, { keepAlive: true }).over) {
    const [{ entries }, lastKey] = await read(core, 1);
    const head = lastKey === undefined ? 0 : keyNumber(lastKey);
    if ((entries[0]?.key ?? '~') > goal || abandoned.get(core) === goal) return head;
    if (realTime.now() < deadline) continue;
    abandoned.set(core, goal);
    process.emitWarning(
      `The feed ends at position ${head}, and lacks the last events that were stored: their writer ended before it ` +
        'gave them positions, and a readOnly store cannot. They get them when a system runs on this store',
      { code: 'PERDURE_UNNUMBERED' },
    );
    return head;
  }
}

/** One read, and so one point in time. */
async function read(core: Core, limit: number): Promise<[waiting: Page, lastKey: string | undefined]> {
  const [waiting, last] = (await core.scan([{ ...unnumberedFeed, limit }, tailOf(feedPlace)])) as [
    Page,
    Page,
  ];
  return [waiting, last.entries[0]?.key];
}

function eventsIn({ key, value }: Entry): number {
  const count = unnumberedRunsOf(value)?.reduce((sum, run) => sum + lengthOf(run), 0);
  if (count !== undefined && Number.isSafeInteger(count)) return count;
  throw new PerdureError(
    'CORRUPT',
    `The feed is damaged at the commit ${keyNumber(key)}, which has no positions yet: restore the store from a backup`,
  );
}
