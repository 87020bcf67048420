import {
  AS_STORED,
  checkpointAddress,
  checkpointOf,
  deadLetterRecordOf,
  families,
  indexAddress,
  keyAddress,
  queuedOf,
  readCheckpoint,
  readSnapshot,
  reclaimingAddress,
  reclaimingOf,
  rowKeyOf,
  rowsPlace,
  rowsPrefixOf,
  sendCounter,
  sendNumberOf,
  sendText,
  splitHeader,
  storedCommandOf,
  timerText,
  unnumberedFeed,
} from '@perdure/journal';
import { type Address, type Entry, keyNumber, quote } from '@perdure/store';
import { type Audit, type Opener, ofActor, type Problem } from './audit.ts';
import { Damage, probe, salvage } from './salvage.ts';

/** What is known about the records of one family, beyond their checksums. */
interface Kind {
  /** Whose data key opens them. The prefix of an actor's records is the actor. */
  readonly owner?: 'actor' | 'system';
  /** How a problem names an actor's record. */
  title?(key: string, entry: Entry | undefined): string;
  /** Gives what is wrong, if anything. */
  check?(
    audit: Audit,
    at: Address,
    entry: Entry,
    open: Opener,
  ): Promise<string | undefined> | string | undefined;
}

const plainPayload: NonNullable<Kind['check']> = (_, { family, prefix, key }, { value }, open) =>
  open(value, (cipher) => AS_STORED.decode(cipher.open(value, family, prefix, key)));

async function checkIndexEntry(
  { source }: Audit,
  { family, prefix, key }: Address,
): Promise<string | undefined> {
  const row = rowKeyOf(key);
  if (row !== undefined && (await probe(source, { family, prefix: rowsPrefixOf(prefix), key: row })))
    return undefined;
  // The rows of an earlier build may be purged before its indexes are.
  const name = prefix.slice(0, prefix.indexOf('/'));
  const current = await readCheckpoint(source, name).catch(() => undefined);
  if (current === undefined || rowsPlace(name, current).prefix !== rowsPrefixOf(prefix)) return undefined;
  return 'this entry of an index has no row: rebuild the projection';
}

const sends: Kind = {
  owner: 'system',
  check: (_, __, entry, open) =>
    open(splitHeader(entry.value)[1], (cipher) => storedCommandOf(sendText(entry, cipher), AS_STORED)),
};

const kinds: Readonly<Record<string, Kind>> = {
  [families.snapshots]: {
    owner: 'actor',
    title: () => 'its snapshot',
    async check({ source, counts }, { prefix }, entry, open) {
      counts.snapshots++;
      const [anchor, body] = splitHeader(entry.value);
      const reason = open(body, (cipher) => readSnapshot(prefix, entry, cipher, AS_STORED));
      if (reason || (await probe(source, { family: families.events, prefix, key: anchor }))) return reason;
      return `it stands at event ${keyNumber(anchor)}, which the history does not have`;
    },
  },
  [families.timers]: {
    owner: 'actor',
    title: (name, entry) =>
      `its ${entry && indexAddress(splitHeader(entry.value)[0]).task ? 'task' : 'timer'} ${quote(name)}`,
    async check({ source }, { prefix }, entry, open) {
      const [header, body] = splitHeader(entry.value);
      const place = indexAddress(header);
      const reason = open(body, (cipher) => storedCommandOf(timerText(prefix, entry, cipher), AS_STORED));
      const indexed = await probe(source, place);
      // A wrong checksum is reported with the index.
      if (reason || indexed instanceof Damage) return reason;
      const [owner, name] = (indexed && queuedOf(indexed)) ?? [];
      if (owner === prefix && name === entry.key) return undefined;
      return place.task === undefined
        ? 'it is not in the index of timers, so it would never fire'
        : `it is not in the queue of ${quote(place.task)}, so it would never run`;
    },
  },
  [families.deadLetters]: {
    owner: 'actor',
    title: (key) => `its dead letter ${quote(key)}`,
    check: (_, { family, prefix, key }, { value }, open) =>
      open(value, (cipher) => deadLetterRecordOf(cipher.open(value, family, prefix, key), AS_STORED)),
  },
  [families.replies]: { owner: 'actor', title: (key) => `its reply for ${quote(key)}`, check: plainPayload },
  [families.rows]: {
    owner: 'system',
    check: (audit, at, entry, open) =>
      rowsPrefixOf(at.prefix) === at.prefix
        ? plainPayload(audit, at, entry, open)
        : checkIndexEntry(audit, at),
  },
  [families.outbox]: sends,
  [families.unnumbered]: sends,
  [families.meta]: {
    check({ head }, { prefix }, entry) {
      if (prefix === sendCounter.prefix)
        return sendNumberOf(entry) === undefined ? 'the counter of sends is not a number' : undefined;
      if (prefix === reclaimingAddress.prefix)
        return reclaimingOf(entry) ? undefined : 'this is not the state of the reclaiming of the feed';
      if (prefix !== checkpointAddress('').prefix) return undefined;
      let position: unknown;
      try {
        position = checkpointOf(entry).position;
      } catch {
        // Reported below.
      }
      if (typeof position !== 'number') return 'this is not the position of a projection';
      return position > head
        ? `the projection is at ${position}, past the end of the feed at ${head}`
        : undefined;
    },
  },
};

/** Checks all but the events and the feed, numbered or not. Of a user's own, there are only the checksums to check. */
export function checkFamily(audit: Audit, family: string): AsyncGenerator<Problem> {
  const { owner, title, check } = (Object.hasOwn(kinds, family) && kinds[family]) || {};
  return audit.eachPrefix(family, async (prefix) => {
    if (family === unnumberedFeed.family && prefix === unnumberedFeed.prefix) return [];
    // Its data key is gone, and its records follow.
    if (owner === 'actor' && (await audit.erasureOf(prefix)) !== undefined) return [];
    const problems: Problem[] = [];
    const report = (key: string | undefined, reason: string, entry?: Entry): void =>
      void problems.push(
        title && key !== undefined
          ? ofActor(prefix, `${title(key, entry)}: ${reason}`)
          : { family, prefix, key, problem: reason },
      );
    const open: Opener = owner ? await audit.openerFor(owner === 'actor' ? prefix : '') : () => undefined;
    for await (const page of salvage(audit.source, { family, prefix })) {
      if (page instanceof Damage) {
        report(page.key, page.reason);
        continue;
      }
      audit.count(page);
      if (check === undefined) continue;
      const reasons = await Promise.all(
        page.map((entry) => check(audit, { family, prefix, key: entry.key }, entry, open)),
      );
      for (const [i, reason] of reasons.entries()) if (reason) report(page[i]?.key, reason, page[i]);
    }
    return problems;
  });
}

/** Without the system's data key, an encrypted store would pass for a clear one. */
export async function* checkSystemKey({ source }: Audit): AsyncGenerator<Problem> {
  const address = keyAddress('');
  for await (const page of salvage(source, address)) {
    // Its key sorts first. Damage is reported with the rest of the family.
    if (page instanceof Damage || (page[0]?.key ?? address.key) === address.key) return;
    yield { ...address, problem: "actors have data keys, but the system's own is missing" };
    return;
  }
}
