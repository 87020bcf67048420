import { join } from 'node:path';
import { manualClock } from 'perdure/testing';
import { expect, test } from 'vitest';
import { freshUrl, tempDirectory } from '../support/stores.ts';
import { contentOf, json, using } from './perdure.ts';
import { Cart, encryption, everyValue, HOUR, keyEnv, reportOn, Sizes, stockShop, withShop } from './shop.ts';

test.for([
  ['a clear', {}],
  ['an encrypted', { encryption }],
])('%s store is the same at each stop through all backends and an export', async ([, options]) => {
  const [first, lsm, postgres, imported, last] = await Promise.all(
    ['sqlite', 'lsm', 'postgres', 'lsm', 'sqlite'].map(freshUrl),
  );
  const file = join(tempDirectory(), 'store.jsonl');
  await stockShop(first, options);
  const report = await reportOn(first, options);
  const content = await contentOf(first);
  expect(report.alice).toStrictEqual([everyValue, 'tea', 'milk', 'jam', 'once']);
  expect(report.names).toEqual(['Files', 'default', 'unused']);

  // None of these is given a key.
  for (const [stop, ...commands] of [
    [lsm, ['copy', first, lsm]],
    [postgres, ['copy', lsm, postgres]],
    [imported, ['export', postgres, '--output', file], ['import', imported, file]],
    [last, ['copy', imported, last]],
  ]) {
    for (const command of commands)
      expect(await json(command)).toMatchObject([{ entries: content.entries.length }]);
    expect(await contentOf(stop)).toEqual(content);
    expect(await reportOn(stop, options)).toStrictEqual(report);
    expect(await json(['verify', stop], { env: keyEnv })).toMatchObject([
      { ok: true, events: 8, unopened: 0 },
    ]);
  }

  const clock = manualClock(Date.now());
  await withShop(last, { ...options, clock }, async (system) => {
    const items = () => system.ref(Cart, 'alice').ask('items');
    expect(await items()).toHaveLength(5);
    clock.advance(HOUR);
    await expect.poll(async () => (await items()).slice(5)).toEqual(['reminded']);
    await system.projection(Sizes).caughtUp();
    expect(await system.projection(Sizes).find('alice')).toBe(6);
  });
  expect(await json(['tail', last, '--last', 1], { env: keyEnv })).toMatchObject([{ position: 13, seq: 6 }]);
  // The marks of expiry were made anew: one for the user's entry, and one for the kept reply.
  const later = manualClock(Date.now() + 1000 * HOUR);
  expect(await using(imported, (db) => db.sweep(), { clock: later })).toBe(2);
});
