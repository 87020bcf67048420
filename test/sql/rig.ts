import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { project } from '../actors/projections.ts';
import { sql } from '../support/postgres.ts';
import { freshSchema, postgresUrl, tempDirectory } from '../support/stores.ts';
import { connect, defineSales, linesIn, Till } from './tables.ts';

export const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
export const failure = (code, text) => ({ code, message: expect.stringContaining(text) });

/** Where an empty database of the user's is, for `connect`. */
export async function freshPlace(engine) {
  if (engine === 'sqlite') return join(tempDirectory(), 'sales.db');
  const [connectionString, schema] = [await postgresUrl(), await freshSchema()];
  await sql(connectionString, `CREATE SCHEMA ${schema}`);
  return { connectionString, options: `-c search_path=${schema}` };
}

/** Connects until the test ends. */
export function connected(place) {
  const database = connect(place);
  onTestFinished(() => (database.end ? database.end() : void database.close()));
  return database;
}

export const freshDatabase = async (engine) => connected(await freshPlace(engine));

/** Starts a system that projects the till into `database`. Its store is in memory, unless `given` has a `db`. */
export async function selling(database, overrides = {}, given = {}) {
  const { Type = Till } = given;
  const running = await project('memory', defineSales(database, { sources: [Type], ...overrides }), {
    Type,
    ...given,
  });
  const sales = running.totals;
  return {
    ...running,
    sales,
    sell: (...units) => Promise.all(units.map((one) => running.system.ref(Type, 'x').ask('sell', one))),
    lines: () => sales.caughtUp().then(() => linesIn(database)),
    /** Waits until it is stuck, and gives the last error. */
    async stuck() {
      await expect.poll(async () => (await sales.status()).state).toBe('stuck');
      return (await sales.status()).lastError;
    },
  };
}
