import { defineProjection } from 'perdure';
import { injectFaults } from 'perdure/testing';
import { z } from 'zod';
import { all, defineAccount, recordingLogger, start } from '../support/actors.ts';
import { freshUrl, open } from '../support/stores.ts';

export const Account = defineAccount();

export const addUp = ({ id, data }, rows) => rows.update(id, (total = 0) => total + data.amount);

/** The sum of each account's deposits. An event that counts twice, or not at all, shows in it. */
export function defineTotals(overrides = {}) {
  return defineProjection({
    name: 'totals',
    sources: [Account],
    row: z.number(),
    handle: addUp,
    ...overrides,
  });
}

/** Starts a system with one projection, on `db` or on a new store. */
export async function project(backend, Totals = defineTotals(), given = {}) {
  const {
    db = await open(await freshUrl(backend)),
    decide = () => undefined,
    Type = Account,
    ...rest
  } = given;
  const logger = recordingLogger();
  const options = { actors: [Type], projections: Totals ? [Totals] : [], logger, ...rest };
  const system = await start({ store: injectFaults(db, decide), ...options });
  const totals = Totals && system.projection(Totals);
  const deposit = (id, amount = 1) => system.ref(Type, id).ask('deposit', { amount });
  return {
    db,
    system,
    totals,
    logger,
    deposit,
    /** Deposits 1, 2, … up to `count`, so that in a new store each amount is its event's position. */
    depositUpTo: (count, id = 'x') =>
      Promise.all(Array.from({ length: count }, (_, i) => deposit(id, i + 1))),
    /** All rows, once they have caught up. */
    async rows() {
      await totals.caughtUp();
      return Object.fromEntries((await all(totals.iter())).map(({ key, row }) => [key, row]));
    },
  };
}
