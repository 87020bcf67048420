// Shared by the tests and their child processes, so it imports nothing of the test runner.
import Database from 'better-sqlite3';
import { definePersistentActor } from 'perdure';
import { defineSqlProjection } from 'perdure/sql';
import pg from 'pg';
import { z } from 'zod';

export const engines = ['postgres', 'sqlite'];

export const defineTill = (overrides = {}) =>
  definePersistentActor({
    name: 'till',
    initial: () => ({}),
    events: { Sold: z.number() },
    apply: { Sold: (state) => state },
    commands: { sell: z.number() },
    handle: { sell: (ctx, units) => ctx.persist('Sold', units) },
    ...overrides,
  });
export const Till = defineTill();

/** `place` is a file, or the settings of a pool. */
export function connect(place) {
  if (typeof place !== 'string') return new pg.Pool(place).on('error', () => {});
  const database = new Database(place);
  database.pragma('journal_mode = WAL');
  return database;
}

/** Runs a statement on a pool, a client or a Database, and gives its rows. */
export async function run(on, text) {
  if (on.query) return (await on.query(text)).rows;
  const statement = on.prepare(text);
  return statement.reader ? statement.all() : void statement.run();
}

/**
 * Each event writes to two tables, neither of which would notice a repeat. `between` runs between the two
 * writes, so that half an event shows too.
 */
export function defineSales(database, { between = (..._) => {}, ...overrides } = {}) {
  return defineSqlProjection({
    name: 'sales',
    sources: [Till],
    database,
    async setup(tx) {
      await run(tx, 'CREATE TABLE IF NOT EXISTS lines (units int NOT NULL)');
      await run(tx, 'CREATE TABLE IF NOT EXISTS total (units int NOT NULL)');
    },
    async reset(tx) {
      for (const table of ['lines', 'total']) await run(tx, `DELETE FROM ${table}`);
      await run(tx, 'INSERT INTO total VALUES (0)');
    },
    async handle({ data }, tx, context) {
      await run(tx, `INSERT INTO lines VALUES (${data})`);
      await between(data, tx, context);
      await run(tx, `UPDATE total SET units = units + ${data}`);
    },
    ...overrides,
  });
}

/** The units of all lines, from one point in time. It throws unless the total is their sum. */
export async function linesIn(database) {
  const rows = await run(
    database,
    'SELECT units, 1 AS part FROM lines UNION ALL SELECT units, 0 FROM total ORDER BY 2, 1',
  );
  const [total, ...lines] = rows.map(({ units }) => units);
  if (total !== lines.reduce((sum, units) => sum + units, 0))
    throw new Error(`The total is ${total}, with the lines ${lines}`);
  return lines;
}
