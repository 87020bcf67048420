// What each engine gives with no framework around it: the wall that Perdure works against.
import { join } from 'node:path';
import { RocksDatabase, Transaction } from '@harperfast/rocksdb-js';
import { ACTORS, actorOf, CALLERS, payment, paymentOf } from '../account.ts';
import { confirm, type Figures, load, type Setting } from '../measure.ts';
import { openSqlite } from './baselines.ts';

type Event = readonly [actor: string, seq: number, data: string];

/** The least that a group commit can be: validate, encode, queue, and store all that is queued. */
async function grouped(
  callers: number,
  seconds: number,
  store: (events: Event[]) => unknown,
  count: () => number,
): Promise<Figures> {
  let events: Event[] = [];
  let next: Promise<unknown> | undefined;
  let last: Promise<unknown> = Promise.resolve();
  const { figures, total } = await load(callers, seconds, (n) => {
    events.push([
      `${actorOf(n, ACTORS)}`,
      Math.floor(n / ACTORS) + 1,
      JSON.stringify(payment.parse(paymentOf(n))),
    ]);
    next ??= last
      .then(() => new Promise(setImmediate))
      .then(() => {
        const group = events;
        [events, next] = [[], undefined];
        return store(group);
      });
    last = next;
    return next;
  });
  confirm('rows', count(), total);
  return figures;
}

export async function lsmCeiling(
  { seconds, directory }: Setting,
  callers: number = CALLERS,
): Promise<Figures> {
  const db = RocksDatabase.open(join(directory, 'bare'), { encoding: 'binary', pessimistic: true });
  const store = async (events: Event[]): Promise<void> => {
    const transaction = new Transaction(db.store, { disableSnapshot: true });
    for (const [actor, seq, data] of events) transaction.putSync(`${actor}/${seq}`, Buffer.from(data));
    if (callers === 1) {
      transaction.commitSync();
      db.syncWalSync();
    } else {
      await transaction.commit();
      await db.syncWal();
    }
  };
  return grouped(callers, seconds, store, () => db.getKeysCount()).finally(() => db.close());
}

/** With one more row for each commit, as a feed needs. */
export async function sqliteCeiling(
  { seconds, directory }: Setting,
  callers: number = CALLERS,
): Promise<Figures> {
  const db = openSqlite(join(directory, 'bare.db'));
  db.exec(`PRAGMA cache_size = -262144; PRAGMA wal_autocheckpoint = 16384;
    CREATE TABLE feed (position INTEGER PRIMARY KEY, events INTEGER NOT NULL)`);
  const insert = db.prepare('INSERT INTO events VALUES (?, ?, ?)');
  const list = db.prepare('INSERT INTO feed (events) VALUES (?)');
  const store = db.transaction((events: Event[]) => {
    for (const event of events) insert.run(...event);
    list.run(events.length);
  });
  const count = (): number => db.prepare('SELECT count(*) FROM events').pluck().get() as number;
  return grouped(callers, seconds, store, count).finally(() => db.close());
}
