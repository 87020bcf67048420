import {
  duePlace,
  families,
  feedHead,
  type Journal,
  queuedOf,
  queuedTasks,
  queuePlace,
  unnumberedFeed,
} from '@perdure/journal';
import { type Core, keyNumber } from '@perdure/store';
import type { Overview, TaskQueue } from '../protocol/answers.ts';
import { MOST_COUNTED, pageAcross, pageOf, sendsFrom } from '../store/records.ts';
import { latest } from './feed.ts';
import { LATE_MS, projectionsOf } from './projections.ts';

/** Each actor's dead letters take a search of their own, and the page asks every second. */
const MOST_LETTERS = 100;
const LATEST = 8;

/** A record with no time of its own is stuck if it stands at the front of its queue, look after look. */
class Front {
  #seen: { readonly key: string | undefined; readonly since: number } | undefined;

  stuckSince(key: string | undefined, now: number): number | undefined {
    if (this.#seen === undefined || this.#seen.key !== key) this.#seen = { key, since: now };
    return key !== undefined && this.#seen.since < now - LATE_MS ? this.#seen.since : undefined;
  }
}

/** Gathers the overview. */
export class Overseer {
  readonly #sends = new Front();
  readonly #commits = new Front();

  async look(journal: Journal): Promise<Overview> {
    const { core } = journal;
    const head = await feedHead(core);
    const now = core.clock.now();
    const letters = await pageAcross(core, { family: families.deadLetters }, ['', ''], MOST_LETTERS);
    const timers = await pageOf(core, duePlace, MOST_COUNTED);
    const late = timers.entries.map(({ key }) => keyNumber(key)).filter((at) => at < now - LATE_MS);
    const sends = await sendsFrom(core, ['', ''], MOST_COUNTED);
    const [send] = sends.entries;
    const { next: commit } = await pageOf(core, unnumberedFeed, 0);
    return {
      ...{ now, head, latest: await latest(journal, head, LATEST) },
      letters: { count: letters.entries.length, exact: letters.next === undefined },
      timers: { count: timers.entries.length, exact: timers.next === undefined },
      overdue:
        late[0] === undefined
          ? undefined
          : { count: late.length, exact: late.length < MOST_COUNTED || !timers.next, since: late[0] },
      sends: { count: sends.entries.length, exact: sends.next === undefined },
      sendsStuckSince: this.#sends.stuckSince(send && send.prefix + send.key, now),
      feedStuckSince: this.#commits.stuckSince(commit, now),
      tasks: await queuesOf(core, now),
      projections: await projectionsOf(journal, false),
    };
  }
}

async function queuesOf(core: Core, now: number): Promise<TaskQueue[]> {
  const queues: TaskQueue[] = [];
  for (const name of await queuedTasks(core)) {
    const { entries, next } = await pageOf(core, queuePlace(name), MOST_COUNTED);
    const requests = entries.map((entry) => {
      const [, , attempts = 0, holder] = queuedOf(entry) ?? [];
      return { at: keyNumber(entry.key), attempts, holder };
    });
    const waiting = requests.filter(({ holder }) => holder === undefined);
    queues.push({
      name,
      pending: { count: requests.length, exact: next === undefined },
      running: requests.length - waiting.length,
      retrying: waiting.filter(({ attempts }) => attempts > 0).length,
      overdueSince: waiting.find(({ at }) => at < now - LATE_MS)?.at,
    });
  }
  return queues;
}
