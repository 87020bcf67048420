import { openStore, restoreStore } from 'perdure';
import { conformanceCases } from 'perdure/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { all, defineAccount, InsufficientFunds, start } from '../support/actors.ts';
import { startPgBouncer } from '../support/pgbouncer.ts';
import { sql } from '../support/postgres.ts';
import { freshUrl, open, postgresUrl } from '../support/stores.ts';
import { bytes, keysOf } from './probes.ts';

let pooler: Awaited<ReturnType<typeof startPgBouncer>>;
beforeAll(async () => {
  pooler = await startPgBouncer(await postgresUrl());
});
afterAll(() => pooler?.stop());

const pooledUrl = async () => `${pooler.through(await freshUrl('postgres'))}&pgbouncer=true`;

describe('the conformance kit', () => {
  const cases = conformanceCases(async () => {
    const url = await pooledUrl();
    return {
      open: (options) => openStore(url, options),
      restore: async (directory, options) => restoreStore(directory, await pooledUrl(), options),
    };
  });
  for (const { name, run } of cases) test(name, run);
});

test('two instances keep one history of an actor, and a retry takes effect once', async () => {
  const [store, Account] = [await pooledUrl(), defineAccount()];
  const systems = [await start({ store, actors: [Account] }), await start({ store, actors: [Account] })];
  const deposits = (system) =>
    Promise.all(
      Array.from({ length: 20 }, (_, i) =>
        system.ref(Account, 'a').ask('deposit', { amount: 1 }, { idempotencyKey: `${i}` }),
      ),
    );
  const [first, second] = await Promise.all(systems.map(deposits));
  expect(second).toEqual(first);
  expect(first.toSorted((a, b) => a - b)).toEqual(Array.from({ length: 20 }, (_, i) => i + 1));
  await expect(systems[1].ref(Account, 'a').ask('withdraw', { amount: 21 })).rejects.toThrow(
    InsufficientFunds,
  );
  expect(await all(systems[0].feed())).toHaveLength(20);
});

test('an actor recovers from its snapshot and the events after it', async () => {
  const [store, Account] = [await pooledUrl(), defineAccount()];
  const before = await start({ store, actors: [Account] });
  await before.ref(Account, 'a').ask('deposit', { amount: 5 });
  await before.ref(Account, 'a').ask('snapshot');
  await before.ref(Account, 'a').ask('withdraw', { amount: 2 });
  await before.stop();
  expect(await (await start({ store, actors: [Account] })).ref(Account, 'a').ask('balance')).toBe(3);
});

test("no setting of ours stays on the pooler's sessions", async () => {
  const url = await pooledUrl();
  const db = await open(url);
  const items = await db.createCollection('items', 'p');
  await items.put('a', bytes(''));
  expect(await keysOf(items)).toEqual(['a']);
  await db.compact();
  await db.stop();
  // Twice round the pool of 20.
  for (let i = 0; i < 40; i++) {
    expect(
      await sql(url, "SELECT name FROM pg_settings WHERE source = 'session' AND name ~ 'timeout'"),
    ).toEqual([]);
  }
});
