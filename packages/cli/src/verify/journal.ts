import {
  AS_STORED,
  eventAddress,
  families,
  feedPlace,
  markerOf,
  type Run,
  readEvent,
  snapshotAddress,
  splitHeader,
  textOf,
} from '@perdure/journal';
import { type Entry, keyNumber, numberKey } from '@perdure/store';
import { type Audit, ofActor, type Problem } from './audit.ts';
import { Damage, probe, salvage } from './salvage.ts';

const NOT_IN_FEED = 'not in the feed';

/** Checks the feed, each history, and that the two tell of the same events. */
export async function* checkJournal(audit: Audit): AsyncGenerator<Problem> {
  /** The last number that the feed gives each actor. */
  const listed = new Map<string, number>();
  yield* checkFeed(audit, listed);
  const check = (prefix: string): Promise<Problem[]> => {
    const last = listed.get(prefix) ?? 0;
    listed.delete(prefix);
    return checkHistory(audit, prefix, last);
  };
  yield* audit.eachPrefix(families.events, check);
  // These have lost all their events, or lie beyond damage that ended the listing.
  yield* audit.each([...listed.keys()], check);
}

async function* checkFeed(audit: Audit, listed: Map<string, number>): AsyncGenerator<Problem> {
  for await (const page of salvage(audit.source, feedPlace)) {
    if (page instanceof Damage) {
      yield {
        ...feedPlace,
        key: page.key,
        problem: `the feed is damaged after position ${audit.head}: ${page.reason}`,
      };
      audit.head = page.key === undefined ? Infinity : keyNumber(page.key);
      continue;
    }
    audit.count(page);
    for (const entry of page) {
      const { key } = entry;
      const runs = runsOf(entry);
      const before = runs?.reduce((position, run) => position - run[2], keyNumber(key));
      if (before === undefined) {
        yield {
          ...feedPlace,
          key,
          problem: `the feed is damaged after position ${audit.head}: this is no list of events`,
        };
      } else if (before > audit.head) {
        yield { ...feedPlace, key, problem: `the feed lacks the positions ${audit.head + 1} to ${before}` };
      } else if (before !== audit.head) {
        yield { ...feedPlace, key, problem: `the feed repeats the positions up to ${audit.head}` };
      }
      audit.head = keyNumber(key);
      for (const [prefix, first, count] of runs ?? []) {
        const last = listed.get(prefix) ?? 0;
        if (first > last + 1) yield ofActor(prefix, NOT_IN_FEED, last + 1, first - 1);
        if (first <= last) yield ofActor(prefix, 'in the feed twice, or out of order', first);
        listed.set(prefix, Math.max(last, first + count - 1));
      }
    }
  }
}

function runsOf({ value }: Entry): Run[] | undefined {
  const isCount = (n: unknown): boolean => Number.isSafeInteger(n) && (n as number) > 0;
  try {
    const runs: Run[] = JSON.parse(textOf(value));
    return runs.every((run) => typeof run[0] === 'string' && isCount(run[1]) && isCount(run[2]))
      ? runs
      : undefined;
  } catch {
    return undefined;
  }
}

/** The problems of one actor. Neighbours with the same problem become one. */
class Findings {
  readonly problems: Problem[] = [];
  readonly #prefix: string;

  constructor(prefix: string) {
    this.#prefix = prefix;
  }

  add(problem: string, first: number, last: number = first): void {
    const before = this.problems.at(-1);
    const joins = before?.problem === problem && (before.lastSeq ?? before.seq) === first - 1;
    if (joins) this.problems.pop();
    this.problems.push(ofActor(this.#prefix, problem, joins ? before.seq : first, last));
  }
}

async function checkHistory(audit: Audit, prefix: string, listed: number): Promise<Problem[]> {
  const { source, counts } = audit;
  const place = { family: families.events, prefix };
  const found = new Findings(prefix);
  // While an erasure is under way, what lies before its marker only waits to be deleted.
  const [open, gte] = await Promise.all([audit.openerFor(prefix), audit.erasureOf(prefix)]);
  let next = 1;
  let trimmed: number | undefined;
  let lives = false;

  /** Whether the key is that of an event. If so, the history moves on past it. */
  const reach = (key: string): boolean => {
    const seq = keyNumber(key);
    if (key !== numberKey(seq) || !(seq >= next)) {
      found.problems.push({ ...place, key, problem: 'this is not the key of an event' });
      return false;
    }
    if (seq > next) found.add('missing', next, seq - 1);
    next = seq + 1;
    lives = true;
    return true;
  };
  const take = (entry: Entry): void => {
    const marker = markerOf(entry);
    const seq = keyNumber(entry.key);
    if (marker) {
      if (next > 1) found.add(`marked as ${marker}, though earlier records remain`, seq);
      if (marker === 'trimmed') trimmed = seq;
      lives = marker === 'trimmed';
      next = seq + 1;
    } else if (reach(entry.key)) {
      counts.events++;
      const reason = open(entry.value, (cipher) => readEvent(prefix, entry, cipher, AS_STORED));
      if (reason) found.add(`unreadable: ${reason}`, seq);
    }
  };

  let blocked: Damage | undefined;
  for await (const page of salvage(source, { ...place, gte })) {
    if (!(page instanceof Damage)) {
      audit.count(page);
      for (const entry of page) take(entry);
    } else if (page.key === undefined) blocked = page;
    else if (reach(page.key)) found.add(`damaged: ${page.reason}`, next - 1);
  }
  // A scan cannot pass a damaged block, but the feed tells which events to ask for, one by one.
  for (let seq = next; blocked && seq <= listed; seq++) {
    const entry = await probe(source, eventAddress(prefix, seq));
    audit.count(entry === undefined || entry instanceof Damage ? [] : [entry]);
    if (entry instanceof Damage) {
      if (reach(numberKey(seq))) found.add(`damaged: ${entry.reason}`, seq);
    } else if (entry) take(entry);
  }
  if (next <= listed) found.add('missing', next, listed);
  if (next - 1 > listed && audit.head !== Infinity) found.add(NOT_IN_FEED, listed + 1, next - 1);
  if (blocked && found.problems.length === 0) {
    found.problems.push({ ...place, problem: `damaged after its last event: ${blocked.reason}` });
  }
  if (trimmed !== undefined && !(await isCovered(audit, prefix, trimmed))) {
    found.add('trimmed, with no snapshot to stand for them', 1, trimmed);
  }
  if (lives) counts.actors++;
  return found.problems;
}

async function isCovered({ source }: Audit, prefix: string, seq: number): Promise<boolean> {
  const snapshot = await probe(source, snapshotAddress(prefix));
  return (
    snapshot !== undefined &&
    !(snapshot instanceof Damage) &&
    keyNumber(splitHeader(snapshot.value)[0]) >= seq
  );
}
