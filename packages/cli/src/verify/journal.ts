import {
  AS_STORED,
  eventAddress,
  families,
  feedPlace,
  feedRecordOf,
  isRun,
  markerOf,
  readEvent,
  snapshotAddress,
  splitHeader,
  unnumberedFeed,
  unnumberedRunsOf,
} from '@perdure/journal';
import { compareKeys, type Entry, keyNumber, numberKey, PAGE_ROWS } from '@perdure/store';
import { counted } from '../terminal/terminal.ts';
import { type Audit, ofActor, type Problem } from './audit.ts';
import { type Listed, Listings } from './listings.ts';
import { Damage, probe, salvage } from './salvage.ts';

const NOT_IN_FEED = 'not in the feed';

/** Checks the feed, each history, and that the two tell of the same events. */
export async function* checkJournal(audit: Audit): AsyncGenerator<Problem> {
  const listings = new Listings();
  const balance: Balance = { reclaimed: 0, unlisted: 0 };
  let isSound = true;
  try {
    for (const problems of [
      checkFeed(audit, listings, balance),
      checkUnnumbered(audit, listings),
      checkHistories(audit, listings, balance),
    ]) {
      for await (const problem of problems) {
        isSound = false;
        yield problem;
      }
    }
  } finally {
    await listings.close();
  }
  // The feed no longer names these actors, so only the sum shows that a marker is lost.
  const { reclaimed, unlisted } = balance;
  if (isSound && reclaimed !== unlisted) {
    const problem = `the feed has ${counted(reclaimed, 'reclaimed position')}, and trims and erasures account for ${unlisted.toLocaleString('en-US')}`;
    yield { family: families.feed, problem };
  }
}

/** The positions that the feed has reclaimed, and the trimmed and erased events that it does not list. */
interface Balance {
  reclaimed: number;
  unlisted: number;
}

/** Goes through the stored actors and those that the feed lists side by side, as both come in order. */
async function* checkHistories(audit: Audit, listings: Listings, balance: Balance): AsyncGenerator<Problem> {
  const sorted = listings.sorted();
  let next = await sorted.next();
  const waiting: Listed[] = [];
  const check = (): AsyncGenerator<Problem> =>
    audit.each(waiting.splice(0), (listed) => checkHistory(audit, listed, balance));
  /** Those that the feed lists before a prefix have lost all their events, or lie beyond damage that ended the listing. */
  async function* passTo(prefix: string | undefined): AsyncGenerator<Problem> {
    while (!next.done && (prefix === undefined || compareKeys(next.value[0], prefix) < 0)) {
      if (waiting.push(next.value) >= PAGE_ROWS) yield* check();
      next = await sorted.next();
    }
  }
  for await (const prefixes of audit.prefixesOf(families.events)) {
    if (!Array.isArray(prefixes)) {
      yield prefixes;
      break;
    }
    for (const prefix of prefixes) {
      if (next.value?.[0] !== prefix) yield* passTo(prefix);
      const listed = next.value?.[0] === prefix ? next.value : undefined;
      waiting.push(listed ?? [prefix, []]);
      if (listed) next = await sorted.next();
    }
    yield* check();
  }
  yield* passTo(undefined);
  yield* check();
}

async function* checkFeed(audit: Audit, listings: Listings, balance: Balance): AsyncGenerator<Problem> {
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
      const { before, stretches = [] } = feedRecordOf(entry) ?? {};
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
      for (const stretch of stretches) {
        if (isRun(stretch)) listings.add(stretch);
        else balance.reclaimed += stretch[0];
      }
      if (listings.isFull) await listings.spill();
    }
  }
}

/** On PostgreSQL, the last commits may wait for their positions. They will get them in this order. */
async function* checkUnnumbered(audit: Audit, listings: Listings): AsyncGenerator<Problem> {
  const report = (key: string | undefined, reason: string): Problem => ({
    ...unnumberedFeed,
    key,
    problem: `the feed cannot go on past a commit that has no positions yet: ${reason}`,
  });
  for await (const page of salvage(audit.source, unnumberedFeed)) {
    if (page instanceof Damage) {
      yield report(page.key, page.reason);
      continue;
    }
    audit.count(page);
    for (const { key, value } of page) {
      const runs = unnumberedRunsOf(value);
      if (runs === undefined) yield report(key, 'this is no list of events');
      for (const run of runs ?? []) listings.add(run);
      if (listings.isFull) await listings.spill();
    }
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

async function checkHistory(audit: Audit, [prefix, spans]: Listed, balance: Balance): Promise<Problem[]> {
  const listed = spans.reduce((most, [, last]) => Math.max(most, last), 0);
  const { source, counts } = audit;
  const place = { family: families.events, prefix };
  const found = new Findings(prefix);
  // While an erasure is under way, what lies before its marker only waits to be deleted.
  const [open, gte] = await Promise.all([audit.openerFor(prefix), audit.erasureOf(prefix)]);
  let next = 1;
  /** A marker stands for the events up to this one, so the feed need not list them. */
  let floor = 0;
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
      floor = seq;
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
  let reached = 0;
  const skipTo = (seq: number): void => {
    balance.unlisted += Math.max(0, Math.min(seq - 1, floor) - reached);
    const from = Math.max(reached, floor) + 1;
    if (from < seq) found.add(NOT_IN_FEED, from, seq - 1);
  };
  for (const [first, last] of spans) {
    if (first <= reached) found.add('in the feed twice, or out of order', first);
    skipTo(first);
    reached = Math.max(reached, last);
  }
  if (audit.head !== Infinity) skipTo(next);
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
