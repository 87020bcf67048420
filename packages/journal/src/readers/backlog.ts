import { dueBy, keyNumber, pages, pastDamage, prefixPages, type Source, type Span } from '@perdure/store';
import { families } from '../format/layout.ts';
import { duePlace, queuedOf, queuePlace } from '../format/messages.ts';
import { batched } from './reads.ts';
import { queuedTasks } from './scheduled.ts';

/** Counting stops here, so that a look costs little however much is wrong. A dead letter is read with its input. */
const MOST_OVERDUE = 10_000;
const MOST_LETTERS = 1000;
const WIDTH = 16;

/** What is due, and has not started. */
export interface Overdue {
  /** At most 10,000. */
  readonly count: number;
  /** For how long the first of them has been due. */
  readonly lagMs: number;
}

/** The work that is behind in a store, whichever instance it is for. */
export interface Backlog {
  readonly timers: Overdue;
  /** By the name of each task that has requests. */
  readonly tasks: ReadonlyMap<string, Overdue>;
  /** At most 1,000. */
  readonly deadLetters: number;
}

export async function backlogOf(source: Source, now: number): Promise<Backlog> {
  const reads = pastDamage(source);
  const tasks = new Map<string, Overdue>();
  for (const task of await queuedTasks(source))
    tasks.set(task, await overdueIn(reads, queuePlace(task), now));
  return { timers: await overdueIn(reads, duePlace, now), tasks, deadLetters: await lettersIn(source) };
}

async function overdueIn(source: Pick<Source, 'scan'>, place: Span, now: number): Promise<Overdue> {
  let count = 0;
  let lagMs = 0;
  for await (const entries of pages(source, { ...place, lt: dueBy(now) })) {
    for (const entry of entries) {
      // A request that an instance has claimed is running.
      if (queuedOf(entry)?.[3] !== undefined) continue;
      if (count === 0) lagMs = Math.max(0, now - keyNumber(entry.key)) || 0;
      if (++count === MOST_OVERDUE) return { count, lagMs };
    }
  }
  return { count, lagMs };
}

async function lettersIn(source: Source): Promise<number> {
  const family = families.deadLetters;
  const reads = pastDamage(batched(source));
  let count = 0;
  const add = async (prefix: string): Promise<void> => {
    for await (const { length } of pages(reads, { family, prefix, limit: MOST_LETTERS - count }))
      count += length;
  };
  for await (const prefixes of prefixPages(source, family)) {
    for (let i = 0; i < prefixes.length; i += WIDTH) {
      await Promise.all(prefixes.slice(i, i + WIDTH).map(add));
      if (count >= MOST_LETTERS) return MOST_LETTERS;
    }
  }
  return count;
}
