import { join } from 'node:path';
import Database from 'better-sqlite3';
import pg from 'pg';
import { sql } from '../../test/support/postgres.ts';
import { ACTORS, actorOf, CALLERS, type Payment, paymentOf, schemaName } from '../account.ts';
import { bytesIn, confirm, type Figures, load, peakRssMb, type Setting, timed } from '../measure.ts';

export const TABLE =
  'events (actor TEXT NOT NULL, seq INTEGER NOT NULL, data TEXT NOT NULL, PRIMARY KEY (actor, seq))';

export function openSqlite(file: string): Database.Database {
  const db = new Database(file);
  db.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE IF NOT EXISTS ${TABLE}`);
  return db;
}

/** B: one synced transaction for each command, with no framework and no validation. */
export async function sqliteBaseline({ seconds, directory }: Setting): Promise<Figures> {
  const db = openSqlite(join(directory, 'baseline.db'));
  const insert = db.prepare('INSERT INTO events VALUES (?, ?, ?)');
  const { figures, total } = await load(1, seconds, (n) =>
    insert.run(`${actorOf(n, ACTORS)}`, Math.floor(n / ACTORS) + 1, JSON.stringify(paymentOf(n))),
  );
  confirm('rows', db.prepare('SELECT count(*) FROM events').pluck().get() as number, total);
  db.close();
  // Its calls block, so the event loop never runs.
  return { ...figures, loopDelayMs: undefined, bytesPerEvent: bytesIn(directory) / total };
}

/** One prepared INSERT for each command, through a pool of the default size. */
export async function postgresBaseline({ seconds, postgresUrl }: Setting): Promise<Figures> {
  const schema = schemaName();
  await sql(postgresUrl, `CREATE SCHEMA ${schema}; CREATE TABLE ${schema}.${TABLE}`);
  const pool = new pg.Pool({ connectionString: postgresUrl });
  const text = `INSERT INTO ${schema}.events VALUES ($1, $2, $3)`;
  const { figures, total } = await load(CALLERS, seconds, (n) => {
    const values = [`${actorOf(n, ACTORS)}`, Math.floor(n / ACTORS) + 1, JSON.stringify(paymentOf(n))];
    return pool.query({ name: 'insert', text, values });
  });
  const { rows } = await pool.query(
    `SELECT count(*) AS count, pg_total_relation_size('${schema}.events') AS bytes FROM ${schema}.events`,
  );
  await pool.end();
  confirm('rows', Number(rows[0].count), total);
  return { ...figures, bytesPerEvent: Number(rows[0].bytes) / total };
}

export function seedBareHistory(file: string, events: number): void {
  const db = openSqlite(file);
  const insert = db.prepare('INSERT INTO events VALUES (?, ?, ?)');
  db.transaction(() => {
    for (let n = 0; n < events; n++) insert.run('long', n + 1, JSON.stringify(paymentOf(n)));
  })();
  db.close();
}

/** A bare SELECT and JSON.parse loop. */
export async function replayBaseline(file: string, events: number): Promise<Figures> {
  const db = openSqlite(file);
  let state = { balance: 0, count: 0 };
  const ms = await timed(() => {
    for (const data of db
      .prepare('SELECT data FROM events WHERE actor = ? ORDER BY seq')
      .pluck()
      .iterate('long')) {
      state = {
        balance: state.balance + (JSON.parse(data as string) as Payment).amount,
        count: state.count + 1,
      };
    }
  });
  db.close();
  confirm('rows', state.count, events);
  return { perSecond: (events * 1000) / ms, rssMb: peakRssMb() };
}
