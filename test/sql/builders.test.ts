import { sql } from 'drizzle-orm';
import { drizzle as onSqlite } from 'drizzle-orm/better-sqlite3';
import { drizzle as onPostgres } from 'drizzle-orm/node-postgres';
import * as pgCore from 'drizzle-orm/pg-core';
import * as sqliteCore from 'drizzle-orm/sqlite-core';
import { Kysely, PostgresDialect, SqliteDialect } from 'kysely';
import { expect, test } from 'vitest';
import { freshDatabase, selling } from './rig.ts';
import { linesIn } from './tables.ts';

async function withKysely(dialect, units) {
  const db = new Kysely({ dialect });
  await db.insertInto('lines').values({ units }).execute();
  await db
    .updateTable('total')
    .set((eb) => ({ units: eb('units', '+', units) }))
    .execute();
}

async function withDrizzle(db, table, integer, units) {
  const [lines, total] = ['lines', 'total'].map((name) => table(name, { units: integer() }));
  await db.insert(lines).values({ units });
  await db.update(total).set({ units: sql`${total.units} + ${units}` });
}

const poolOf = (tx) => ({ connect: async () => tx, end: async () => {}, options: {} });

test.each([
  ['Kysely', 'postgres', (tx, units) => withKysely(new PostgresDialect({ pool: poolOf(tx) }), units)],
  ['Kysely', 'sqlite', (tx, units) => withKysely(new SqliteDialect({ database: tx }), units)],
  ['Drizzle', 'postgres', (tx, units) => withDrizzle(onPostgres(tx), pgCore.pgTable, pgCore.integer, units)],
  [
    'Drizzle',
    'sqlite',
    (tx, units) => withDrizzle(onSqlite(tx), sqliteCore.sqliteTable, sqliteCore.integer, units),
  ],
])('what %s writes on %s commits with the position, or not at all', async (_, engine, write) => {
  const database = await freshDatabase(engine);
  let isBroken = true;
  async function handle({ data }, tx) {
    await write(tx, data);
    if (isBroken && data === 3) throw new Error('after the writes');
  }
  const running = await selling(database, { handle });
  await running.sell(1, 2, 3, 4);
  expect(await running.stuck()).toMatchObject({ position: 3, error: { message: 'after the writes' } });
  expect(await linesIn(database)).toEqual([1, 2]);
  isBroken = false;
  expect(await running.lines()).toEqual([1, 2, 3, 4]);
});
