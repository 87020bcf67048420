// What each engine gives with no framework around it: the wall that Perdure works against.
import { join } from 'node:path';
import { RocksDatabase, type RocksDatabaseOptions, Transaction } from '@harperfast/rocksdb-js';
import { ACTORS, actorOf, CALLERS, type Payment, payment, paymentOf } from '../account.ts';
import { confirm, type Figures, load, type Setting, timed } from '../measure.ts';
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

/** The binding's iterator and JSON.parse over one history, on rows as the replay's baseline has them. */
export async function lsmReplayCeiling({ directory }: Setting, events: number): Promise<Figures> {
  const path = join(directory, 'bare');
  const decode = (bytes: Buffer & { end?: number }): string => bytes.toString('utf8', 0, bytes.end);
  const options = { compression: 'lz4', encoder: { encode: Buffer.from, decode } } as RocksDatabaseOptions;
  const writer = RocksDatabase.open(path, options);
  for (let n = 0; n < events; n++) writer.putSync(n + 1, JSON.stringify(paymentOf(n)));
  await writer.flush();
  writer.close();
  const db = RocksDatabase.open(path, options);
  let state = { balance: 0, count: 0 };
  const ms = await timed(() => {
    for (const { value } of db.getRange()) {
      state = { balance: state.balance + (JSON.parse(value) as Payment).amount, count: state.count + 1 };
    }
  });
  db.close();
  confirm('rows', state.count, events);
  return { perSecond: (events * 1000) / ms };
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
