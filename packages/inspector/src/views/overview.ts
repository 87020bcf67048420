import {
  duePlace,
  families,
  feedHead,
  type Journal,
  outboxPlace,
  queuedOf,
  queuePlace,
} from '@perdure/journal';
import { type Core, keyNumber, prefixPages } from '@perdure/store';
import type { Overview, TaskQueue } from '../protocol/answers.ts';
import { MOST_COUNTED, pageAcross, pageOf } from '../store/records.ts';
import { latest } from './feed.ts';
import { LATE_MS, projectionsOf } from './projections.ts';

const LATEST = 8;

/** Gathers the overview. A send has no time, so only the same one at the front, time after time, shows that it is stuck. */
export class Overseer {
  #front: { readonly key: string | undefined; readonly since: number } | undefined;

  async look(journal: Journal): Promise<Overview> {
    const { core } = journal;
    const head = await feedHead(core);
    const now = core.clock.now();
    const letters = await pageAcross(core, { family: families.deadLetters }, ['', ''], MOST_COUNTED);
    const timers = await pageOf(core, duePlace, MOST_COUNTED);
    const late = timers.entries.map(({ key }) => keyNumber(key)).filter((at) => at < now - LATE_MS);
    const sends = await pageOf(core, outboxPlace, MOST_COUNTED);
    const key = sends.entries[0]?.key;
    if (this.#front === undefined || this.#front.key !== key) this.#front = { key, since: now };
    return {
      ...{ now, head, latest: await latest(journal, head, LATEST) },
      letters: { count: letters.entries.length, exact: letters.next === undefined },
      timers: { count: timers.entries.length, exact: timers.next === undefined },
      overdue:
        late[0] === undefined
          ? undefined
          : { count: late.length, exact: late.length < MOST_COUNTED || !timers.next, since: late[0] },
      sends: { count: sends.entries.length, exact: sends.next === undefined },
      sendsStuckSince: key !== undefined && this.#front.since < now - LATE_MS ? this.#front.since : undefined,
      tasks: await queuesOf(core, now),
      projections: await projectionsOf(journal, false),
    };
  }
}

async function queuesOf(core: Core, now: number): Promise<TaskQueue[]> {
  const { family, prefix: start } = queuePlace('');
  const queues: TaskQueue[] = [];
  for await (const prefixes of prefixPages(core, family, start)) {
    for (const prefix of prefixes) {
      const { entries, next } = await pageOf(core, { family, prefix }, MOST_COUNTED);
      const requests = entries.map((entry) => {
        const [, , attempts = 0, holder] = queuedOf(entry) ?? [];
        return { at: keyNumber(entry.key), attempts, holder };
      });
      const waiting = requests.filter(({ holder }) => holder === undefined);
      queues.push({
        name: prefix.slice(start.length),
        pending: { count: requests.length, exact: next === undefined },
        running: requests.length - waiting.length,
        retrying: waiting.filter(({ attempts }) => attempts > 0).length,
        overdueSince: waiting.find(({ at }) => at < now - LATE_MS)?.at,
      });
    }
  }
  return queues;
}
